package dev.ringwise.assignor.host;

import dev.ringwise.assignor.traffic.Meter;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.security.SecureRandom;
import java.time.Clock;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A process, and all that an assignor takes from it. A consumer has {@link #REAL}. Simulations make
 * their own, and so play many pods in one JVM. It never changes.
 */
public final class Host {
  public static final Host REAL =
      new Host(new SecureRandom().nextLong(), Clock.systemUTC(), FileSystems.getDefault(), null);

  /** Tells the leader which members are threads of one pod. Never 0. */
  public final long process;

  public final Clock clock;
  public final FileSystem files;

  /** Null to ask the brokers. */
  public final @Nullable Meter meter;

  /** Runs what must not hold up a poll. */
  public final Executor background;

  /** Makes the workers of a pod. */
  public final Supplier<Workers> workers;

  /** Removes the static member with these settings from its group. It may block. */
  public final Consumer<Map<String, ?>> removeMember;

  /** Describes a process with real threads, by a number that no other has. */
  public Host(long number, Clock clock, FileSystem files, @Nullable Meter meter) {
    process = 2 * number + 1;
    this.clock = clock;
    this.files = files;
    this.meter = meter;
    background = Host::inANewThread;
    workers = Threads::new;
    removeMember = StaticMembers::remove;
  }

  private Host(
      Host like,
      Executor background,
      Supplier<Workers> workers,
      Consumer<Map<String, ?>> removeMember) {
    process = like.process;
    clock = like.clock;
    files = like.files;
    meter = like.meter;
    this.background = background;
    this.workers = workers;
    this.removeMember = removeMember;
  }

  /** Returns a host that differs from this in its {@link #background}. */
  public Host withBackground(Executor other) {
    return new Host(this, other, workers, removeMember);
  }

  /** Returns a host that differs from this in the two things that a pod uses. */
  public Host forPod(Supplier<Workers> itsWorkers, Consumer<Map<String, ?>> itsRemoveMember) {
    return new Host(this, background, itsWorkers, itsRemoveMember);
  }

  private static void inANewThread(Runnable task) {
    Thread thread = new Thread(task, "ringwise-traffic-watch");
    thread.setDaemon(true);
    thread.start();
  }
}

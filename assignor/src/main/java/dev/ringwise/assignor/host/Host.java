package dev.ringwise.assignor.host;

import dev.ringwise.assignor.traffic.Meter;
import java.lang.ref.WeakReference;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.Clock;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A process, and all that an assignor takes from it. A consumer has {@link #REAL}. Simulations make
 * their own, and so play many pods in one JVM.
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
  public Executor background =
      task -> {
        Thread thread = new Thread(task, "ringwise-traffic-watch");
        thread.setDaemon(true);
        thread.start();
      };

  /** Makes the workers of a pod. */
  public Supplier<Workers> workers = Threads::new;

  /** Removes the static member with these settings from its group. It may block. */
  public Consumer<Map<String, ?>> removeMember = StaticMembers::remove;

  /** Who last took each state file in this process. Also the lock for choosing one. */
  public final Map<Path, WeakReference<Object>> takenFiles = new HashMap<>();

  /** Describes a process, by a number that no other has. */
  public Host(long number, Clock clock, FileSystem files, @Nullable Meter meter) {
    process = 2 * number + 1;
    this.clock = clock;
    this.files = files;
    this.meter = meter;
  }
}

package dev.ringwise.simulator.timed;

import dev.ringwise.assignor.host.Workers;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;

/** Simulated time, in milliseconds, and what is due to happen in it. */
public final class Schedule extends Clock {
  private static final Instant START = Instant.parse("2027-01-01T00:00:00Z");

  private record Event(long at, long number, Runnable task) {}

  private final Queue<Event> events =
      new PriorityQueue<>(Comparator.comparingLong(Event::at).thenComparingLong(Event::number));
  private long now;
  private long skipped;
  private long count;
  private Job running;

  public long now() {
    return now;
  }

  public void after(long millis, Runnable task) {
    events.add(new Event(now + Math.max(0, millis), count++, task));
  }

  public void run(long millis) {
    long end = now + millis;
    while (!events.isEmpty() && events.peek().at() <= end) {
      Event event = events.remove();
      now = event.at();
      event.task().run();
    }
    now = end;
  }

  /** Runs in steps until something is true, for at most half an hour. Returns whether it is. */
  public boolean runUntil(long step, BooleanSupplier isDone) {
    for (long end = now + 1_800_000; now < end; run(step)) {
      if (isDone.getAsBoolean()) {
        return true;
      }
    }
    return false;
  }

  /** Moves the date on through a time in which nothing happens. Timeouts do not notice it. */
  public void skip(Duration time) {
    skipped += time.toMillis();
  }

  /** Lets the work that a worker is doing take so long, unless it is interrupted. */
  public void spend(long millis, Runnable atItsEnd) {
    running.millis = millis;
    running.atItsEnd = atItsEnd;
  }

  /** Lets the work that a worker is doing go on if it is interrupted, as a socket's read does. */
  public void ignoreInterrupts(Runnable whenInterrupted) {
    running.whenInterrupted = whenInterrupted;
  }

  /** Returns the workers of a process. They stop when it dies. */
  public Workers workers(BooleanSupplier isAlive) {
    return new Workers() {
      @Override
      public long now() {
        return now;
      }

      @Override
      public Runnable start(Runnable work, Runnable then) {
        Job job = new Job(then);
        after(
            0,
            () -> {
              running = job;
              work.run();
              after(job.millis, job::end);
            });
        return () -> after(0, job::interrupt);
      }

      @Override
      public Runnable after(long millis, Runnable task) {
        AtomicBoolean isCancelled = new AtomicBoolean();
        Schedule.this.after(
            millis,
            () -> {
              if (isAlive.getAsBoolean() && !isCancelled.get()) {
                task.run();
              }
            });
        return () -> isCancelled.set(true);
      }

      @Override
      public void rest(long millis) {}
    };
  }

  @Override
  public Instant instant() {
    return START.plusMillis(now + skipped);
  }

  @Override
  public ZoneId getZone() {
    return ZoneOffset.UTC;
  }

  @Override
  public Clock withZone(ZoneId zone) {
    return Clock.fixed(instant(), zone);
  }

  /**
   * Work has its effect as it begins, so a load or a catch-up sees the oldest data that it could.
   */
  private static final class Job {
    private final Runnable then;
    private long millis;
    private Runnable atItsEnd = () -> {};
    private Runnable whenInterrupted = this::end;
    private boolean hasEnded;

    Job(Runnable then) {
      this.then = then;
    }

    void interrupt() {
      if (!hasEnded) {
        whenInterrupted.run();
      }
    }

    void end() {
      if (!hasEnded) {
        hasEnded = true;
        atItsEnd.run();
        then.run();
      }
    }
  }
}

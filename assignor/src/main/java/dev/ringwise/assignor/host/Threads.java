package dev.ringwise.assignor.host;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Real {@link Workers}. A thread starts when no other is free, and ends soon after its work. All
 * timers share one more thread, which hands each task to the others, as a task may block.
 */
final class Threads implements Workers {
  private static final long IDLE_MILLIS = 2_000;

  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private final ThreadPoolExecutor pool =
      new ThreadPoolExecutor(
          0,
          Integer.MAX_VALUE,
          IDLE_MILLIS,
          TimeUnit.MILLISECONDS,
          new SynchronousQueue<>(),
          this::newThread);

  private final ScheduledThreadPoolExecutor timers =
      new ScheduledThreadPoolExecutor(1, this::newThread);

  Threads() {
    keepIdleThreadsFor(IDLE_MILLIS);
    timers.allowCoreThreadTimeOut(true);
    timers.setRemoveOnCancelPolicy(true);
  }

  /** An interrupt reaches the job's own work, and never what its thread does afterwards. */
  private static final class Job {
    private @Nullable Thread thread;
    private boolean isInterrupted;

    synchronized void interrupt() {
      isInterrupted = true;
      if (thread != null) {
        thread.interrupt();
      }
    }

    synchronized void begin() {
      thread = Thread.currentThread();
      if (isInterrupted) {
        interrupt();
      }
    }

    synchronized void end() {
      thread = null;
      Thread.interrupted();
    }
  }

  @Override
  public long now() {
    return System.nanoTime() / 1_000_000;
  }

  @Override
  public Runnable start(Runnable work, Runnable then) {
    Job job = new Job();
    pool.execute(
        () -> {
          job.begin();
          try {
            work.run();
          } finally {
            job.end();
            then.run();
          }
        });
    return job::interrupt;
  }

  @Override
  public Runnable after(long millis, Runnable task) {
    Future<?> timer = timers.schedule(() -> pool.execute(task), millis, TimeUnit.MILLISECONDS);
    return () -> timer.cancel(false);
  }

  @Override
  public void rest(long millis) {
    long deadline = now() + millis;
    keepIdleThreadsFor(1);
    try {
      for (Thread next = anyOther(); next != null && now() < deadline; next = anyOther()) {
        next.join(Math.max(1, deadline - now()));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      keepIdleThreadsFor(IDLE_MILLIS);
    }
  }

  private void keepIdleThreadsFor(long millis) {
    pool.setKeepAliveTime(millis, TimeUnit.MILLISECONDS);
    timers.setKeepAliveTime(millis, TimeUnit.MILLISECONDS);
  }

  private @Nullable Thread anyOther() {
    forgetEnded();
    return threads.stream()
        .filter(thread -> !thread.equals(Thread.currentThread()))
        .findAny()
        .orElse(null);
  }

  private Thread newThread(Runnable task) {
    Thread thread = new Thread(task, "ringwise-pod");
    thread.setDaemon(true);
    forgetEnded();
    threads.add(thread);
    return thread;
  }

  private void forgetEnded() {
    threads.removeIf(thread -> thread.getState() == Thread.State.TERMINATED);
  }
}

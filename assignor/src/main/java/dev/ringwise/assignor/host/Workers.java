package dev.ringwise.assignor.host;

/** The threads and the time of one pod. A simulation has its own, with no threads at all. */
public interface Workers {
  /** Returns milliseconds from any fixed moment. They never go backwards. */
  long now();

  /**
   * Runs some work on another thread, and then a task that is never interrupted.
   *
   * @return what interrupts the work
   */
  Runnable start(Runnable work, Runnable then);

  /** Runs a task later on another thread, and returns what cancels it. */
  Runnable after(long millis, Runnable task);

  /** Waits at most so long until all work is done and its threads have ended. */
  void rest(long millis);
}

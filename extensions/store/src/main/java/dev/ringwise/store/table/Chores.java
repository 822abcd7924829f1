package dev.ringwise.store.table;

import org.jspecify.annotations.Nullable;

/**
 * What the owner of a {@link Table} does with no record asking for it: repairs, expiry and growth.
 * One thread calls it, and it never blocks.
 */
public final class Chores {
  private final Table table;
  private volatile @Nullable Move move;

  Chores(Table table) {
    this.table = table;
  }

  /** Does a small piece of the work, and returns whether more is waiting. */
  public boolean advance() {
    if (table.isTooOld()) {
      return false;
    }
    boolean isBusy = false;
    if (table.mayFlow()) {
      isBusy = advanceMove();
      isBusy |= table.expiry.sweep();
    }
    synchronized (table) {
      table.writeInBackground();
      return isBusy || table.outbox.hasMoreThanOneSending();
    }
  }

  /**
   * Returns the first step of the settings in which this partition's keys have not begun to leave,
   * or null.
   */
  public @Nullable Growth nextStep() {
    return table.terms.steps.stream()
        .filter(step -> table.partition < step.from && !table.markers.hasBegun(step))
        .findFirst()
        .orElse(null);
  }

  /**
   * Returns whether the next step may begin. A partition takes its steps in order, and only once
   * its own keys have come.
   */
  public boolean isFree() {
    return move == null && table.mayFlow() && table.markers.unfinished() == null;
  }

  /** The group has passed this partition's fence for a step, so its keys may leave. */
  public void begin(Growth step) {
    move = new Move(table, step);
  }

  /** Returns why keys cannot be written to their new partitions, or null. */
  public @Nullable Exception failure() {
    Move present = move;
    return present == null ? null : present.failure();
  }

  void restart() {
    move = null;
  }

  private boolean advanceMove() {
    Move present = move;
    Growth unfinished = present == null ? table.markers.unfinished() : null;
    if (unfinished != null) {
      begin(unfinished);
    } else if (present != null && !present.advance()) {
      move = null;
    }
    return move != null;
  }
}

package dev.ringwise.store.table;

import java.util.Collections;
import java.util.Iterator;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the owner of a {@link Table} does with no record asking for it: repairs, expiry and growth.
 * One thread calls it, and it never blocks.
 */
public final class Chores {
  private static final long SHORTEST_SWEEP_MILLIS = 1_000;
  private static final long LONGEST_SWEEP_MILLIS = 600_000;

  private final Table table;
  private volatile @Nullable Move move;

  /** The search for expired keys that is under way. */
  private Iterator<Map.Entry<Key, Entry>> sweep = Collections.emptyIterator();

  private long sweptAt;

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
      expire();
    }
    synchronized (table) {
      table.writeInBackground();
      return isBusy || sweep.hasNext() || table.outbox.hasMoreThanOneSending();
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

  private void expire() {
    long expiry = table.terms.expiryMillis;
    long now = table.log.now();
    long pause = Math.max(SHORTEST_SWEEP_MILLIS, Math.min(expiry / 10, LONGEST_SWEEP_MILLIS));
    if (expiry != Long.MAX_VALUE && !sweep.hasNext() && now - sweptAt >= pause) {
      sweep = table.values.iterator();
      sweptAt = now;
    }
    while (sweep.hasNext()) {
      Map.Entry<Key, Entry> next = sweep.next();
      if (next.getValue().value != null
          && table.terms.hasExpired(next.getValue(), now)
          && !delete(next.getKey(), next.getValue())) {
        return;
      }
    }
  }

  /**
   * Deletes an expired entry unless it has just been replaced. Returns whether the outbox has room
   * for more.
   */
  private boolean delete(Key key, Entry entry) {
    synchronized (table) {
      if (entry.equals(table.values.get(key))) {
        table.values.put(key, entry.expired());
        table.outbox.add(key);
      }
      return table.outbox.size() < Writes.MOST_RECORDS;
    }
  }
}

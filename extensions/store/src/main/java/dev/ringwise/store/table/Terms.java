package dev.ringwise.store.table;

import java.util.List;
import java.util.concurrent.atomic.LongAdder;

/** What all the tables of one store share: its times, its growth steps and its counters. */
public final class Terms {
  /** How long a deleted key keeps its stamp, and how long compaction leaves a record alone. */
  public static final long GRACE_MILLIS = 3_600_000;

  /**
   * A copy that has not read its changelog for this long may not write. So a late write comes well
   * within the grace.
   */
  static final long LATE_MILLIS = GRACE_MILLIS / 2;

  /** The changelog's name, for messages. */
  public final String changelog;

  /** The steps of {@code ringwise.grow} for the input topic, in order. */
  public final List<Growth> steps;

  /** How long a call of the consumer that has no timeout may wait for writes. */
  public final long patienceMillis;

  /** The changes of a batch that is older than this are not written. */
  final long batchMillis;

  public volatile long expiryMillis = Long.MAX_VALUE;

  public final LongAdder skipped = new LongAdder();
  public final LongAdder strays = new LongAdder();
  public final LongAdder repairs = new LongAdder();
  public final LongAdder moved = new LongAdder();
  public final LongAdder waitedNanos = new LongAdder();

  public Terms(String changelog, List<Growth> steps, long maxPollMillis, long patienceMillis) {
    this.changelog = changelog;
    this.steps = steps;
    this.patienceMillis = patienceMillis;
    batchMillis = Math.max(LATE_MILLIS, maxPollMillis);
  }
}

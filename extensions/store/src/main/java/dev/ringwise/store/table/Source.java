package dev.ringwise.store.table;

import org.apache.kafka.common.Uuid;

/**
 * Knows which input topic the records of a {@link Table} are from, and how far they have come. A
 * topic that is deleted and made again has another id, and its offsets start anew.
 */
final class Source {
  private static final long NO_RECORD_YET = Long.MAX_VALUE;

  private final int partition;
  private final Log log;
  private volatile Uuid id;
  private volatile long lastOffset = NO_RECORD_YET;

  /** The time of the last poll in whose batch a record was looked for in a new topic. */
  private volatile long searchedAfter;

  Source(int partition, Log log, Uuid id) {
    this.partition = partition;
    this.log = log;
    this.id = id;
  }

  Uuid id() {
    return id;
  }

  /**
   * Takes note of the application's next record. If its offset has been seen before, the topic may
   * be a new one. But the consumer may have fetched the record from the old topic, so the new id
   * applies only from the first record that is found in the new topic.
   *
   * @param seemsApplied whether the record's key has a stamp with this offset or a later one
   */
  void advanceTo(long offset, long timestamp, boolean seemsApplied, long polledAt) {
    boolean goesBack = offset <= lastOffset;
    if (goesBack || seemsApplied) {
      Uuid present = log.inputAfter(polledAt);
      if (!present.equals(id) && (goesBack || searchedAfter != polledAt)) {
        id = log.inputHas(partition, offset, timestamp) ? present : id;
        searchedAfter = polledAt;
      }
    }
    lastOffset = offset;
  }

  /** Returns whether the application has come to the record with this offset, or a later one. */
  boolean hasReached(long offset) {
    return lastOffset != NO_RECORD_YET && lastOffset >= offset;
  }

  /** Returns whether an entry was made from a topic that has since been replaced. */
  boolean hasReplacedTopicOf(Entry entry) {
    return !entry.input.equals(id);
  }
}

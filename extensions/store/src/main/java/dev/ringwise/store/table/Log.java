package dev.ringwise.store.table;

import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;

/** All that a {@link Table} needs from outside: a clock, and the brokers. */
public interface Log {
  /** Returns milliseconds since 1970. */
  long now();

  /**
   * Begins to write a record to the changelog. It neither blocks nor throws, and any thread may
   * tell the outcome.
   */
  void send(int partition, byte[] key, byte @Nullable [] value, byte[] header, Outcome outcome);

  /**
   * Returns the id of the input topic, as it was at some moment after the given time. It may block.
   */
  Uuid inputAfter(long time);

  /**
   * Returns whether the input topic, as it is now, has a record with this offset and timestamp. It
   * may block.
   */
  boolean inputHas(int partition, long offset, long timestamp);

  /** Returns how many bytes a key and its value may have together. */
  int room();

  /** Hears how a write has ended. */
  interface Outcome {
    /** A write that has failed may have reached the log all the same. */
    void ended(@Nullable Exception failure);
  }
}

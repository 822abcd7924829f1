package dev.ringwise.store.kafka;

import java.util.List;

/**
 * One pod's part of a store, as JMX shows it under {@code
 * dev.ringwise:type=store,group="…",name="…",id=…}.
 */
public interface StoreMXBean {
  /** Returns how many keys have values in the partitions that the pod holds. */
  long getKeys();

  /** Returns the size of those keys and values. */
  long getBytes();

  /** Returns the size of the keys and values in all of the pod's copies, backups included. */
  long getBytesInMemory();

  /** Returns how many records were skipped, because they had been applied already. */
  long getSkippedRecords();

  /**
   * Returns how many records were not applied, because a growth had put their keys on another
   * partition.
   */
  long getStrayRecords();

  /** Returns how many keys were written again because an older record of them came late. */
  long getRepairs();

  /** Returns how many keys the pod has moved to new partitions. */
  long getMovedKeys();

  /**
   * Returns how long the pod's consumers have waited for the store's writes and requests, in all.
   */
  long getWriteWaitMillis();

  /** Returns the new partitions that the pod holds, and keeps paused until their keys have come. */
  List<String> getWaitingPartitions();

  /** Returns the old partitions that those are waiting for. */
  List<String> getWaitingFor();

  /** Returns what is wrong with the running store. The log has the same texts. */
  List<String> getProblems();
}

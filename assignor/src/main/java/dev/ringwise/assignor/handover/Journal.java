package dev.ringwise.assignor.handover;

/**
 * A state that writes its own changes to a log, as the store's states do. No commit may pass a
 * change that is not written, and {@link CommitGuard} sees to that. These methods run on the thread
 * that polls the state's partition.
 */
public interface Journal {
  /** Stands for no offset. */
  long NONE = Long.MAX_VALUE;

  /**
   * Returns whether the partition's records may flow. A state that says no still counts as loaded,
   * for readiness, hand-overs and drains. It is asked again before each slice of a poll, under the
   * ledger's lock, so it must not block.
   */
  boolean mayFlow();

  /** Begins to write the changes, and does not wait. */
  void write();

  /**
   * Waits until all changes are written, at most until a {@link System#nanoTime}. Returns whether
   * they are.
   *
   * @throws org.apache.kafka.common.KafkaException if a write has failed in a way that cannot heal
   */
  boolean awaitWritten(long deadline) throws InterruptedException;

  /** Returns the offset of the first record whose change is not written, or {@link #NONE}. */
  long firstUnwritten();

  /** Returns whether the state is too old to be written, so that it must be loaded again. */
  boolean isTooOld();

  /** The consumer will read the records of the unwritten changes again, so forget those changes. */
  void abandon();

  /** The real consumer is about to be polled. */
  void polled();

  /** Returns how long a call that has no timeout of its own may wait for writes. */
  long patienceMillis();
}

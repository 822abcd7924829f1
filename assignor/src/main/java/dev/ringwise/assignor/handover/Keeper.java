package dev.ringwise.assignor.handover;

import java.util.List;
import java.util.function.Supplier;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Tells an application what the {@link Ledger} wants, and tells the ledger how far that has come.
 */
interface Keeper {
  /** Returns whether the application has state for a topic. */
  boolean covers(String topic);

  /** Takes on a new entry, and returns its progress. Both run under the ledger's lock. */
  Supplier<Progress> admit(Entry entry);

  /** Follows a change of the ledger. It runs under the same hold of the ledger's lock. */
  default void rolesChanged(long now) {}

  /** Calls the application, or has it called. No lock is held. */
  void act();

  /**
   * Returns an entry's state, if it is serving and is a journal. It runs under the ledger's lock.
   */
  default @Nullable Journal journalOf(Entry entry) {
    return null;
  }

  /** Has a partition's state closed and loaded again. Any thread may call it. */
  default void reload(TopicPartition partition) {}

  /** Returns the partitions whose reloads are waiting for a consumer's next slice of a poll. */
  default List<TopicPartition> reloadsAwaiting(Seat seat) {
    return List.of();
  }

  /**
   * Begins those reloads, and returns their partitions, which the consumer must pause. It runs on
   * the consumer's thread, after its last batch is done and that batch's changes are written.
   */
  default List<TopicPartition> beginReloads(Seat seat) {
    return List.of();
  }

  /** Gives the keeper a turn on a polling thread. It must be cheap. */
  default void polled() {}

  /** Returns what the pod can load to show that it is able to, or null if it need not show that. */
  default @Nullable TopicPartition trial() {
    return null;
  }
}

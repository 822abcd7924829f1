package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.wire.UserData;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** One stay of a partition in a pod. Only the {@link Ledger} changes it, under its lock. */
final class Entry {
  final TopicPartition partition;

  /** One for each keeper that has state for the partition. */
  final List<Supplier<Progress>> states = new ArrayList<>(1);

  volatile Role role;

  /** The consumer that holds it or last held it, and since when. */
  volatile @Nullable Seat holder;

  long heldSince;

  /**
   * If nobody claims the entry, it goes once all of the pod's consumers have heard the result of
   * this generation. They hear at different moments, and the last of them may be the one that is
   * given the partition.
   */
  int keptUntil = UserData.NO_GENERATION;

  Entry(TopicPartition partition, Role role) {
    this.partition = partition;
    this.role = role;
  }

  /** Returns the progress of its slowest state. With no state at all, its records may flow. */
  Progress progress() {
    Progress least = Progress.SERVING;
    for (Supplier<Progress> state : states) {
      least = least.isAtLeast(state.get()) ? state.get() : least;
    }
    return least;
  }
}

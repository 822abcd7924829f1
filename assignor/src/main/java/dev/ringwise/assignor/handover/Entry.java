package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.wire.StateReport;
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

  /** The consumer that holds it or last held it. */
  volatile @Nullable Seat holder;

  /** When it was last assigned, or last stopped serving for a reload. */
  long waitingSince;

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

  /** Returns whether it is held, and its records are waiting for a load or a catch-up. */
  boolean isWaiting() {
    return role == Role.HELD && progress() != Progress.SERVING;
  }

  /** Returns when a partition that is waiting will have waited for too long. */
  long overdueAt() {
    return waitingSince + StateReport.OVERDUE_MILLIS;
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

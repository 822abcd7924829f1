package dev.ringwise.assignor.handover;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.kafka.common.TopicPartition;

/**
 * The partitions that a consumer has been given, and that stay paused until their states are ready.
 * It runs on the polling thread.
 */
final class Arrivals {
  private final Ledger ledger;
  private final Seat seat;
  private final Set<TopicPartition> waiting = new HashSet<>();
  private long reviewed = -1;

  Arrivals(Ledger ledger, Seat seat) {
    this.ledger = ledger;
    this.seat = seat;
  }

  void add(Collection<TopicPartition> partitions) {
    waiting.addAll(partitions);
    reviewed = -1;
  }

  void forget(Collection<TopicPartition> partitions) {
    partitions.forEach(waiting::remove);
  }

  /**
   * Returns the partitions that must still be paused.
   *
   * <p>An application that joins topics needs all the states of one partition number at once. So
   * under {@code ringwise.copartition}, a partition also waits for the others of its number.
   * Nothing shows whether another assignor co-partitions, so there every partition with a state
   * does.
   */
  Set<TopicPartition> stillWaiting(boolean isOurAssignor) {
    // A journal may change its mind with no change to the ledger.
    if (waiting.isEmpty() || (reviewed == ledger.version.get() && !ledger.hasJournals)) {
      return waiting;
    }
    reviewed = ledger.version.get();
    synchronized (ledger) {
      Set<TopicPartition> loading = new HashSet<>(waiting);
      loading.removeIf(
          partition -> seat.held.containsKey(partition) && mayFlow(seat.held.get(partition)));
      Set<Integer> numbers =
          loading.stream().map(TopicPartition::partition).collect(Collectors.toSet());
      waiting.removeIf(
          partition ->
              !loading.contains(partition)
                  && !(numbers.contains(partition.partition())
                      && isJoined(partition, isOurAssignor)));
    }
    return waiting;
  }

  private boolean mayFlow(Entry entry) {
    return entry.progress() == Progress.SERVING
        && ledger.keepers.stream()
            .map(keeper -> keeper.journalOf(entry))
            .allMatch(journal -> journal == null || journal.mayFlow());
  }

  private boolean isJoined(TopicPartition partition, boolean isOurAssignor) {
    return seat.liveness.settings.isCopartitioned
        || (!isOurAssignor && !requireNonNull(seat.held.get(partition)).states.isEmpty());
  }
}

package dev.ringwise.assignor.handover;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.TopicPartition;

/**
 * The partitions that a consumer has been given or is reloading, and that stay paused until their
 * states are ready. It runs on the polling thread.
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

  /**
   * Returns a slice's records, unless a reload of one of their states was asked for while the real
   * consumer was polling. They must not meet the old state, so the consumer is then put back to
   * where it was before the slice, and reads them again.
   */
  ConsumerRecords<?, ?> unlessReloading(ConsumerRecords<?, ?> records, Consumer<?, ?> consumer) {
    Set<Integer> numbers = new HashSet<>();
    for (Keeper keeper : ledger.keepers) {
      keeper.reloadsAwaiting(seat).forEach(partition -> numbers.add(partition.partition()));
    }
    if (numbers.isEmpty()
        || records.partitions().stream().noneMatch(each -> numbers.contains(each.partition()))) {
      return records;
    }
    for (TopicPartition partition : records.partitions()) {
      records.records(partition).stream()
          .findFirst()
          .ifPresent(first -> consumer.seek(partition, first.offset()));
    }
    return ConsumerRecords.empty();
  }

  /**
   * Begins the reloads that have been asked for. Call it only before a slice of a poll, once the
   * last batch's changes are written. The partitions that are joined to one that is reloading wait
   * with it.
   */
  void beginReloads(boolean isOurAssignor) {
    List<TopicPartition> partitions = new ArrayList<>();
    ledger.keepers.forEach(keeper -> partitions.addAll(keeper.beginReloads(seat)));
    if (partitions.isEmpty()) {
      return;
    }
    add(partitions);
    Set<Integer> numbers =
        partitions.stream().map(TopicPartition::partition).collect(Collectors.toSet());
    synchronized (ledger) {
      seat.held.keySet().stream()
          .filter(other -> numbers.contains(other.partition()) && isJoined(other, isOurAssignor))
          .forEach(waiting::add);
    }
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

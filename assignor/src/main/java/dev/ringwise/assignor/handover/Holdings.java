package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.Pod;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps what the {@link Ledger} says a consumer holds in line with what Kafka has given it. It runs
 * on the polling thread, under the ledger's lock.
 *
 * <p>The ledger lets one consumer hold a partition. Where it cannot follow Kafka, the partition is
 * <em>disputed</em>. That happens when the ledger has wrongly taken the consumer for expelled. It
 * also happens when another consumer of the pod is still reading the partition, because that one
 * has yet to hear of its expulsion, or reads a topic of the same name in another cluster.
 *
 * <p>A disputed partition is taken as soon as it is free, with a state that is loaded anew. Until
 * then it is paused if it has a managed state, since a state must have only one writer.
 */
final class Holdings {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);

  private final Ledger ledger;
  private final Seat seat;
  private final Arrivals arrivals;
  private final boolean isManaged;
  private final Set<TopicPartition> disputed = new HashSet<>();

  Holdings(Ledger ledger, Seat seat, Arrivals arrivals, boolean isManaged) {
    this.ledger = ledger;
    this.seat = seat;
    this.arrivals = arrivals;
    this.isManaged = isManaged;
  }

  /** Takes on an assignment. Returns the new partitions whose states are warm. */
  Set<TopicPartition> hold(Collection<TopicPartition> assigned, ConsumerGroupMetadata round) {
    ledger.heard(seat, round);
    giveUpLostEntries();
    List<TopicPartition> taken = new ArrayList<>();
    Set<TopicPartition> warm = new HashSet<>();
    for (TopicPartition partition : assigned) {
      if (seat.held.containsKey(partition) || disputed.contains(partition)) {
        continue;
      }
      if (isHeldBy(partition, other -> other.isInGroup() && !other.liveness.isAway())) {
        dispute(partition);
        warnOfRival(partition);
      } else {
        taken.add(partition);
        Entry entry = ledger.usableEntry(partition, round.generationId());
        if (entry != null && !entry.states.isEmpty() && entry.progress().isAtLeast(Progress.WARM)) {
          warm.add(partition);
        }
      }
    }
    ledger.hold(seat, taken, round);
    arrivals.add(taken);
    return warm;
  }

  /** Lets go of partitions that the consumer last read in a generation. */
  void release(Collection<TopicPartition> partitions, int generation) {
    forget(partitions);
    ledger.release(seat, partitions, generation);
  }

  /**
   * Lets go of what a round has taken away with no callback. A consumer that was wrapped after it
   * had subscribed has none. One with managed states misses only a callback that a wakeup has cut
   * short in an eager round, and others may be reading those partitions already.
   */
  void keepOnly(Set<TopicPartition> assigned, ConsumerGroupMetadata round) {
    Set<TopicPartition> gone = all();
    gone.removeAll(assigned);
    release(gone, isManaged ? seat.generation : round.generationId());
  }

  void forget(Collection<TopicPartition> partitions) {
    partitions.forEach(disputed::remove);
    arrivals.forget(partitions);
  }

  /** Returns all that Kafka has given the consumer, as far as the pod has heard. */
  Set<TopicPartition> all() {
    Set<TopicPartition> all = new HashSet<>(disputed);
    all.addAll(seat.held.keySet());
    return all;
  }

  /** Ends the entries that the ledger has taken from a consumer that is still a member. */
  void giveUpLostEntries() {
    List<TopicPartition> lost =
        seat.held.values().stream()
            .filter(entry -> entry.role == Role.LOST)
            .map(entry -> entry.partition)
            .collect(Collectors.toList());
    ledger.release(seat, lost, seat.generation);
    lost.forEach(this::dispute);
  }

  /** Returns whether any partition is disputed. It needs no lock. */
  boolean hasDisputes() {
    return !disputed.isEmpty();
  }

  /** Returns the disputed partitions that no other member in the pod holds. */
  List<TopicPartition> free() {
    return disputed.stream()
        .filter(partition -> !isHeldBy(partition, Seat::isInGroup))
        .collect(Collectors.toList());
  }

  /** Takes the disputed partitions that are free. */
  void takeFree(ConsumerGroupMetadata round) {
    List<TopicPartition> free = free();
    // Another consumer's generations may be another group's, so no state that it let go of is kept.
    free.forEach(partition -> ledger.usableEntry(partition, Integer.MAX_VALUE));
    free.forEach(disputed::remove);
    ledger.hold(seat, free, round);
    arrivals.add(free);
  }

  private void dispute(TopicPartition partition) {
    disputed.add(partition);
    if (hasManagedState(partition)) {
      arrivals.add(List.of(partition));
    } else {
      arrivals.forget(List.of(partition));
    }
  }

  private void warnOfRival(TopicPartition partition) {
    if (hasManagedState(partition)) {
      LOG.warn(
          "Group {}: {} stays paused for as long as another consumer of this pod is reading it. If the two read different clusters, give each cluster a group id of its own",
          ledger.group,
          partition);
    }
  }

  private boolean isHeldBy(TopicPartition partition, Predicate<Seat> test) {
    Entry entry = ledger.entries.get(partition);
    Seat holder = entry != null && entry.role == Role.HELD ? entry.holder : null;
    return holder != null && test.test(holder);
  }

  private boolean hasManagedState(TopicPartition partition) {
    return isManaged && isCovered(partition);
  }

  boolean isCovered(TopicPartition partition) {
    return ledger.keepers.stream().anyMatch(keeper -> keeper.covers(partition.topic()));
  }
}

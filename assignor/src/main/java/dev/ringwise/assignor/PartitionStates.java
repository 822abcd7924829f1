package dev.ringwise.assignor;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.handover.Internals;
import dev.ringwise.assignor.handover.ManagedStates;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;

/**
 * A state for each partition of some topics, which a {@link Pod} loads, catches up and closes.
 *
 * <pre>{@code
 * PartitionStates<Counts> counts = new PartitionStates<>("billing", List.of("orders"), loader);
 * Pod pod = new Pod(counts);
 * Consumer<K, V> consumer = pod.wrap(new KafkaConsumer<>(configs));
 * consumer.subscribe(List.of("orders"));
 * for (ConsumerRecord<K, V> record : consumer.poll(timeout)) {
 *   counts.get(record).add(record);
 * }
 * }</pre>
 *
 * <p>When {@code poll} returns a record, its partition's state has been caught up since the last
 * owner stopped. That holds with any assignor and protocol. But an owner that Kafka has expelled
 * may still be writing, which only transactions prevent.
 *
 * <ul>
 *   <li>A state is kept if its partition comes back in the very next rebalance, as in an eager
 *       rebalance or a move between threads. Under {@code group.protocol=consumer}, such a move may
 *       load it again.
 *   <li>A partition whose records are waiting is first in the queue of loads. Catch-ups take turns
 *       on threads of their own, so they never wait for a load.
 *   <li>Under {@code ringwise.copartition}, the partitions of one number are resumed together.
 *       Under another assignor, that is true of all partitions of one number that have a state.
 *   <li>Closing the pod's last consumer waits up to five seconds for the states to close. The pod
 *       then has no threads, unless a call has ignored its interrupt.
 * </ul>
 *
 * @param <S> the state of one partition
 */
public final class PartitionStates<S> {
  static {
    Internals.grant(states -> states.managed);
  }

  final ManagedStates<S> managed;

  /**
   * Describes the states. Nothing is loaded until a consumer of the pod has joined the group.
   *
   * @param groupId the {@code group.id} of the consumers that read the topics
   * @throws IllegalArgumentException if the group or the list of topics is empty
   */
  public PartitionStates(String groupId, Collection<String> topics, StateLoader<S> loader) {
    if (requireNonNull(groupId, "groupId").isBlank()
        || requireNonNull(topics, "topics").isEmpty()) {
      throw new IllegalArgumentException("PartitionStates needs a group id and at least one topic");
    }
    managed = new ManagedStates<>(groupId, List.copyOf(topics), requireNonNull(loader, "loader"));
  }

  /** Sets how many loads may run at once, and returns this. The default is 4. */
  public PartitionStates<S> loadsAtOnce(int loads) {
    if (loads < 1) {
      throw new IllegalArgumentException("loadsAtOnce must be at least 1, but is " + loads);
    }
    managed.loadsAtOnce = loads;
    return this;
  }

  /**
   * Sets the pause between two catch-ups of a state whose partition another pod is reading, and
   * returns this. The default is one second.
   */
  public PartitionStates<S> catchUpEvery(Duration pause) {
    if (pause.compareTo(Duration.ofMillis(1)) < 0 || pause.compareTo(Duration.ofDays(366)) > 0) {
      throw new IllegalArgumentException(
          "catchUpEvery must be from a millisecond to a year, but is " + pause);
    }
    managed.catchUpMillis = pause.toMillis();
    return this;
  }

  /** Returns the state of a record's partition. See {@link #get(TopicPartition)}. */
  public S get(ConsumerRecord<?, ?> record) {
    return get(new TopicPartition(record.topic(), record.partition()));
  }

  /**
   * Returns the state of a partition that this pod is reading. It is there from before the
   * partition's first record until the application's {@code onPartitionsRevoked} has returned,
   * except during a {@link #reload}. It never blocks, and any thread may call it.
   *
   * @throws IllegalStateException at any other time, with the reason
   */
  public S get(TopicPartition partition) {
    return managed.get(partition);
  }

  /**
   * Closes a partition's state and loads it again, as after a transaction that had changed it has
   * aborted. The partition is paused meanwhile, and the others flow. Its position stays as it is,
   * so seek as well if records must be read again.
   *
   * <p>Any thread may call this, and it does not wait. The old state is there for the rest of the
   * present batch, and is closed when the partition's consumer next polls. Records that {@code
   * poll} returns afterwards find the new state. A backup, or a state that is still loading, starts
   * again at once. If the pod has no state for the partition, nothing happens.
   *
   * @throws IllegalArgumentException if the partition is not of this object's topics
   */
  public void reload(TopicPartition partition) {
    if (!managed.covers(requireNonNull(partition, "partition").topic())) {
      throw new IllegalArgumentException(
          "Cannot reload " + partition + ", because this PartitionStates is not for that topic");
    }
    managed.reload(partition);
  }
}

package dev.ringwise.demo;

import dev.ringwise.assignor.Pod;
import dev.ringwise.store.KeyedStore;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.CloseOptions.GroupMembershipOperation;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.jspecify.annotations.Nullable;

/**
 * The example's service on a thread, standing in for one pod. It is the same under every assignor,
 * and loads the partitions that it is given side by side.
 */
final class CountingPod implements ConsumerRebalanceListener, AutoCloseable {
  static final String INPUT = "clicks";
  static final int PARTITIONS = 12;
  private static final String STORE = "counts";

  /** Called on the pod's polling thread. */
  interface Listener {
    /** Called once the store has been given the record. */
    void received(ConsumerRecord<String, String> record);

    default void assigned(int partitions) {}
  }

  final KeyedStore<String, Long> counts;
  final Set<TopicPartition> owns = ConcurrentHashMap.newKeySet();

  /** The generation of its last assignment, or 0 before the first. */
  volatile int generation;

  private final Listener listener;
  private final boolean commitsByHand;
  private final Pod pod;
  private final Consumer<String, String> consumer;
  private final CompletableFuture<Void> ended;
  private volatile @Nullable GroupMembershipOperation closing;

  /** Starts polling, in a lane that {@link #prepare} has been given. */
  CountingPod(Lane lane, String name, Map<String, ?> settings, Listener listener) {
    this.listener = listener;
    Map<String, Object> all = new HashMap<>(lane.connection);
    all.put("group.id", lane.group);
    all.put("client.id", lane.group + "-" + name);
    all.put("auto.offset.reset", "earliest");
    all.put("allow.auto.create.topics", false);
    all.putAll(settings);
    // A store refuses auto-commit under the consumer protocol.
    commitsByHand = "consumer".equals(all.get("group.protocol"));
    all.put("enable.auto.commit", !commitsByHand);
    String topic = lane.topic(INPUT);
    counts = new KeyedStore<>(STORE, topic, Serdes.String(), Serdes.Long(), all);
    pod = new Pod(counts.states().loadsAtOnce(PARTITIONS));
    consumer =
        pod.wrap(new KafkaConsumer<>(all, new StringDeserializer(), new StringDeserializer()));
    ended =
        CompletableFuture.runAsync(() -> poll(topic), task -> new Thread(task, "counter").start());
  }

  /** Creates the service's input, and has the lane delete its changelog too. */
  static void prepare(Lane lane) {
    lane.createTopic(INPUT, PARTITIONS);
    lane.expectStore(STORE);
  }

  @Override
  public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
    listener.assigned(partitions.size());
    owns.addAll(partitions);
    generation = consumer.groupMetadata().generationId();
  }

  @Override
  public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
    partitions.forEach(owns::remove);
  }

  /** Fails if the consumer has died. */
  boolean isReady() {
    if (ended.isDone()) {
      ended.join();
    }
    return pod.isReady();
  }

  /** Under Kafka's assignors, this returns at once. */
  void drain() {
    pod.drain(Duration.ofMinutes(10)).toCompletableFuture().join();
  }

  void stop(GroupMembershipOperation operation) {
    closing = operation;
    ended.join();
  }

  @Override
  public void close() {
    stop(GroupMembershipOperation.LEAVE_GROUP);
  }

  private void poll(String topic) {
    try {
      consumer.subscribe(List.of(topic), this);
      while (closing == null) {
        ConsumerRecords<String, String> records = consumer.poll(Duration.ofMillis(50));
        for (ConsumerRecord<String, String> record : records) {
          counts.update(record, n -> n == null ? 1 : n + 1);
          listener.received(record);
        }
        if (commitsByHand && !records.isEmpty()) {
          consumer.commitAsync();
        }
      }
    } finally {
      consumer.close(
          CloseOptions.groupMembershipOperation(
              Objects.requireNonNullElse(closing, GroupMembershipOperation.LEAVE_GROUP)));
    }
  }
}

package dev.ringwise.demo;

import dev.ringwise.growth.GrowthGate;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.CloseOptions.GroupMembershipOperation;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.jspecify.annotations.Nullable;

/** A real consumer on a thread of its own. It leaves its group on close, even if it is static. */
final class DemoConsumer implements AutoCloseable {
  /** Called on the consumer's thread. */
  interface Listener {
    default void received(ConsumerRecord<String, String> record) {}

    /** Called after every rebalance callback, with all that the consumer now owns. */
    default void owns(Set<TopicPartition> partitions, int generation) {}
  }

  private final Consumer<String, String> consumer;
  private volatile boolean lagging;
  private final Listener listener;
  private final CompletableFuture<@Nullable Void> ended;
  private volatile Set<TopicPartition> owned = Set.of();
  private volatile boolean closing;
  private volatile GroupMembershipOperation onClose = GroupMembershipOperation.LEAVE_GROUP;

  DemoConsumer(Map<String, Object> settings, List<String> topics, Listener listener) {
    Map<String, Object> all = new HashMap<>();
    all.put("auto.offset.reset", "earliest");
    all.put("allow.auto.create.topics", false);
    all.put("metadata.max.age.ms", 500);
    all.put("fetch.max.wait.ms", 100);
    all.putAll(settings);
    this.listener = listener;
    consumer =
        GrowthGate.wrap(
            new KafkaConsumer<>(all, new StringDeserializer(), new StringDeserializer()), all);
    ended =
        CompletableFuture.runAsync(() -> run(topics), task -> new Thread(task, "consumer").start());
  }

  /** Returns what the consumer owns, or fails if it has died. */
  Set<TopicPartition> owned() {
    if (ended.isCompletedExceptionally()) {
      ended.join();
    }
    return owned;
  }

  /** Returns "orders 0 3 7, payments 2 4". */
  static String describe(Collection<TopicPartition> partitions) {
    Map<String, SortedSet<Integer>> byTopic = new TreeMap<>();
    partitions.forEach(
        p -> byTopic.computeIfAbsent(p.topic(), topic -> new TreeSet<>()).add(p.partition()));
    StringJoiner text = new StringJoiner(", ").setEmptyValue("nothing");
    byTopic.forEach(
        (topic, numbers) ->
            text.add(
                numbers.stream().map(n -> " " + n).collect(Collectors.joining("", topic, ""))));
    return text.toString();
  }

  /** Makes the consumer fall behind, by pausing what it owns, or lets it catch up. */
  void lag(boolean behind) {
    lagging = behind;
  }

  /** Closes as a static member normally does, keeping its place in the group. */
  void closeInPlace() {
    onClose = GroupMembershipOperation.DEFAULT;
    close();
  }

  @Override
  public void close() {
    closing = true;
    ended.join();
  }

  private void run(List<String> topics) {
    try {
      consumer.subscribe(topics, new Ownership());
      while (!closing) {
        if (lagging) {
          consumer.pause(owned);
        } else {
          consumer.resume(consumer.paused());
        }
        consumer.poll(Duration.ofMillis(50)).forEach(listener::received);
      }
    } finally {
      consumer.close(
          CloseOptions.groupMembershipOperation(onClose).withTimeout(Duration.ofSeconds(10)));
    }
  }

  private final class Ownership implements ConsumerRebalanceListener {
    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
      if (lagging) {
        consumer.pause(partitions);
      }
      update(Stream.concat(owned.stream(), partitions.stream()));
    }

    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
      update(owned.stream().filter(partition -> !partitions.contains(partition)));
    }

    private void update(Stream<TopicPartition> partitions) {
      owned = partitions.collect(Collectors.toUnmodifiableSet());
      listener.owns(owned, consumer.groupMetadata().generationId());
    }
  }
}

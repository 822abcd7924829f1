package dev.ringwise.demo;

import dev.ringwise.assignor.PartitionStates;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.UnaryOperator;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.WakeupException;
import org.apache.kafka.common.serialization.StringDeserializer;

/** One consumer on a thread of its own, which a test can stall or steer from its listener. */
final class PodThread implements ConsumerRebalanceListener, AutoCloseable {
  /** Thrown from the listener, it ends the polls and closes the consumer. */
  static final class Stop extends KafkaException {
    private static final long serialVersionUID = 1;
  }

  final Consumer<String, String> consumer;
  final Set<TopicPartition> owned = ConcurrentHashMap.newKeySet();

  /** The partitions that it owns and has had a record of. */
  final Set<TopicPartition> read = ConcurrentHashMap.newKeySet();

  final CompletableFuture<Void> ended;

  /** It is not polled until this completes. */
  volatile CompletableFuture<Boolean> mayPoll = CompletableFuture.completedFuture(true);

  volatile java.util.function.Consumer<Collection<TopicPartition>> onRevoked = partitions -> {};
  volatile java.util.function.Consumer<Collection<TopicPartition>> onLost = partitions -> {};
  volatile int generation;

  /** It asks for rounds until it has reached this generation. */
  volatile int wantedGeneration;

  private volatile boolean closing;

  /**
   * @param states what it looks up for each record, or null
   */
  PodThread(
      Map<String, Object> settings,
      String topic,
      UnaryOperator<Consumer<String, String>> wrap,
      PartitionStates<?> states) {
    consumer =
        wrap.apply(
            new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer()));
    ended = CompletableFuture.runAsync(() -> run(topic, states), task -> new Thread(task).start());
  }

  /** Waits for a new record on each of just so many partitions. */
  void awaitReading(int partitions) {
    read.clear();
    Lane.waitFor("records on " + partitions + " partitions")
        .failFast(() -> ended.getNow(null) != null)
        .until(() -> read.size() == partitions && owned.size() == partitions);
  }

  @Override
  public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
    owned.addAll(partitions);
    owned.retainAll(consumer.assignment());
    read.retainAll(owned);
    generation = consumer.groupMetadata().generationId();
  }

  @Override
  public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
    onRevoked.accept(partitions);
    partitions.forEach(owned::remove);
    read.retainAll(owned);
  }

  @Override
  public void onPartitionsLost(Collection<TopicPartition> partitions) {
    onLost.accept(partitions);
    partitions.forEach(owned::remove);
    read.retainAll(owned);
  }

  @Override
  public void close() {
    closing = true;
    mayPoll.complete(true);
    ended.join();
  }

  private void run(String topic, PartitionStates<?> states) {
    try (consumer) {
      consumer.subscribe(List.of(topic), this);
      while (mayPoll.join() && !closing) {
        if (generation < wantedGeneration) {
          consumer.enforceRebalance();
        }
        try {
          for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(20))) {
            if (states != null) {
              states.get(record);
            }
            read.add(new TopicPartition(record.topic(), record.partition()));
          }
        } catch (WakeupException e) {
          // Spring wakes its consumer to pause it, and then polls on.
        } catch (Stop e) {
          closing = true;
        }
      }
    }
  }
}

package dev.ringwise.demo;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.demo.example.Counts;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.CloseOptions.GroupMembershipOperation;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.jspecify.annotations.Nullable;

/**
 * The example's service on a thread, standing in for one pod of a {@link Racer}. Under Kafka's
 * assignors its consumer is bare, and its listener loads the partitions that it is given side by
 * side.
 */
final class CountingPod implements ConsumerRebalanceListener {
  final Set<TopicPartition> owns = ConcurrentHashMap.newKeySet();

  /** The generation of its last assignment, or 0 before the first. */
  volatile int generation;

  private final Racer racer;
  private final @Nullable Pod pod;
  private final PartitionStates<Counts> managed;
  private final Map<TopicPartition, Counts> loadedByListener = new ConcurrentHashMap<>();
  private final Consumer<String, String> consumer;
  private final CompletableFuture<Void> ended;
  private volatile @Nullable GroupMembershipOperation closing;

  /** Starts polling. */
  CountingPod(Racer racer, Map<String, Object> settings) {
    this.racer = racer;
    managed =
        new PartitionStates<>(
                racer.lane.group, List.of(racer.lane.topic(Racer.INPUT)), racer.loader)
            .loadsAtOnce(Racer.PARTITIONS);
    pod = racer.kind.isRingwise() ? new Pod(managed) : null;
    Consumer<String, String> bare =
        new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer());
    consumer = pod == null ? bare : pod.wrap(bare);
    ended = CompletableFuture.runAsync(this::poll, task -> new Thread(task, "counter").start());
  }

  @Override
  public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
    racer.handOvers.addAndGet(partitions.size());
    if (pod == null) {
      Lane.inParallel(List.copyOf(partitions), this::load);
    }
    owns.addAll(partitions);
    generation = consumer.groupMetadata().generationId();
  }

  @Override
  public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
    for (TopicPartition partition : partitions) {
      owns.remove(partition);
      Optional.ofNullable(loadedByListener.remove(partition))
          .ifPresent(counts -> racer.loader.close(partition, counts));
    }
  }

  /** Fails if the consumer has died. */
  boolean isReady() {
    if (ended.isDone()) {
      ended.join();
    }
    // Under the consumer protocol, a new member's first assignment is empty.
    return pod == null ? !owns.isEmpty() : pod.isReady();
  }

  void drain() {
    if (pod != null) {
      pod.drain(Duration.ofMinutes(10)).toCompletableFuture().join();
    }
  }

  void stop(GroupMembershipOperation operation) {
    closing = operation;
    ended.join();
  }

  private void load(TopicPartition partition) {
    try {
      loadedByListener.put(partition, racer.loader.load(partition));
    } catch (InterruptedException e) {
      throw new CompletionException(e);
    }
  }

  private Counts countsOf(ConsumerRecord<String, String> record) {
    return pod != null
        ? managed.get(record)
        : requireNonNull(
            loadedByListener.get(new TopicPartition(record.topic(), record.partition())));
  }

  private void poll() {
    try (Producer<String, String> writer =
        new KafkaProducer<>(
            racer.lane.connection, new StringSerializer(), new StringSerializer())) {
      consumer.subscribe(List.of(racer.lane.topic(Racer.INPUT)), this);
      while (closing == null) {
        ConsumerRecords<String, String> records = consumer.poll(Duration.ofMillis(50));
        List<Future<?>> writes = new ArrayList<>();
        records.forEach(record -> writes.add(writer.send(countsOf(record).add(record))));
        for (Future<?> write : writes) {
          write.get();
        }
        records.forEach(racer.lane.ledger::received);
      }
    } catch (ExecutionException | InterruptedException e) {
      throw new CompletionException(e);
    } finally {
      consumer.close(
          CloseOptions.groupMembershipOperation(
              Objects.requireNonNullElse(closing, GroupMembershipOperation.LEAVE_GROUP)));
      onPartitionsRevoked(List.copyOf(owns));
    }
  }
}

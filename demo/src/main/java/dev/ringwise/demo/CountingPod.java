package dev.ringwise.demo;

import dev.ringwise.assignor.Pod;
import dev.ringwise.demo.example.KeyCounter;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.CloseOptions.GroupMembershipOperation;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.jspecify.annotations.Nullable;

/**
 * The example's {@link KeyCounter} with a consumer and a thread, standing in for one pod of a
 * {@link Racer}.
 */
final class CountingPod extends KeyCounter {
  private final Racer racer;
  private final @Nullable Pod pod;
  private final Consumer<String, String> consumer;
  private final CompletableFuture<Void> ended;
  final Set<TopicPartition> owns = ConcurrentHashMap.newKeySet();
  final Set<TopicPartition> loads = ConcurrentHashMap.newKeySet();

  /** The generation of its last assignment, or 0 before the first. */
  volatile int generation;

  private volatile @Nullable GroupMembershipOperation closing;

  /** Starts polling. Unless it warms up, its consumer is bare. */
  CountingPod(Racer racer, Map<String, Object> settings, boolean warmsUp, Executor loader) {
    super(racer.lane.connection, racer.lane.topic(Racer.CHANGELOG), loader);
    this.racer = racer;
    pod = warmsUp ? new Pod(this) : null;
    Consumer<String, String> bare =
        new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer());
    consumer = pod == null ? bare : pod.wrap(bare);
    ended = CompletableFuture.runAsync(this::poll, task -> new Thread(task, "counter").start());
  }

  @Override
  public CompletionStage<?> start(String groupId, TopicPartition partition) {
    loads.add(partition);
    return super.start(groupId, partition);
  }

  @Override
  public void cancel(String groupId, TopicPartition partition) {
    loads.remove(partition);
    racer.cancelled.incrementAndGet();
    super.cancel(groupId, partition);
  }

  @Override
  public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
    loads.addAll(partitions);
    super.onPartitionsAssigned(partitions);
    owns.addAll(partitions);
    partitions.forEach(loads::remove);
    generation = consumer.groupMetadata().generationId();
  }

  @Override
  public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
    partitions.forEach(owns::remove);
    super.onPartitionsRevoked(partitions);
  }

  /** Fails if the consumer has died. */
  void check() {
    if (ended.isDone()) {
      ended.join();
    }
  }

  void drain() {
    if (pod != null) {
      pod.drain().toCompletableFuture().orTimeout(10, TimeUnit.MINUTES).join();
    }
  }

  void stop(GroupMembershipOperation operation) {
    closing = operation;
    ended.join();
  }

  private void poll() {
    try {
      consumer.subscribe(List.of(racer.lane.topic(Racer.INPUT)), this);
      while (closing == null) {
        ConsumerRecords<String, String> records = consumer.poll(Duration.ofMillis(50));
        count(records);
        records.forEach(racer.lane.ledger::received);
      }
    } catch (ExecutionException | InterruptedException e) {
      throw new CompletionException(e);
    } finally {
      consumer.close(
          CloseOptions.groupMembershipOperation(
              Objects.requireNonNullElse(closing, GroupMembershipOperation.LEAVE_GROUP)));
      close();
    }
  }
}

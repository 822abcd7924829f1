package dev.ringwise.demo.example;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.WarmUp;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/**
 * Counts the records of each key, and backs the counts with a compacted changelog topic that has as
 * many partitions as the input. It serves one consumer, and is called only on its polling thread.
 *
 * <p>A consumer that stalls until it is expelled can still write old counts. If that matters, write
 * the changelog in a transaction with {@code sendOffsetsToTransaction}.
 */
public class KeyCounter implements WarmUp, ConsumerRebalanceListener, AutoCloseable {
  private final Map<String, Object> connection;
  private final String changelog;
  private final Executor loader;
  private final Producer<String, String> writer;
  private final Consumer<String, String> reader;
  private final Map<TopicPartition, CompletableFuture<Counts>> loading = new HashMap<>();
  private final Map<TopicPartition, Counts> owned = new HashMap<>();

  /** Makes a counter that loads its partitions on the given executor. */
  public KeyCounter(Map<String, Object> connection, String changelog, Executor loader) {
    this.connection = connection;
    this.changelog = changelog;
    this.loader = loader;
    writer = new KafkaProducer<>(connection, new StringSerializer(), new StringSerializer());
    reader = newReader();
  }

  /** Loads a partition in the background, while its old owner goes on counting. */
  @Override
  public CompletionStage<?> start(String groupId, TopicPartition partition) {
    return load(partition);
  }

  @Override
  public void cancel(String groupId, TopicPartition partition) {
    Optional.ofNullable(loading.remove(partition)).ifPresent(counts -> counts.cancel(false));
  }

  /** Loads what has come cold, and then reads what the old owner wrote since the load. */
  @Override
  public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
    Map<TopicPartition, CompletableFuture<Counts>> loads = new HashMap<>();
    partitions.forEach(partition -> loads.put(partition, load(partition)));
    loading.keySet().removeAll(loads.keySet());
    loads.forEach((partition, counts) -> owned.put(partition, counts.join().catchUp(reader)));
  }

  @Override
  public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
    partitions.forEach(owned::remove);
  }

  /** Returns once the new counts are in the changelog, so that the next poll may commit. */
  public void count(ConsumerRecords<String, String> records)
      throws ExecutionException, InterruptedException {
    List<Future<RecordMetadata>> writes = new ArrayList<>();
    for (TopicPartition partition : records.partitions()) {
      Counts counts = requireNonNull(owned.get(partition));
      records.records(partition).forEach(record -> writes.add(writer.send(counts.add(record))));
    }
    for (Future<RecordMetadata> write : writes) {
      write.get();
    }
  }

  @Override
  public void close() {
    reader.close();
    writer.close();
  }

  /** Returns a partition's load, which is started now unless it is running or has succeeded. */
  private CompletableFuture<Counts> load(TopicPartition partition) {
    loading.values().removeIf(CompletableFuture::isCompletedExceptionally);
    return loading.computeIfAbsent(
        partition,
        key ->
            CompletableFuture.supplyAsync(
                () -> {
                  try (Consumer<String, String> own = newReader()) {
                    return new Counts(new TopicPartition(changelog, partition.partition()))
                        .catchUp(own);
                  }
                },
                loader));
  }

  private Consumer<String, String> newReader() {
    Map<String, Object> settings = new HashMap<>(connection);
    // A fetch that waits for more records would hold up the next partition's catch-up.
    settings.putAll(Map.of("auto.offset.reset", "earliest", "fetch.max.wait.ms", 0));
    return new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer());
  }
}

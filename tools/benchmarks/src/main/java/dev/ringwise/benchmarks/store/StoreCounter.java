package dev.ringwise.benchmarks.store;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.Pod;
import dev.ringwise.store.KeyedStore;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;

/** Counts in a {@link KeyedStore}, under auto-commit. */
final class StoreCounter implements Counter {
  static final String NAME = "counts";

  private final KeyedStore<String, Long> counts;
  private final Pod pod;
  private final CompletableFuture<Void> polling;
  private volatile boolean isClosed;

  /** Hears of each record once it is counted. */
  interface Listener {
    void counted(ConsumerRecord<String, String> record);
  }

  StoreCounter(Input input, Map<String, Object> settings, Listener listener) {
    counts = new KeyedStore<>(NAME, input.topic, Serdes.String(), Serdes.Long(), settings);
    pod = new Pod(counts.states());
    polling =
        CompletableFuture.runAsync(
            () -> poll(input, settings, listener), task -> new Thread(task, "counter").start());
  }

  static Map<String, Object> settings(String bootstrap, String group) {
    return new HashMap<>(
        Map.of(
            "bootstrap.servers", bootstrap,
            "group.id", group,
            "auto.offset.reset", "earliest",
            "max.poll.records", RECORDS_A_POLL,
            "partition.assignment.strategy", ConsistentHashAssignor.class.getName()));
  }

  @Override
  public boolean isReady() {
    if (polling.isDone()) {
      polling.join();
    }
    return pod.isReady();
  }

  @Override
  public void forEach(BiConsumer<String, Long> action) {
    counts.forEach(action);
  }

  @Override
  public void close() {
    isClosed = true;
    polling.join();
  }

  private void poll(Input input, Map<String, Object> settings, Listener listener) {
    try (Consumer<String, String> consumer =
        pod.wrap(
            new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer()))) {
      consumer.subscribe(List.of(input.topic));
      while (!isClosed) {
        for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(100))) {
          counts.update(record, n -> n == null ? 1 : n + 1);
          listener.counted(record);
        }
      }
    }
  }
}

package dev.ringwise.demo;

import dev.ringwise.assignor.Pod;
import dev.ringwise.store.KeyedStore;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;

/** Runs a store through a growth, beside one version of kafka-clients, and prints its counts. */
final class StoreProbe {
  private StoreProbe() {}

  /** Takes the brokers, the topic, its step and how many records it has. */
  public static void main(String[] args) {
    Map<String, Object> settings =
        Map.of(
            "bootstrap.servers",
            args[0],
            "group.id",
            args[1],
            "auto.offset.reset",
            "earliest",
            "auto.commit.interval.ms",
            100,
            "ringwise.grow",
            args[2],
            "ringwise.grow.wait.ms",
            0);
    KeyedStore<String, Long> counts =
        new KeyedStore<>("counts", args[1], Serdes.String(), Serdes.Long(), settings);
    Map<String, Long> found = new TreeMap<>();
    try (Consumer<String, String> consumer =
        new Pod(counts.states())
            .wrap(
                new KafkaConsumer<>(
                    settings, new StringDeserializer(), new StringDeserializer()))) {
      consumer.subscribe(List.of(args[1]));
      for (int left = Integer.parseInt(args[3]); left > 0; ) {
        for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(100))) {
          left -= counts.update(record, n -> n == null ? 1 : n + 1) ? 1 : 0;
        }
      }
      counts.forEach(found::put);
    }
    System.out.println(found.size() + " keys with the counts " + new TreeSet<>(found.values()));
  }
}

package dev.ringwise.demo;

import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;

/**
 * A consumer as a new user writes it, in a process of its own. It prints what its listener is told.
 */
public final class ReadmeConsumer {
  private ReadmeConsumer() {}

  /**
   * Takes the broker, the topic, and an assignor for each group to join. Leaves when its input
   * ends.
   */
  public static void main(String[] args) throws IOException {
    AtomicBoolean running = new AtomicBoolean(true);
    for (String assignor : List.of(args).subList(2, args.length)) {
      new Thread(() -> consume(args[0], args[1], assignor, running)).start();
    }
    System.in.transferTo(OutputStream.nullOutputStream());
    running.set(false);
  }

  private static void consume(
      String bootstrap, String topic, String assignor, AtomicBoolean running) {
    Map<String, Object> settings =
        Map.of(
            "bootstrap.servers",
            bootstrap,
            "group.id",
            topic + assignor,
            "group.protocol",
            "classic",
            "partition.assignment.strategy",
            assignor);
    try (KafkaConsumer<String, String> consumer =
        new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer())) {
      consumer.subscribe(
          List.of(topic),
          new ConsumerRebalanceListener() {
            @Override
            public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
              partitions.forEach(partition -> System.out.println(assignor + " gained"));
            }

            @Override
            public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
              partitions.forEach(partition -> System.out.println(assignor + " lost"));
            }
          });
      while (running.get()) {
        consumer.poll(Duration.ofMillis(100));
      }
    }
  }
}

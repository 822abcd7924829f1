package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.growth.GrowthGate;
import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.Test;

/** A topic from whose end the broker's cleaner has removed records. */
class CompactionIT {
  @Test
  void audit_findsTheKeys_andTheGateOpensPastTheGap() throws IOException {
    try (LocalBroker broker = new LocalBroker(0, Map.of("log.cleaner.backoff.ms", "100"));
        Admin admin = Admin.create(Map.of("bootstrap.servers", broker.bootstrap()))) {
      Map<String, Object> connection = Map.of("bootstrap.servers", broker.bootstrap());
      Lane.join(
          admin
              .createTopics(
                  List.of(
                      new NewTopic("a", 2, (short) 1)
                          .configs(
                              Map.of(
                                  "cleanup.policy",
                                  "compact",
                                  "segment.ms",
                                  "100",
                                  "min.cleanable.dirty.ratio",
                                  "0"))))
              .all());
      Map<String, Object> pinned =
          TestBroker.with(
              connection,
              "partitioner.class",
              ConsistentHashPartitioner.class,
              "ringwise.pin",
              "a:1");
      TestBroker.send(
          pinned,
          IntStream.range(0, 300)
              .mapToObj(i -> new ProducerRecord<>("a", i < 10 ? "kept-" + i : "hot", "early")));
      Instant at = Instant.now().plusMillis(10);
      TestBroker.send(connection, Stream.of(new ProducerRecord<>("a", 1, "moved", "moved")));

      // Each record opens a segment, and so lets the cleaner at the one before.
      // Once a late record has gone, so have all the early ones of its key.
      AtomicInteger late = new AtomicInteger();
      Lane.waitFor("compaction")
          .pollDelay(Duration.ofMillis(300))
          .pollInterval(Duration.ofMillis(300))
          .until(
              () -> {
                TestBroker.send(pinned, Stream.of(new ProducerRecord<>("a", "hot", "late")));
                late.incrementAndGet();
                return Run.of(
                        "audit", "--topic", "a", "--json", "--bootstrap-server", broker.bootstrap())
                    .json()
                    .get("keyedRecords")
                    .asInt();
              },
              records -> records > 11 && records < Math.min(20, 11 + late.get()));

      Map<String, Object> settings =
          TestBroker.with(
              connection,
              "group.id",
              "g",
              "enable.auto.commit",
              false,
              "auto.offset.reset",
              "earliest",
              "ringwise.grow",
              "a:1:2:" + at,
              "ringwise.grow.wait.ms",
              0);
      try (Consumer<String, String> consumer =
          GrowthGate.wrap(
              new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer()),
              settings)) {
        consumer.subscribe(List.of("a"));
        Lane.waitFor("the old partition")
            .until(
                () -> consumer.poll(Duration.ofMillis(50)).partitions(), read -> !read.isEmpty());
        assertThat(consumer.poll(Duration.ofSeconds(1)).records(new TopicPartition("a", 1)))
            .isEmpty();
        consumer.commitSync();
        Lane.waitFor("the new partition")
            .until(
                () ->
                    consumer
                        .poll(Duration.ofMillis(50))
                        .partitions()
                        .contains(new TopicPartition("a", 1)));
      }
    }
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.growth.GrowthGate;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import javax.management.InstanceNotFoundException;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** When the gate opens. Partitions 0 to 3 are old, and partition 4 is new. */
class GateIT {
  private final Lane lane = new Lane(TestBroker.CONNECTION, "gate");
  private final String topic = lane.topic("a");
  private final TopicPartition added = new TopicPartition(topic, 4);
  private final List<String> read = new ArrayList<>();
  private final Map<TopicPartition, OffsetAndMetadata> processed = new HashMap<>();

  @AfterEach
  void close() {
    lane.close();
  }

  @ParameterizedTest
  @EnumSource
  void emptyExpiredAbortedAndMarkerEndedPartitions_doNotKeepItShut_butAnUncommittedRecordDoes(
      Protocol protocol) throws JMException {
    lane.createTopic("a", 5);
    TestBroker.send(
        TestBroker.CONNECTION,
        Stream.of(
            record(1, "expired"),
            new ProducerRecord<>(
                topic, 2, System.currentTimeMillis() - 3_600_000, "k", "old stamp"),
            record(4, "moved")));
    try (Admin admin = Admin.create(TestBroker.CONNECTION);
        KafkaProducer<String, String> producer =
            new KafkaProducer<>(
                TestBroker.with(TestBroker.CONNECTION, "transactional.id", topic),
                new StringSerializer(),
                new StringSerializer())) {
      Lane.join(
          admin
              .deleteRecords(Map.of(new TopicPartition(topic, 1), RecordsToDelete.beforeOffset(1)))
              .all());
      producer.initTransactions();
      producer.beginTransaction();
      assertThat(producer.send(record(3, "committed"))).succeedsWithin(Duration.ofSeconds(30));
      producer.commitTransaction();
      producer.beginTransaction();
      assertThat(producer.send(record(3, "aborted"))).succeedsWithin(Duration.ofSeconds(30));

      try (Consumer<String, String> consumer = gated(protocol, Instant.now(), "earliest")) {
        pollUntil(
            consumer,
            () ->
                read.size() == 2 && waitingFor().toString().contains(topic + "-2 up to offset 1 "));
        consumer.commitSync(processed);
        // The transaction that is still open might yet be committed.
        pollUntil(
            consumer,
            () -> waitingFor().equals(List.of(topic + "-3 up to offset 3 (committed: 1)")));
        assertThat(read).containsOnly("old stamp", "committed");

        producer.abortTransaction();
        // A long poll sees the gate open. Kafka may end one early, as it passes the aborted record.
        assertThat(
                Stream.generate(() -> consumer.poll(Duration.ofSeconds(30)))
                    .limit(3)
                    .filter(records -> !records.isEmpty())
                    .findFirst())
            .hasValueSatisfying(records -> assertThat(records.partitions()).containsOnly(added));
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void underLatest_aRunningGroupSkipsNothing_andItsOwnPauseOutlastsTheGate(Protocol protocol)
      throws JMException {
    lane.createTopic("a", 4);
    TestBroker.send(TestBroker.CONNECTION, Stream.of(record(0, "before the group began")));
    try (Consumer<String, String> consumer =
        gated(protocol, Instant.now().plusMillis(900), "latest")) {
      pollUntil(consumer, () -> consumer.assignment().size() == 4);
      lane.grow("a", 5);
      TestBroker.send(TestBroker.CONNECTION, Stream.of(record(4, "moved")));
      pollUntil(consumer, () -> consumer.assignment().size() == 5 && !waitingFor().isEmpty());
      consumer.pause(List.of(added));
      pollUntil(consumer, () -> waitingFor().isEmpty());
      assertThat(consumer.poll(Duration.ofMillis(600))).isEmpty();
      assertThat(consumer.paused()).containsOnly(added);

      consumer.resume(List.of(added));
      pollUntil(consumer, () -> !read.isEmpty());
      assertThat(read).containsExactly("moved");
    }
  }

  private Consumer<String, String> gated(Protocol protocol, Instant at, String reset) {
    Map<String, Object> settings =
        TestBroker.with(
            TestBroker.CONNECTION,
            "group.id",
            lane.group,
            "enable.auto.commit",
            false,
            "auto.offset.reset",
            reset,
            "isolation.level",
            "read_committed",
            "metadata.max.age.ms",
            200,
            "ringwise.grow",
            topic + ":4:5:" + at,
            "ringwise.grow.wait.ms",
            0);
    settings.putAll(protocol.settings("range"));
    Consumer<String, String> consumer =
        GrowthGate.wrap(
            new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer()),
            settings);
    consumer.subscribe(List.of(topic));
    return consumer;
  }

  private void pollUntil(Consumer<String, String> consumer, Callable<Boolean> done) {
    Lane.waitFor("the gate")
        .atMost(Duration.ofSeconds(30))
        .until(
            () -> {
              for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(50))) {
                read.add(record.value());
                processed.put(
                    new TopicPartition(topic, record.partition()),
                    new OffsetAndMetadata(record.offset() + 1));
              }
              return done.call();
            });
  }

  private List<String> waitingFor() throws JMException {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    for (ObjectName name :
        server.queryNames(
            new ObjectName("dev.ringwise:type=growth-gate,group=\"" + lane.group + "\",*"), null)) {
      try {
        return List.of((String[]) server.getAttribute(name, "WaitingFor"));
      } catch (InstanceNotFoundException e) {
        return List.of();
      }
    }
    return List.of();
  }

  private ProducerRecord<String, String> record(int partition, String value) {
    return new ProducerRecord<>(topic, partition, "k", value);
  }
}

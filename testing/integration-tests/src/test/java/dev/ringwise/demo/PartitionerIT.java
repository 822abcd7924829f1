package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PartitionerIT {
  private static final Map<String, Object> RINGWISE =
      Map.of("partitioner.class", ConsistentHashPartitioner.class.getName());

  private final Lane lane = new Lane(TestBroker.CONNECTION, "partitioner");
  private final String topic = lane.topic("orders");

  @BeforeEach
  void createTopic() {
    lane.createTopic("orders", 12);
  }

  @AfterEach
  void close() {
    lane.close();
  }

  /** The runbook of docs/growing-a-topic.md. */
  @Test
  void adoptPinGrowRelease_movesTheMinimumOnce_andKeepsEachKeyInOrder() {
    Map<String, List<Long>> offsets = new ConcurrentHashMap<>();
    AtomicInteger received = new AtomicInteger();
    DemoConsumer.Listener inOrder =
        new DemoConsumer.Listener() {
          @Override
          public void received(ConsumerRecord<String, String> record) {
            offsets
                .computeIfAbsent(record.key(), key -> new CopyOnWriteArrayList<>())
                .add(Long.valueOf(record.value()));
            received.incrementAndGet();
          }
        };
    Map<String, Object> reader = TestBroker.with(TestBroker.CONNECTION, "group.id", lane.group);
    reader.putAll(Protocol.CLASSIC.settings("consistent-hash"));
    try (DemoConsumer consumer = new DemoConsumer(reader, List.of(topic), inOrder)) {
      Map<String, Object> adopted = TestBroker.with(RINGWISE, "ringwise.adopt", topic + ":12");
      Map<String, Object> pinned = TestBroker.with(adopted, "ringwise.pin", topic + ":12");
      List<Integer> byDefault = send(Map.of(), 0, 12);

      assertThat(send(pinned, 1, 12)).isEqualTo(byDefault);
      lane.grow("orders", 16);
      assertThat(send(pinned, 2, 16)).isEqualTo(byDefault);
      Lane.waitFor("the drain")
          .until(() -> received.get() >= 30_000 && consumer.owned().size() == 16);
      List<Integer> released = send(adopted, 3, 16);

      List<Integer> moved =
          IntStream.range(0, 10_000)
              .filter(i -> !released.get(i).equals(byDefault.get(i)))
              .mapToObj(released::get)
              .toList();
      assertThat(moved).hasSizeBetween(2_400, 2_600).containsOnly(12, 13, 14, 15);
      Lane.waitFor("every record").until(() -> received.get() >= 40_000);
      assertThat(offsets.values()).hasSize(10_000).containsOnly(List.of(0L, 1L, 2L, 3L));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"ringwise.adopt", "ringwise.pin"})
  void countAboveTheTopics_isThrownFromSend(String setting) {
    assertThatThrownBy(() -> send(TestBroker.with(RINGWISE, setting, topic + ":16"), 0, 12))
        .hasMessageStartingWith(
            setting + " gives topic " + topic + " 16 partitions, but it has only 12");
  }

  @Test
  void badSetting_failsClientConstruction() {
    assertThatThrownBy(() -> send(TestBroker.with(RINGWISE, "ringwise.layout", "round"), 0, 12))
        .rootCause()
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("ringwise.layout");
    assertThatThrownBy(
            () ->
                lane.start(
                    "w",
                    TestBroker.with(
                        Protocol.CLASSIC.settings("consistent-hash"), "ringwise.weight", "0")))
        .rootCause()
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("ringwise.weight");
  }

  /** Sends 10,000 keys from a new producer once it sees so many partitions, and returns theirs. */
  private List<Integer> send(Map<String, Object> settings, int value, int partitions) {
    Map<String, Object> all =
        TestBroker.with(
            settings,
            "bootstrap.servers",
            TestBroker.BOOTSTRAP,
            "metadata.max.age.ms",
            200,
            "max.in.flight.requests.per.connection",
            1);
    try (KafkaProducer<String, String> producer =
        new KafkaProducer<>(all, new StringSerializer(), new StringSerializer())) {
      Lane.waitFor("metadata").until(() -> producer.partitionsFor(topic).size() == partitions);
      List<Future<RecordMetadata>> sent =
          IntStream.range(0, 10_000)
              .mapToObj(i -> producer.send(new ProducerRecord<>(topic, "kéy-" + i, "" + value)))
              .toList();
      List<Integer> where = new ArrayList<>();
      for (Future<RecordMetadata> future : sent) {
        where.add(future.get().partition());
      }
      return where;
    } catch (InterruptedException | ExecutionException e) {
      throw new AssertionError(e);
    }
  }
}

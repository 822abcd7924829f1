package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.growth.GrowthGate;
import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.springframework.kafka.core.DefaultKafkaConsumerFactory;
import org.springframework.kafka.listener.ConcurrentMessageListenerContainer;
import org.springframework.kafka.listener.ContainerProperties;
import org.springframework.kafka.listener.MessageListener;

/** Ordered growth under traffic. */
class GrowthIT {
  private final Lane lane = new Lane(TestBroker.CONNECTION, "growth");
  private final String topic = lane.topic("a");
  private final List<AutoCloseable> open = new ArrayList<>();

  @AfterEach
  void close() throws Exception {
    for (AutoCloseable each : open) {
      each.close();
    }
    lane.close();
  }

  /**
   * Five groups read one run of two producers, which take turns on the same keys through two steps.
   */
  @Test
  void laggingGroups_readEveryKeyInOrder_onlyWithTheGate() throws Exception {
    lane.createTopic("a", 6);
    Instant first = Instant.now().plusSeconds(6);
    Map<String, Object> grow =
        Map.of(
            "ringwise.grow",
            topic + ":6:8:" + first + "," + topic + ":8:12:" + first.plusSeconds(2),
            "ringwise.grow.wait.ms",
            1_000);
    Map<String, Object> classic = Protocol.CLASSIC.settings("cooperative-sticky");
    Ledger ungated = new Ledger();
    List<Ledger> gated = List.of(new Ledger(), new Ledger(), new Ledger(), new Ledger());
    List<DemoConsumer> behind =
        List.of(
            group("ungated", classic, Map.of(), ungated),
            group("classic", classic, grow, gated.get(0)),
            group("consumer", Protocol.CONSUMER.settings("uniform"), grow, gated.get(1)));
    startSpring(grow, gated.get(2));
    lane.grow("a", 12);

    Map<String, Object> producing =
        TestBroker.with(
            TestBroker.CONNECTION,
            "partitioner.class",
            ConsistentHashPartitioner.class,
            "ringwise.adopt",
            topic + ":6",
            "ringwise.grow",
            grow.get("ringwise.grow"),
            "linger.ms",
            0,
            "metadata.max.age.ms",
            200);
    behind.forEach(consumer -> consumer.lag(true));
    long sent = 0;
    try (KafkaProducer<String, String> one =
            new KafkaProducer<>(producing, new StringSerializer(), new StringSerializer());
        KafkaProducer<String, String> other =
            new KafkaProducer<>(producing, new StringSerializer(), new StringSerializer())) {
      for (; Instant.now().isBefore(first.plusSeconds(4)); sent++) {
        String key = "k" + sent % 61;
        RecordMetadata where =
            (sent % 2 == 0 ? one : other).send(new ProducerRecord<>(topic, key, "" + sent)).get();
        for (Ledger ledger : Stream.concat(gated.stream(), Stream.of(ungated)).toList()) {
          ledger.acknowledged(key, sent, new TopicPartition(topic, where.partition()));
        }
      }
    }
    String[] plan = {
      "plan",
      "--topic",
      topic,
      "--group",
      lane.group + "classic",
      "--from",
      "6",
      "--partitions",
      "8",
      "--at",
      first.toString(),
      "--wait-ms",
      "1000"
    };
    assertThat(Run.live(plan).out()).contains("is shut", "up to offset");
    behind.forEach(consumer -> consumer.lag(false));
    // This group starts only now, from the beginning.
    group("late", Protocol.CLASSIC.settings("range"), grow, gated.get(3));

    for (Ledger ledger : gated) {
      Lane.waitFor("every record").until(() -> ledger.missing() == 0);
      assertThat(ledger.outOfOrder()).isZero();
    }
    Lane.waitFor("every record").until(() -> ungated.missing() == 0);
    System.out.println("Out of order without the gate: " + ungated.outOfOrder() + " of " + sent);
    assertThat(ungated.outOfOrder()).isPositive();
    assertThat(ungated.partitionOfKey(topic).values()).contains(7, 11);
    assertThat(Run.live(plan).out()).contains("is open");
  }

  /** Starts two members, and returns one. */
  private DemoConsumer group(
      String name, Map<String, Object> assignor, Map<String, Object> grow, Ledger ledger) {
    Map<String, Object> settings =
        TestBroker.with(
            TestBroker.CONNECTION, "group.id", lane.group + name, "auto.commit.interval.ms", 200);
    settings.putAll(assignor);
    settings.putAll(grow);
    List<DemoConsumer> members =
        List.of(
            new DemoConsumer(settings, List.of(topic), ledger),
            new DemoConsumer(settings, List.of(topic), ledger));
    open.addAll(members);
    Lane.waitFor("both members")
        .until(() -> members.stream().noneMatch(member -> member.owned().isEmpty()));
    return members.get(0);
  }

  private void startSpring(Map<String, Object> grow, Ledger ledger) {
    Map<String, Object> settings =
        TestBroker.with(
            grow,
            "bootstrap.servers",
            TestBroker.BOOTSTRAP,
            "auto.offset.reset",
            "earliest",
            "metadata.max.age.ms",
            500,
            "heartbeat.interval.ms",
            200);
    DefaultKafkaConsumerFactory<String, String> factory =
        new DefaultKafkaConsumerFactory<>(
            settings, StringDeserializer::new, StringDeserializer::new);
    factory.addPostProcessor(
        consumer -> GrowthGate.wrap(consumer, factory.getConfigurationProperties()));
    ContainerProperties properties = new ContainerProperties(topic);
    properties.setGroupId(lane.group + "spring");
    properties.setMessageListener((MessageListener<String, String>) ledger::received);
    ConcurrentMessageListenerContainer<String, String> container =
        new ConcurrentMessageListenerContainer<>(factory, properties);
    container.setConcurrency(2);
    container.start();
    open.add(container::stop);
  }
}

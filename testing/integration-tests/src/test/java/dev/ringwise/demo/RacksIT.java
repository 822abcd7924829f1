package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.growth.GrowthGate;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.management.AttributeNotFoundException;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Three brokers in three racks and four members, each in a process of its own. */
class RacksIT {
  private static final List<String> NAMES = List.of("ant", "bee", "cat", "dog");

  @TempDir private Path directory;

  @Test
  void membersKilledAndBackInAnotherOrder_getTheirPartitions_alsoWhileABrokerIsDown()
      throws IOException {
    Soak.only();
    List<Jvm> brokers = new ArrayList<>();
    int port = LocalBroker.freePort(0);
    Map<String, String> settings = LocalBroker.settings(port, directory.resolve("data"));
    settings.putAll(FaultsIT.SHORT_SESSIONS);
    try {
      for (int id = 1; id <= 3; id++) {
        Path home = Files.createDirectory(directory.resolve("broker-" + id));
        settings.putAll(
            Map.of(
                "node.id",
                "" + id,
                "broker.rack",
                "r" + id % 3,
                "log.dirs",
                home.resolve("data").toString()));
        if (id > 1) {
          settings.putAll(
              Map.of(
                  "process.roles",
                  "broker",
                  "listeners",
                  "CLIENT://" + LocalBroker.HOST + ":" + LocalBroker.freePort(0)));
        }
        brokers.add(
            PlainBroker.start(
                Jvm.classpath("kafka.*"), Jvm.plugIn("broker-assignor"), settings, home));
        if (id == 1) {
          keepTheCoordinatorOnTheFirstBroker(port);
        }
      }
      measureFetches(LocalBroker.HOST + ":" + port);
      Map<String, Object> connection = Map.of("bootstrap.servers", LocalBroker.HOST + ":" + port);
      Map<String, Object> gated = groupThatPassedAStep(connection);
      for (Protocol protocol : List.of(Protocol.CONSUMER, Protocol.CLASSIC)) {
        try (Workers workers =
            new Workers(LocalBroker.HOST + ":" + port, protocol, directory.resolve("crash"))) {
          restart(workers, protocol == Protocol.CLASSIC ? brokers.get(2) : null);
        }
      }
      restartWhileAnOldPartitionHasNoLeader(gated);
    } finally {
      brokers.forEach(Jvm::close);
    }
  }

  /** The old partition 0 is on the third broker alone. Returns the settings of a gated consumer. */
  private static Map<String, Object> groupThatPassedAStep(Map<String, Object> connection) {
    Instant at = Instant.now().minus(Duration.ofDays(90));
    try (Admin admin = Admin.create(connection)) {
      Lane.join(
          admin
              .createTopics(List.of(new NewTopic("grown", Map.of(0, List.of(3), 1, List.of(1)))))
              .all());
      TestBroker.send(
          connection,
          Stream.of("read", "unread").map(value -> new ProducerRecord<>("grown", 1, "k", value)));
      Lane.join(
          admin
              .alterConsumerGroupOffsets(
                  "passed", Map.of(new TopicPartition("grown", 1), new OffsetAndMetadata(1)))
              .all());
    }
    return TestBroker.with(connection, "group.id", "passed", "ringwise.grow", "grown:1:2:" + at);
  }

  private static void restartWhileAnOldPartitionHasNoLeader(Map<String, Object> settings) {
    try (org.apache.kafka.clients.consumer.Consumer<String, String> consumer =
        GrowthGate.wrap(
            new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer()),
            settings)) {
      consumer.subscribe(List.of("grown"));
      assertThat(
              Lane.waitFor("the new partition")
                  .until(
                      () -> consumer.poll(Duration.ofMillis(100)), records -> !records.isEmpty()))
          .map(ConsumerRecord::value)
          .containsExactly("unread");
    }
  }

  /**
   * With a replica in every rack, only leader locality keeps the bytes that are fetched in theirs.
   */
  private static void measureFetches(String bootstrap) {
    Map<String, Object> connection = Map.of("bootstrap.servers", bootstrap);
    try (Admin admin = Admin.create(connection)) {
      Lane.join(admin.createTopics(List.of(new NewTopic("zones", 24, (short) 3))).all());
    }
    TestBroker.send(
        connection,
        IntStream.range(0, 24)
            .mapToObj(p -> new ProducerRecord<>("zones", p, "k", "x".repeat(500_000))));
    assertThat(acrossRacks(bootstrap, "consistent-hash", "leader")).isLessThan(0.01);
    assertThat(acrossRacks(bootstrap, "consistent-hash", "replica")).isGreaterThan(0.1);
  }

  private static double acrossRacks(String bootstrap, String assignor, String locality) {
    Set<Integer> read = ConcurrentHashMap.newKeySet();
    List<DemoConsumer> members = new ArrayList<>();
    try {
      for (int rack = 0; rack < 3; rack++) {
        Map<String, Object> settings =
            TestBroker.with(
                Protocol.CLASSIC.settings(assignor),
                "bootstrap.servers",
                bootstrap,
                "group.id",
                assignor + locality,
                "client.id",
                "zone-" + NAMES.get(rack),
                "client.rack",
                "r" + rack,
                "ringwise.locality",
                locality);
        members.add(
            new DemoConsumer(
                settings,
                List.of("zones"),
                new DemoConsumer.Listener() {
                  @Override
                  public void received(ConsumerRecord<String, String> record) {
                    read.add(record.partition());
                  }
                }));
        members.get(rack).lag(true);
      }
      Lane.waitFor("eight each")
          .until(() -> members.stream().allMatch(member -> member.owned().size() == 8));
      double[] before = fetchedBytes();
      members.forEach(member -> member.lag(false));
      Lane.waitFor("every partition").until(() -> read.size() == 24);
      double[] after = fetchedBytes();
      double share = (after[0] - before[0]) / (after[1] - before[1]);
      System.out.printf(
          Locale.ROOT,
          "%s, %s: %.1f%% of the bytes crossed racks%n",
          assignor,
          locality,
          100 * share);
      return share;
    } finally {
      members.forEach(DemoConsumer::close);
    }
  }

  /** Returns the bytes that came from a broker in another rack, and all of them. */
  private static double[] fetchedBytes() {
    // A client registers a broker's bean before it has added all of the attributes.
    return Lane.waitFor("the metrics")
        .ignoreException(AttributeNotFoundException.class)
        .until(RacksIT::readMetrics, bytes -> bytes[1] > 0);
  }

  private static double[] readMetrics() throws JMException {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    double[] bytes = new double[2];
    for (int rack = 0; rack < 3; rack++) {
      for (int broker = 1; broker <= 3; broker++) {
        ObjectName node =
            new ObjectName(
                "kafka.consumer:type=consumer-node-metrics,client-id=zone-"
                    + NAMES.get(rack)
                    + ",node-id=node-"
                    + broker);
        double fetched =
            server.isRegistered(node)
                ? (Double) server.getAttribute(node, "incoming-byte-total")
                : 0;
        bytes[0] += broker % 3 == rack ? 0 : fetched;
        bytes[1] += fetched;
      }
    }
    return bytes;
  }

  private void restart(Workers workers, Jvm brokerToStop) {
    workers.create(FaultsIT.SURVIVOR, 14, 2);
    NAMES.subList(0, 2).forEach(name -> start(workers, name));
    workers.settle();
    NAMES.subList(2, 4).forEach(name -> start(workers, name));
    workers.settle();
    workers.grow(FaultsIT.SURVIVOR, 3);
    Map<String, Set<String>> before = workers.settle();
    if (brokerToStop != null) {
      brokerToStop.signal("TERM");
      brokerToStop.exitCode();
    }

    workers.kill("bee");
    workers.settle();
    List.copyOf(workers.live.keySet()).forEach(workers::kill);
    workers.awaitEmptyGroup();
    Map<String, Set<String>> after = Map.of();
    for (String name : List.of("dog", "bee", "ant", "cat")) {
      start(workers, name);
      after = workers.settle();
    }

    assertThat(after).isEqualTo(before);
    if (brokerToStop == null) {
      NAMES.forEach(workers::kill);
      workers.awaitEmptyGroup();
      workers.delete(FaultsIT.SURVIVOR);
    }
  }

  private void start(Workers workers, String name) {
    workers.start(
        name,
        "group.instance.id=" + name,
        "client.rack=r" + NAMES.indexOf(name) % 3,
        "ringwise.state.dir=" + directory.resolve(workers.protocol.name()));
  }

  /** Asking about any group creates the offsets topic, which has one replica. */
  private static void keepTheCoordinatorOnTheFirstBroker(int port) {
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", LocalBroker.HOST + ":" + port))) {
      Lane.join(admin.listConsumerGroupOffsets("any").partitionsToOffsetAndMetadata());
    }
  }
}

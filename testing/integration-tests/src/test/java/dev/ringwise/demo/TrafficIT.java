package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.ringwise.assignor.traffic.TrafficMeter;
import dev.ringwise.placement.Topic;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class TrafficIT {
  private static final String PASSWORD = "\"open-sesame\";";

  private final List<String> warnings = new ArrayList<>();

  @Test
  void overSasl_trafficIsLevelled_andADeniedRequestOrBadTimestampsChangeNothing() throws Exception {
    Map<String, String> secured = TestBroker.sasl("open-sesame");
    secured.putAll(
        Map.of(
            "authorizer.class.name",
            "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users",
            "User:me;User:ANONYMOUS"));
    try (LocalBroker broker = new LocalBroker(0, secured)) {
      Map<String, Object> connection = TestBroker.saslClient(broker, TestBroker.LOGIN + PASSWORD);
      try (Lane lane = new Lane(connection, "traffic")) {
        lane.createTopic("a", 12);
        String topic = lane.topic("a");
        // Partition 0 has as much traffic as all the others together.
        TestBroker.send(
            connection,
            IntStream.range(0, 220)
                .mapToObj(i -> new ProducerRecord<>(topic, i < 110 ? 0 : 1 + i % 11, "k", "" + i)));
        Map<String, Object> settings =
            TestBroker.with(
                Protocol.CLASSIC.settings("consistent-hash"), "ringwise.balance", "traffic");
        List.of("ant", "bee").forEach(name -> lane.start(name, settings));
        Map<TopicPartition, String> levelled = lane.settle();
        assertThat(
                Collections.frequency(
                    levelled.values(), levelled.get(new TopicPartition(topic, 0))))
            .isLessThanOrEqualTo(2);
        assertThat(jmx(lane, "TrafficImbalance")).isBetween(1.0, 1.15);

        Map<String, Object> guest =
            TestBroker.with(
                connection,
                "sasl.jaas.config",
                TestBroker.LOGIN.replace("\"me\"", "\"guest\"") + PASSWORD);
        assertFailsOnceAndCleanly(guest, topic, "Authorization");

        // A new topic causes a rebalance, in which its timestamps spoil the measurement.
        lane.createTopic("b", 2);
        TestBroker.send(
            connection,
            IntStream.range(0, 50)
                .mapToObj(
                    i -> new ProducerRecord<>(lane.topic("b"), 0, 1_700_000_000L, "k", "1000")));
        assertFailsOnceAndCleanly(connection, lane.topic("b"), "before 2010");
        List.of("ant", "bee").forEach(name -> lane.start(name, settings));
        lane.start("cat", settings);
        Map<TopicPartition, String> after = lane.settle();
        assertThat(jmx(lane, "TrafficImbalance")).isNaN();
        assertThat(after)
            .containsEntry(
                new TopicPartition(topic, 0), levelled.get(new TopicPartition(topic, 0)));
      }
    }
  }

  @Test
  void absentOrSilentBroker_costsOneWarning() throws IOException {
    assertFailsOnceAndCleanly(
        Map.of("bootstrap.servers", LocalBroker.HOST + ":" + LocalBroker.freePort(0)),
        "a",
        "cannot be measured");
    try (ServerSocket silent = new ServerSocket(0, 50, InetAddress.getLoopbackAddress())) {
      assertFailsOnceAndCleanly(
          Map.of("bootstrap.servers", LocalBroker.HOST + ":" + silent.getLocalPort()),
          "a",
          "cannot be measured");
    }
  }

  @Test
  void recordsThatArriveWithOldTimestamps_areNotTakenForSilence_unlessTheyAreFew() {
    try (Lane lane = new Lane(TestBroker.CONNECTION, "traffic")) {
      lane.createTopic("a", 2);
      IntConsumer sendLate =
          count ->
              TestBroker.send(
                  TestBroker.CONNECTION,
                  IntStream.range(0, count)
                      .mapToObj(
                          i ->
                              new ProducerRecord<>(
                                  lane.topic("a"),
                                  0,
                                  System.currentTimeMillis() - 3_600_000,
                                  "k",
                                  "1")));
      TrafficMeter meter = new TrafficMeter(TestBroker.CONNECTION, warnings::add);
      List<Topic> topics = List.of(new Topic(lane.topic("a"), 2));
      send(lane, 1, 90);
      assertThat(meter.rates(topics, false)).isDeepEqualTo(new double[][] {{0, 0.1}});
      sendLate.accept(1);
      assertThat(meter.rates(topics, false)).isDeepEqualTo(new double[][] {{0, 0.1}});
      sendLate.accept(50);
      assertThat(meter.rates(topics, false)).isNull();
      assertThat(warnings).singleElement().asString().contains("long before they arrive");
    }
  }

  /** One partition gets twice the other's records over ten minutes, and both keep only 100. */
  @Test
  void retentionBySize_hidesNoImbalance() {
    try (Lane lane = new Lane(TestBroker.CONNECTION, "traffic");
        Admin admin = Admin.create(TestBroker.CONNECTION)) {
      lane.createTopic("a", 2);
      long now = System.currentTimeMillis();
      for (int p = 0; p < 2; p++) {
        int partition = p;
        int count = 600 * (1 + p);
        TestBroker.send(
            TestBroker.CONNECTION,
            IntStream.range(0, count)
                .mapToObj(
                    i ->
                        new ProducerRecord<>(
                            lane.topic("a"),
                            partition,
                            now - 600_000 + 600_000L * i / count,
                            "k",
                            "1")));
        Lane.join(
            admin
                .deleteRecords(
                    Map.of(
                        new TopicPartition(lane.topic("a"), p),
                        RecordsToDelete.beforeOffset(count - 100)))
                .all());
      }
      double[] rates =
          new TrafficMeter(TestBroker.CONNECTION, warnings::add)
              .rates(List.of(new Topic(lane.topic("a"), 2)), false)[0];
      assertThat(rates[1] / rates[0]).isCloseTo(2, within(0.1));
    }
  }

  /** Of 90 records each: partition 0 is committed at 60, 1 never, and 2 before its start at 30. */
  @ParameterizedTest
  @CsvSource({"earliest, 90, 60", "latest, 0, 0", "by_duration:PT1H, 90, 60"})
  void lag_withNoUsableCommit_followsTheOffsetReset(String reset, int none, int expired) {
    try (Lane lane = new Lane(TestBroker.CONNECTION, "lag");
        Admin admin = Admin.create(TestBroker.CONNECTION)) {
      lane.createTopic("a", 3);
      IntStream.range(0, 3).forEach(p -> send(lane, p, 90));
      TopicPartition third = new TopicPartition(lane.topic("a"), 2);
      Lane.join(
          admin
              .alterConsumerGroupOffsets(
                  lane.group,
                  Map.of(
                      new TopicPartition(lane.topic("a"), 0),
                      new OffsetAndMetadata(60),
                      third,
                      new OffsetAndMetadata(5)))
              .all());
      Lane.join(admin.deleteRecords(Map.of(third, RecordsToDelete.beforeOffset(30))).all());
      TrafficMeter meter =
          new TrafficMeter(
              TestBroker.with(
                  TestBroker.CONNECTION, "group.id", lane.group, "auto.offset.reset", reset),
              warnings::add);
      assertThat(
              Arrays.stream(meter.rates(List.of(new Topic(lane.topic("a"), 3)), true)[0])
                  .map(rate -> Math.round(rate * 900) - 90))
          .containsExactly(30.0, (double) none, (double) expired);
    }
  }

  private static void send(Lane lane, int partition, int count) {
    TestBroker.send(
        TestBroker.CONNECTION,
        IntStream.range(0, count)
            .mapToObj(i -> new ProducerRecord<>(lane.topic("a"), partition, "k", "1")));
  }

  @ParameterizedTest
  @EnumSource
  void plan_showsTheTrafficOfAnyGroup_andTheHotPartition(Protocol protocol) throws IOException {
    try (Lane lane = new Lane(TestBroker.CONNECTION, "traffic")) {
      lane.createTopic("a", 6);
      TestBroker.send(
          TestBroker.CONNECTION,
          IntStream.range(0, 180)
              .mapToObj(
                  i -> new ProducerRecord<>(lane.topic("a"), i < 90 ? 0 : 1 + i % 5, "k", "" + i)));
      List.of("x", "y", "z").forEach(name -> lane.start(name, protocol.settings("range")));
      lane.settle();
      JsonNode plan = Run.live("plan", "--group", lane.group, "--json").json();
      assertThat(
              plan.get("members").findValues("traffic").stream()
                  .mapToDouble(JsonNode::asDouble)
                  .sum())
          .isCloseTo(180 / 900.0, within(1e-9));
      assertThat(plan.at("/traffic/imbalance").asDouble()).isCloseTo(1.2, within(1e-6));
      assertThat(plan.at("/traffic/imbalanceByTraffic").asDouble()).isCloseTo(1, within(1e-6));
      assertThat(plan.at("/traffic/limitedBy").asText()).isEqualTo(lane.topic("a") + "-0");
      assertThat(plan.at("/lag/imbalance").asDouble()).isGreaterThanOrEqualTo(1);
    }
  }

  private void assertFailsOnceAndCleanly(
      Map<String, Object> connection, String topic, String cause) {
    warnings.clear();
    TrafficMeter meter = new TrafficMeter(connection, warnings::add);
    for (int i = 0; i < 2; i++) {
      assertThat(meter.rates(List.of(new Topic(topic, 1)), false)).isNull();
      Lane.waitFor("its threads to end")
          .until(
              () ->
                  Thread.getAllStackTraces().keySet().stream()
                      .noneMatch(thread -> thread.getName().contains("ringwise-traffic")));
    }
    assertThat(warnings).singleElement().asString().contains(cause);
  }

  private static double jmx(Lane lane, String attribute) throws JMException {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    return (Double)
        server.getAttribute(
            server
                .queryNames(
                    new ObjectName("dev.ringwise:type=assignor,group=\"" + lane.group + "\",*"),
                    null)
                .iterator()
                .next(),
            attribute);
  }
}

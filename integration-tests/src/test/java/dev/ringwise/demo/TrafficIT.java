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
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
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
      Map<String, Object> connection =
          Map.of(
              "bootstrap.servers",
              broker.bootstrap(),
              "security.protocol",
              "SASL_PLAINTEXT",
              "sasl.mechanism",
              "PLAIN",
              "sasl.jaas.config",
              TestBroker.LOGIN + PASSWORD);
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
            Stream.of(new ProducerRecord<>(lane.topic("b"), 0, 1_700_000_000L, "k", "1000")));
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
  void recordsThatArriveWithOldTimestamps_areNotTakenForSilence() {
    try (Lane lane = new Lane(TestBroker.CONNECTION, "traffic")) {
      lane.createTopic("a", 1);
      Runnable send =
          () ->
              TestBroker.send(
                  TestBroker.CONNECTION,
                  Stream.of(
                      new ProducerRecord<>(
                          lane.topic("a"), 0, System.currentTimeMillis() - 3_600_000, "k", "1")));
      TrafficMeter meter = new TrafficMeter(TestBroker.CONNECTION, warnings::add);
      List<Topic> topics = List.of(new Topic(lane.topic("a"), 1));
      send.run();
      assertThat(meter.rates(topics, false)).isDeepEqualTo(new double[][] {{0}});
      send.run();
      assertThat(meter.rates(topics, false)).isNull();
      assertThat(warnings).singleElement().asString().contains("long before they arrive");
    }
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

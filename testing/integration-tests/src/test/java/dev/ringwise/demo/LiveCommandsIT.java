package dev.ringwise.demo;

import static dev.ringwise.demo.Run.live;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.ring.PartitionRing;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.RangeAssignor;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The commands that read a cluster. Their predictions are checked by then doing the thing. */
class LiveCommandsIT {
  private static final String SECRET = "hunter2-Tr0ub4dor";

  @ParameterizedTest
  @EnumSource
  void plan_predictsWhatAJoinAndALeaveMove(Protocol protocol) throws IOException {
    Map<String, Object> settings = protocol.settings("consistent-hash");
    try (Lane lane = TestBroker.busyLane(12)) {
      for (int i = 0; i < 3; i++) {
        lane.start("worker-" + i, settings);
        lane.settle();
      }
      Map<TopicPartition, String> before = lane.settle();
      JsonNode plan = live("plan", "--group", lane.group, "--add", "1", "--json").json();
      assertThat(plan.fieldNames())
          .toIterable()
          .contains(
              "version",
              "group",
              "protocol",
              "assignor",
              "state",
              "partitions",
              "loadGap",
              "topicGap",
              "awayFromHome",
              "members",
              "onSwitch",
              "change",
              "notes");
      assertThat(plan.at("/members/0").fieldNames())
          .toIterable()
          .contains("identity", "memberId", "weight", "rack", "partitions", "atHome");
      assertThat(plan.get("protocol").asText()).isEqualToIgnoringCase(protocol.name());
      assertThat(
              List.of(
                  plan.get("awayFromHome"), plan.at("/onSwitch/moves"), plan.at("/change/minimum")))
          .map(JsonNode::asInt)
          .containsExactly(0, 0, 6);

      lane.start("worker-3", settings);
      assertThat(lane.settle()).isEqualTo(applied(plan, "change", before));

      before = lane.settle();
      plan = live("plan", "--group", lane.group, "--remove", "worker-1", "--json").json();
      lane.stop("worker-1");
      assertThat(lane.settle()).isEqualTo(applied(plan, "change", before));
    }
  }

  @Test
  void planAndLocate_onAnotherAssignor_showTheSwitch_andKeepNamesAsText() throws IOException {
    try (Lane lane = TestBroker.busyLane(4)) {
      List.of("x", "y", "z").forEach(name -> lane.start(name, Protocol.CLASSIC.settings("range")));
      Map<TopicPartition, String> owners = lane.settle();

      assertThat(live("plan", "--group", lane.group, "--member-id", "x=\u001b[2J").out())
          .contains(
              "assignor range",
              "load gap 2",
              "(minimum 1), load gap 1",
              "cannot see weights",
              "\\u001b[2J")
          .doesNotContain("\u001b");
      assertThat(
              live("plan", "--group", lane.group, "--weight", "x=2", "--json")
                  .json()
                  .at("/onSwitch/minimum")
                  .asInt())
          .isZero();
      assertThat(live("plan", "--group", lane.group, "--weight", "w=2").err())
          .contains("no member named w");

      int partition = PartitionRing.balanced(4).partitionFor("k".getBytes(UTF_8));
      assertThat(live("locate", "--topic", lane.topic("a"), "--group", lane.group, "k").out())
          .isEqualTo(
              "k\t"
                  + partition
                  + "\t"
                  + owners.get(new TopicPartition(lane.topic("a"), partition))
                  + "\n");
      Run growth = live("plan", "--topic", lane.topic("a"), "--partitions", "5");
      assertThat(growth.out()).contains("ringwise.grow=").doesNotContain("ringwise.adopt");
      assertThat(live("plan", "--topic", lane.topic("a"), "--from", "3", "--partitions", "5").err())
          .contains("--from says 3");
      assertThat(lane.settle()).isEqualTo(owners);
    }
  }

  @Test
  void plan_onAnEagerGroup_predictsTheSwitch() throws IOException {
    try (Lane lane = TestBroker.busyLane(12)) {
      IntStream.range(0, 4).forEach(i -> lane.start("w-" + i, Protocol.CLASSIC.settings("range")));
      Map<TopicPartition, String> before = lane.settle();
      JsonNode plan = live("plan", "--group", lane.group, "--json").json();
      for (String member : lane.members()) {
        lane.start(member, UpgradeIT.strategies(ConsistentHashAssignor.class, RangeAssignor.class));
        lane.settle();
      }
      Lane.waitFor("the switch")
          .until(
              () ->
                  TestBroker.describe(TestBroker.CONNECTION, lane.group)
                      .partitionAssignor()
                      .equals("consistent-hash"));
      assertThat(lane.settle()).isEqualTo(applied(plan, "onSwitch", before)).isNotEqualTo(before);
    }
  }

  @Test
  void plan_countsPartitionsWithNoOwner_andShowsPods() throws IOException {
    try (Lane lane = new Lane(TestBroker.CONNECTION, "plan")) {
      lane.createTopic("a", 4);
      Map<String, Object> settings =
          TestBroker.with(
              Protocol.CLASSIC.settings("consistent-hash"),
              "group.instance.id",
              null,
              "metadata.max.age.ms",
              300_000);
      List.of("1", "2")
          .forEach(
              n ->
                  lane.start(
                      n,
                      TestBroker.with(
                          settings,
                          "client.id",
                          "consumer-" + lane.group + "-" + n,
                          "ringwise.member.id",
                          "pod-" + n)));
      lane.settle();
      assertThat(live("plan", "--group", lane.group).out())
          .containsPattern("\npod-1 .*\npod-2 ")
          .contains("0 (0.0%) away from home");
      String first = "consumer-" + lane.group + "-1=pod";
      assertThat(
              live(
                      "plan",
                      "--group",
                      lane.group,
                      "--member-id",
                      first,
                      "--member-id",
                      first.replace("-1=", "-2="))
                  .out())
          .containsPattern("\npod +2 +4 +4");

      lane.grow("a", 8);
      JsonNode plan =
          Lane.waitFor("the new count")
              .until(
                  () -> live("plan", "--group", lane.group, "--json").json(),
                  json -> json.get("partitions").asInt() == 8);
      assertThat(
              List.of(
                  plan.get("unowned"), plan.at("/onSwitch/moves"), plan.at("/onSwitch/minimum")))
          .map(JsonNode::asInt)
          .containsOnly(4);
    }
  }

  @Test
  void missingThings_giveOneLine() {
    assertFails(live("plan", "--group", "nope"), "no consumer group named nope");
    assertFails(live("locate", "--topic", "nope", "k"), "no topic named nope");
    String closed = LocalBroker.HOST + ":" + LocalBroker.freePort(0);
    assertFails(
        Run.of("plan", "--group", "g", "--timeout", "1", "--bootstrap-server", closed),
        "No answer from " + closed);
    assertFails(Run.of("plan", "--group", "g", "--bootstrap-server", "no-port"), "no-port");
  }

  @Test
  void commandConfig_reachesASaslListener_andNeverShowsTheSecret(@TempDir Path directory)
      throws IOException {

    try (LocalBroker broker = new LocalBroker(0, TestBroker.sasl(SECRET))) {
      Path file = directory.resolve("client.properties");
      String head =
          "security.protocol=SASL_PLAINTEXT\r\nsasl.mechanism=PLAIN\r\nsasl.jaas.config="
              + TestBroker.LOGIN;
      Supplier<Run> plan =
          () ->
              Run.of(
                  "plan",
                  "--group",
                  "g",
                  "--bootstrap-server",
                  broker.bootstrap(),
                  "--command-config",
                  file.toString());

      Files.writeString(file, head + "\"" + SECRET + "\";\r\n", StandardCharsets.UTF_16);
      assertFails(plan.get(), "no consumer group named g");
      Files.writeString(file, head + "\"" + SECRET + "x\";");
      assertFails(plan.get(), "Authentication failed");
      Files.writeString(file, head + "\"a\" " + SECRET + ";");
      assertFails(plan.get(), "***");
    }
  }

  private static void assertFails(Run run, String cause) {
    assertThat(run.exitCode()).isEqualTo(1);
    assertThat(run.out()).isEmpty();
    assertThat(run.err()).hasLineCount(1).contains(cause).doesNotContain("hunter2", "Tr0ub4dor");
  }

  private static Map<TopicPartition, String> applied(
      JsonNode plan, String outcome, Map<TopicPartition, String> before) {
    Map<TopicPartition, String> after = new HashMap<>(before);
    for (JsonNode move : plan.get(outcome).get("moved")) {
      TopicPartition partition =
          new TopicPartition(move.get("topic").asText(), move.get("partition").asInt());
      assertThat(after.put(partition, move.get("to").asText()))
          .isEqualTo(move.get("from").asText());
    }
    return after;
  }
}

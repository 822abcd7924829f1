package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.ringwise.cli.Cli;
import dev.ringwise.ring.PartitionRing;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The commands that read a cluster. Their predictions are checked by then doing the thing. */
class LiveCommandsIT {
  private static final String SECRET = "hunter2-Tr0ub4dor";

  private record Run(int exitCode, String out, String err) {
    JsonNode json() throws IOException {
      assertThat(exitCode).as(err).isZero();
      return new ObjectMapper().readTree(out);
    }
  }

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
      assertThat(lane.settle()).isEqualTo(applied(plan, before));

      before = lane.settle();
      plan = live("plan", "--group", lane.group, "--remove", "worker-1", "--json").json();
      lane.stop("worker-1");
      assertThat(lane.settle()).isEqualTo(applied(plan, before));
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
              "Switching to Ringwise: 1 moves (minimum 1), load gap 1",
              "cannot see weights",
              "\\u001b[2J")
          .doesNotContain("\u001b");
      assertThat(
              live("plan", "--group", lane.group, "--weight", "x=2", "--json")
                  .json()
                  .at("/onSwitch/moves")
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
      assertThat(live("plan", "--topic", lane.topic("a"), "--partitions", "5").out())
          .contains("ringwise.adopt=" + lane.topic("a") + ":4");
      assertThat(lane.settle()).isEqualTo(owners);
    }
  }

  @Test
  void missingThings_giveOneLine() {
    assertFails(live("plan", "--group", "nope"), "no consumer group named nope");
    assertFails(live("locate", "--topic", "nope", "k"), "no topic named nope");
    String closed = LocalBroker.HOST + ":" + LocalBroker.freePort(0);
    assertFails(
        run("plan", "--group", "g", "--timeout", "1", "--bootstrap-server", closed),
        "No answer from " + closed);
    assertFails(run("plan", "--group", "g", "--bootstrap-server", "no-port"), "no-port");
  }

  @Test
  void commandConfig_reachesASaslListener_andNeverShowsTheSecret(@TempDir Path directory)
      throws IOException {
    String module =
        "org.apache.kafka.common.security.plain.PlainLoginModule required username=\"me\" password=";
    Map<String, String> sasl =
        Map.of(
            "listener.security.protocol.map", "CLIENT:SASL_PLAINTEXT,CONTROLLER:PLAINTEXT",
            "sasl.enabled.mechanisms", "PLAIN",
            "sasl.mechanism.inter.broker.protocol", "PLAIN",
            "listener.name.client.plain.sasl.jaas.config",
                module + "\"%s\" user_me=\"%s\";".formatted(SECRET, SECRET));
    try (LocalBroker broker = new LocalBroker(0, sasl)) {
      Path file = directory.resolve("client.properties");
      String head =
          "security.protocol=SASL_PLAINTEXT\r\nsasl.mechanism=PLAIN\r\nsasl.jaas.config=" + module;
      Supplier<Run> plan =
          () ->
              run(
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
      JsonNode plan, Map<TopicPartition, String> before) {
    Map<TopicPartition, String> after = new HashMap<>(before);
    for (JsonNode move : plan.at("/change/moved")) {
      TopicPartition partition =
          new TopicPartition(move.get("topic").asText(), move.get("partition").asInt());
      assertThat(after.put(partition, move.get("to").asText()))
          .isEqualTo(move.get("from").asText());
    }
    return after;
  }

  private static Run live(String... arguments) {
    return run(
        Stream.concat(Stream.of(arguments), Stream.of("--bootstrap-server", TestBroker.BOOTSTRAP))
            .toArray(String[]::new));
  }

  private static Run run(String... arguments) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int exitCode =
        Cli.commandLine()
            .setOut(new PrintWriter(out))
            .setErr(new PrintWriter(err))
            .execute(arguments);
    return new Run(exitCode, out.toString(), err.toString());
  }
}

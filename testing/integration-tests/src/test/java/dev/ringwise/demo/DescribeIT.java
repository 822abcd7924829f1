package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import dev.ringwise.cli.common.TextInput;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code describe} and {@code plan}, on what the members really sent. */
class DescribeIT {
  private final Lane lane = TestBroker.busyLane(6);
  private final List<WarmMember> members = new ArrayList<>();

  @AfterEach
  void close() {
    try (lane) {
      members.forEach(WarmMember::close);
    }
  }

  @Test
  void healthyGroup_showsEachMembersOwnSettings_andAHandOverAsItHappens() throws IOException {
    WarmMember first =
        start(
            "app-0", "ringwise.weight", 2, "client.rack", "east", "ringwise.revision", "v\u001b1");
    first.awaitOwning(12);
    WarmMember second = start("app-1");
    second.awaitWarming(4);
    TopicPartition moving = second.warming.keySet().iterator().next();

    JsonNode group = describe("--json", "--check", "--partition", moving.toString()).json();
    assertThat(
            Stream.of("identity", "release", "revision", "weight", "rack", "state")
                .map(field -> group.at("/members/0/" + field).asText()))
        .containsExactly("app-0", "0.6.0+", "v\u001b1", "2.0", "east", "active");
    assertThat(group.get("handOvers"))
        .hasSize(4)
        .allMatch(
            each ->
                each.get("from").asText().equals("app-0")
                    && each.get("to").asText().equals("app-1"));
    assertThat(
            Stream.of("holder", "home", "goingTo")
                .map(field -> group.at("/partition/" + field).asText()))
        .containsExactly("app-0", "app-1", "app-1");
    assertThat(describe().out())
        .contains("Being handed over", moving + "  app-0 -> app-1", "No problems", "v\\u001b1");

    Instant warmed = Instant.now().plusSeconds(2).truncatedTo(ChronoUnit.SECONDS);
    Lane.waitFor("a later second").until(() -> Instant.now().isAfter(warmed));
    second.warm().awaitOwning(4);
    Instant arrived = Instant.now();
    Lane.waitFor("a later second").until(() -> Instant.now().isAfter(arrived.plusSeconds(2)));
    first.pod.drain();
    second.awaitOwning(12);
    JsonNode later = describe("--json", "--partition", moving.toString()).json();
    assertThat(Instant.parse(later.at("/partition/since").asText())).isBetween(warmed, arrived);
    assertThat(later.at("/members/0/state").asText()).isEqualTo("draining");
    assertThat(describe("--partition", "nope-1").err()).contains("reads no partition nope-1");
  }

  @Test
  void disagreement_aPartitionWithNoOwner_andAnotherAssignor_areNamedAndFailTheCheck()
      throws IOException {
    assertThat(describe("--check").err()).contains("no consumer group");
    start("app-0", "ringwise.policy", "even").awaitOwning(12);
    start("app-1").warm().awaitOwning(6);
    assertThat(describe().exitCode()).isZero();
    assertThat(describe("--check").exitCode()).isEqualTo(1);
    assertThat(describe().out()).contains("PROBLEM: Members disagree on ringwise.policy");

    lane.grow("a", 7);
    Lane.waitFor("the new partition")
        .untilAsserted(
            () ->
                assertThat(describe("--timeout", "1").out())
                    .contains("Nobody reads " + lane.topic("a") + "-6"));

    WarmMember odd =
        start(
            "app-2",
            "client.id",
            "odd-one",
            "group.protocol",
            "consumer",
            "partition.assignment.strategy",
            null,
            "heartbeat.interval.ms",
            null);
    Lane.waitFor("its share").until(() -> odd.owned.size() >= 4);
    Lane.waitFor("the conversion")
        .untilAsserted(
            () ->
                assertThat(describe("--json").json().get("problems"))
                    .singleElement()
                    .satisfies(
                        problem ->
                            assertThat(problem.toString())
                                .contains("not-ringwise", "uniform", "These have it: odd-one.")));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void plan_predictsAReturn_whichOnlyTheMembersMemoriesShow(
      boolean hasFiles, @TempDir Path directory) throws IOException {
    Function<String, WarmMember> pod =
        name -> start(name, "ringwise.state.dir", hasFiles ? directory.toString() : "").warm();
    pod.apply("ant").awaitOwning(12);
    pod.apply("bee").awaitOwning(6);
    pod.apply("cat").awaitOwning(4);
    members.get(1).close();
    List.of(0, 2).forEach(m -> members.get(m).awaitOwning(6));

    JsonNode plan = Run.live("plan", "--group", lane.group, "--add", "dog", "--json").json();
    WarmMember added = pod.apply("dog");
    added.awaitOwning(4);

    assertThat(plan.at("/onSwitch/moves").asInt()).isZero();
    assertThat(plan.at("/change/moved"))
        .map(move -> new TopicPartition(move.get("topic").asText(), move.get("partition").asInt()))
        .containsExactlyInAnyOrderElementsOf(added.owned);
  }

  /** A limit of 155 kB stands in for the default, so that a tenth of the topics reach it. */
  @Test
  void recordNearItsLimit_isReportedOverSasl_andIsAsLargeAsTheBrokersOwn(@TempDir Path directory)
      throws IOException {
    Map<String, String> secured = TestBroker.sasl("open");
    secured.put("message.max.bytes", "155000");
    try (LocalBroker broker = new LocalBroker(0, secured)) {
      Properties connection = new Properties();
      connection.putAll(TestBroker.saslClient(broker, TestBroker.LOGIN + "\"open\";"));
      Path file = directory.resolve("client.properties");
      try (Writer out = Files.newBufferedWriter(file)) {
        connection.store(out, "");
      }
      Map<String, Object> settings = new HashMap<>(TextInput.properties(file));
      try (Lane large = new Lane(settings, "x".repeat(200))) {
        IntStream.range(0, 100).forEach(t -> large.createTopic("" + t, 1));
        IntStream.range(0, 5)
            .forEach(
                m ->
                    large.start(
                        "w-" + m,
                        TestBroker.with(
                            Protocol.CLASSIC.settings("consistent-hash"), "client.id", "w")));
        large.settle();

        JsonNode group =
            Run.of(
                    "describe",
                    "--group",
                    large.group,
                    "--command-config",
                    file.toString(),
                    "--json")
                .json();
        assertThat(group.at("/problems/0/kind").asText()).isEqualTo("record");
        assertThat(group.at("/record/limit").asInt()).isEqualTo(155_000);
        assertThat(group.at("/record/bytes").asInt())
            .isCloseTo(lastRecordBytes(settings), withinPercentage(2));
      }
    }
  }

  private static int lastRecordBytes(Map<String, Object> connection) {
    try (Consumer<byte[], byte[]> reader =
        new KafkaConsumer<>(
            TestBroker.with(connection, "auto.offset.reset", "earliest"),
            new ByteArrayDeserializer(),
            new ByteArrayDeserializer())) {
      TopicPartition offsets = new TopicPartition("__consumer_offsets", 0);
      reader.assign(List.of(offsets));
      int bytes = 0;
      for (long end = reader.endOffsets(List.of(offsets)).get(offsets);
          reader.position(offsets) < end; ) {
        for (ConsumerRecord<byte[], byte[]> record : reader.poll(Duration.ofMillis(100))) {
          bytes = record.serializedValueSize() > 1_000 ? record.serializedValueSize() : bytes;
        }
      }
      return bytes;
    }
  }

  /** Starts a member whose client id says nothing of it. */
  private WarmMember start(String identity, Object... settings) {
    members.add(
        new WarmMember(
            lane,
            "consumer-" + lane.group + "-" + members.size(),
            true,
            Stream.concat(Stream.of("ringwise.member.id", identity), Stream.of(settings))
                .toArray()));
    return members.get(members.size() - 1);
  }

  private Run describe(String... options) {
    return Run.live(
        Stream.concat(Stream.of("describe", "--group", lane.group), Stream.of(options))
            .toArray(String[]::new));
  }
}

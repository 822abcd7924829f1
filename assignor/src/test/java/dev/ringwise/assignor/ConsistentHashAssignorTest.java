package dev.ringwise.assignor;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.assignor.wire.RecordSize;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Participant;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConsistentHashAssignorTest {
  private static final Map<String, Integer> TWO_TOPICS = Map.of("a", 6, "b", 6);

  private final PrintStream realErr = System.err;
  private final ByteArrayOutputStream log = new ByteArrayOutputStream();

  @BeforeEach
  void captureLog() {
    System.setErr(new PrintStream(log, true, UTF_8));
  }

  @AfterEach
  void releaseLog() {
    System.setErr(realErr);
  }

  @Test
  void freshGroup_isTheSameWhateverTheMemberIdsAndLeader() {
    Set<Map<String, List<TopicPartition>>> results = new HashSet<>();
    for (int seed = 0; seed < 10; seed++) {
      Random random = new Random(seed);
      TestGroup group = new TestGroup(true, seed, TWO_TOPICS);
      Map<String, Participant> byIdentity = new HashMap<>();
      for (String name : List.of("ant", "bee", "cat", "dog", "eel")) {
        byIdentity.put(name, group.add("id" + random.nextInt(), Map.of("group.instance.id", name)));
      }
      group.settle();
      results.add(
          byIdentity.entrySet().stream()
              .collect(Collectors.toMap(Map.Entry::getKey, e -> e.getValue().owned)));
    }
    assertThat(results).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void staleMember_contested_losesToTheNewerGeneration(boolean cooperative) {
    TestGroup group = new TestGroup(cooperative, 0, TWO_TOPICS);
    List.of("x", "y", "z").forEach(group::add);
    group.settle();
    Participant stale = group.members.remove("z");
    group.settle();
    Map<TopicPartition, String> before = group.owners();

    group.members.put("z", stale);
    group.settle();

    assertThat(group.movedSince(before)).isEqualTo(4);
    assertThat(group.loads()).containsExactly(4, 4, 4);
  }

  @Test
  void staleMember_uncontested_keepsWhatItClaims() {
    TestGroup group = new TestGroup(Map.of("a", 4), "x", "y");
    group.members.get("x").owned = partitions(0, 3);
    group.members.get("x").generation = 1;
    group.members.get("y").owned = partitions(1, 2);
    group.members.get("y").generation = 9;

    assertThat(group.settle()).isEqualTo(1);
    assertThat(group.members.get("x").owned).isEqualTo(partitions(0, 3));
  }

  @Test
  void doubleClaim_inOneGeneration_isLeftWithOneOfThem() {
    TestGroup group = new TestGroup(Map.of("a", 3), "x", "y");
    group.members.get("x").owned = partitions(0, 1);
    group.members.get("y").owned = partitions(1, 2);

    group.round();

    assertThat(group.owners()).hasSize(3);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void eagerRoundThatWasCutShort_movesNothing(int ofX) {
    TestGroup group = new TestGroup(false, 0, Map.of("a", 2));
    Map.of("x", ofX, "y", 1 - ofX)
        .forEach(
            (name, partition) -> {
              Participant client = group.add(name);
              client.assignor.onAssignment(
                  new Assignment(partitions(partition)), ClassicGroup.metadata(5, name));
              client.generation = 6;
            });
    group.settle();
    assertThat(group.members.get("x").owned).isEqualTo(partitions(ofX));
  }

  @Test
  void memory_fromBeforeAnotherAssignorRan_givesWayToWhatIsHeld() {
    TestGroup group = new TestGroup(Map.of("a", 4), "x", "y");
    group
        .members
        .get("x")
        .assignor
        .onAssignment(new Assignment(partitions(0, 1)), ClassicGroup.metadata(3, "x"));
    group.members.values().forEach(client -> client.generation = 7);
    group.members.get("y").owned = partitions(0, 1);
    group.settle();
    assertThat(group.members.get("y").owned).isEqualTo(partitions(0, 1));
  }

  @Test
  void hiddenRacks_leaveHomeUnknownInTheLog() {
    TestGroup group = new TestGroup(Map.of("a", 36));
    IntStream.range(0, 4).forEach(m -> group.add("w" + m).rack = "r" + m);
    group.offline.add("r1");
    group.settle();
    assertThat(logged("INFO")).singleElement().asString().contains("at home unknown");
  }

  @Test
  void stockClientIds_inDifferentProcesses_giveEvenPods() {
    TestGroup group = new TestGroup(Map.of("a", 24));
    IntStream.range(0, 48)
        .forEach(
            m ->
                group.add("m" + m, Map.of("client.id", "consumer-g-" + (1 + m % 4))).tamper =
                    data -> {
                      UserData read = UserData.decode(data, List.of("a"));
                      read.process = 1L + m / 4;
                      return read.encode(List.of("a"), false);
                    });
    group.settle();
    assertThat(
            group.owners().values().stream()
                .collect(
                    Collectors.groupingBy(
                        m -> Integer.parseInt(m.substring(1)) / 4, Collectors.counting())))
        .hasSize(12)
        .allSatisfy((pod, load) -> assertThat(load).isEqualTo(2));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void rollout_underAnyLeader_movesEachPartitionOnce_andLogsWhoStandsBy(boolean cooperative) {
    TestGroup group = new TestGroup(cooperative, 0, Map.of("a", 40));
    List<String> old = List.of("ant", "bee", "cat", "dog");
    old.forEach(name -> group.add(name, Map.of("ringwise.revision", "zz")));
    group.settle();
    for (String name : old) {
      Map<TopicPartition, String> before = group.owners();
      group.add("new-" + name, Map.of("ringwise.revision", "aa"));
      group.settle();
      assertThat(logged("INFO"))
          .last()
          .asString()
          .contains("new-" + name + " (revision aa) stands by until");
      assertThat(logged("INFO").get(logged("INFO").size() - 2)).contains("load gap 10");
      group.members.remove(name);
      group.settle();
      assertThat(group.movedSince(before)).isEqualTo(10);
    }
  }

  @Test
  void secondTopic_takenUpInTurn_endsSpread() {
    TestGroup group = new TestGroup(Map.of("a", 12), "u", "v", "w", "x", "y", "z");
    group.settle();
    group.topics.put("b", 12);
    for (Participant client : group.members.values()) {
      client.topics = List.of("a", "b");
      group.settle();
    }
    assertThat(group.members.values())
        .allMatch(client -> client.owned.stream().filter(p -> p.topic().equals("b")).count() == 2);
  }

  @Test
  void topicOfAnySize_takenUpInTurn_isStillSpreadAfterTheSecondRound() {
    Random random = new Random(1);
    for (int run = 0; run < 150; run++) {
      Map<String, Integer> topics = new HashMap<>();
      IntStream.range(0, 1 + run % 4).forEach(t -> topics.put("old" + t, 1 + random.nextInt(100)));
      TestGroup group = new TestGroup(topics);
      IntStream.range(0, 2 + run % 11).forEach(m -> group.leader = group.add("app-" + m));
      group.settle();
      group.topics.put("new", 1 + random.nextInt(100));
      for (Participant client : group.members.values()) {
        client.topics = List.copyOf(group.topics.keySet());
        group.settle();
      }
      double share = (double) group.topics.get("new") / group.members.size();
      assertThat(group.members.values())
          .as("%s", group.topics)
          .map(client -> client.owned.stream().filter(p -> p.topic().equals("new")).count())
          .allMatch(held -> Math.abs(held - share) < 1);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"join", "leave", "replace", "grow", "subscribe", "unsubscribe", "keep"})
  void changeBetweenTheRounds_isNotLostToTheFirstRoundsPlan(String change) {
    TestGroup group = new TestGroup(Map.of("a", 12, "b", 12), "w", "x", "y");
    group.leader = group.members.get("w");
    group.settle();
    Participant other = group.members.get("x");
    List<TopicPartition> held = other.owned;
    group.add("z");
    assertThat(group.round()).isTrue();

    switch (change) {
      case "join" -> group.add("v");
      case "leave" -> group.members.remove("x");
      case "replace" -> {
        group.members.remove("x");
        group.add("v").topics = List.of("b");
      }
      case "grow" -> group.topics.put("a", 16);
      case "subscribe" -> {
        group.topics.put("c", 4);
        other.topics = List.of("a", "b", "c");
      }
      case "unsubscribe" -> other.topics = List.of("a");
      default -> other.owned = held;
    }
    group.settle();
    assertThat(Collections.max(group.loads()) - Collections.min(group.loads()))
        .isLessThanOrEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(ints = {7, 11})
  void leader_warnsWhenTheGroupsRecordNearsTheBrokersLimit(int members) {
    TestGroup group =
        new TestGroup(
            IntStream.range(0, 1_200)
                .boxed()
                .collect(Collectors.toMap("%060d"::formatted, topic -> 1)));
    IntStream.range(0, members).forEach(m -> group.add("w-" + m));
    group.leader = group.members.get("w-0");
    group.settle();
    group.settle();

    boolean isNear = group.recordBytes() > 0.8 * RecordSize.DEFAULT_LIMIT;
    assertThat(isNear).isEqualTo(members == 11);
    assertThat(logged("WARN"))
        .hasSize(isNear ? 1 : 0)
        .allMatch(line -> line.contains("message.max.bytes"));
  }

  @Test
  void slips_areWarnedOf() {
    new ConsistentHashAssignor()
        .configure(Map.of("ringwise.member.id", "${POD_NAME}", "ringwise.weights", "a:2"));
    assertThat(logged("WARN"))
        .hasSize(2)
        .anyMatch(line -> line.contains("placeholder"))
        .anyMatch(line -> line.contains("broker setting"));
  }

  @Test
  void trafficUnderHome_isRefused() {
    assertThatThrownBy(
            () ->
                new ConsistentHashAssignor()
                    .configure(Map.of("ringwise.policy", "home", "ringwise.balance", "traffic")))
        .isInstanceOf(ConfigException.class)
        .hasMessageContainingAll("ringwise.balance", "ringwise.policy=home");
  }

  @Test
  void moreMembersThanPartitions_withOneIdentity_allGetAnEntry() {
    TestGroup group = new TestGroup(Map.of("a", 2));
    IntStream.range(0, 5).forEach(i -> group.add("m" + i, Map.of("client.id", "consumer-g-1")));
    group.settle();
    assertThat(group.loads()).containsExactlyInAnyOrder(1, 1, 0, 0, 0);
  }

  static Stream<UnaryOperator<ByteBuffer>> damage() {
    return Stream.of(
        data -> null,
        data -> data.limit(9),
        data -> data.putInt(14, Integer.MAX_VALUE),
        data -> new CooperativeStickyAssignor().subscriptionUserData(Set.of("a")));
  }

  @ParameterizedTest
  @MethodSource("damage")
  void unreadableUserData_movesNothingAndWarns(UnaryOperator<ByteBuffer> damage) {
    TestGroup group = new TestGroup(TWO_TOPICS);
    List.of("x", "y", "z").forEach(name -> group.add(name, Map.of("ringwise.policy", "home")));
    group.settle();
    Map<TopicPartition, String> before = group.owners();

    group.members.get("y").tamper = damage;
    group.settle();

    assertThat(group.owners()).isEqualTo(before);
    assertThat(logged("WARN")).singleElement().asString().contains("no readable Ringwise data");
  }

  @Test
  void weights_giveWeightedShares() {
    TestGroup group = new TestGroup(TWO_TOPICS, "x", "y");
    group.add("z", Map.of("ringwise.weight", "2"));
    group.settle();
    assertThat(group.loads()).containsExactly(3, 3, 6);
  }

  @Test
  void copartition_thirdMemberJoins_twoPairsMoveAndNoneSplits() {
    TestGroup group = new TestGroup(TWO_TOPICS);
    List.of("x", "y").forEach(name -> group.add(name, Map.of("ringwise.copartition", "true")));
    group.settle();
    Map<TopicPartition, String> before = group.owners();

    group.add("z", Map.of("ringwise.copartition", "true"));
    for (int round = 0; round < 2; round++) {
      group.round();
      Map<TopicPartition, String> owners = group.owners();
      for (int p = 0; p < 6; p++) {
        assertThat(owners.get(new TopicPartition("a", p)))
            .isEqualTo(owners.get(new TopicPartition("b", p)));
      }
    }

    assertThat(group.movedSince(before)).isEqualTo(4);
    assertThat(logged("WARN")).isEmpty();
  }

  @Test
  void copartition_unequalCounts_assignsAllAndWarns() {
    TestGroup group = new TestGroup(Map.of("a", 4, "b", 8));
    List.of("x", "y").forEach(name -> group.add(name, Map.of("ringwise.copartition", true)));
    group.settle();
    assertThat(group.loads()).containsExactly(6, 6);
    assertThat(logged("WARN"))
        .singleElement()
        .asString()
        .contains("differ in their partition counts");
  }

  @ParameterizedTest
  @CsvSource({
    "ringwise.policy, home",
    "ringwise.policy, even",
    "ringwise.copartition, true",
    "ringwise.balance, traffic",
    "ringwise.balance, lag",
    "ringwise.locality, leader"
  })
  void disagreement_endsTheSameUnderAnyLeader_andIsNamed(String key, String value) {
    Set<Map<TopicPartition, String>> results = new HashSet<>();
    for (long seed : new long[] {1, 4_096, 77_777, 1 << 20, 1L << 40}) {
      TestGroup group = new TestGroup(true, seed, TWO_TOPICS);
      group.add("x", Map.of(key, value));
      group.add("y").owned = partitions(0, 1, 2, 3, 4, 5);
      group.settle();
      results.add(group.owners());
    }
    assertThat(results).hasSize(1);
    assertThat(logged("WARN")).isNotEmpty().allMatch(line -> line.contains("disagree on " + key));
  }

  @ParameterizedTest
  @CsvSource({"sticky, replica, 1", "home, replica, 1", "even, replica, 1", "sticky, leader, 0"})
  void racks_areLocal_andAnOutageMovesNothing(String policy, String locality, int followers) {
    TestGroup group = new TestGroup(Map.of("a", 24, "b", 12));
    IntStream.range(0, 12)
        .forEach(
            m ->
                group.add("w" + m, Map.of("ringwise.policy", policy, "ringwise.locality", locality))
                        .rack =
                    "r" + m % 4);
    group.settle();
    Map<TopicPartition, String> before = group.owners();
    before.forEach(
        (p, owner) ->
            assertThat(group.members.get(owner).rack)
                .isIn("r" + p.partition() % 4, "r" + (p.partition() + followers) % 4));

    for (Set<String> offline :
        List.of(Set.of("r1"), Set.of("r1"), Set.of("r1", "r2"), Set.<String>of())) {
      group.offline.clear();
      group.offline.addAll(offline);
      group.settle();
      assertThat(group.owners()).isEqualTo(before);
    }
  }

  @Test
  void log_hasOneLineARound_andWarnsOnceOfUnstableIdentity() {
    TestGroup group = new TestGroup(TWO_TOPICS);
    group.add("only", Map.of("client.id", "consumer-g-1"));
    group.settle();
    group.settle();

    assertThat(logged("INFO"))
        .hasSize(2)
        .first()
        .asString()
        .contains("Group g: 12 partitions on 1 members: moves 12, minimum 12");
    assertThat(logged("WARN"))
        .singleElement()
        .asString()
        .contains("no stable identity", "ringwise.member.id");
  }

  @ParameterizedTest
  @CsvSource({
    "ringwise.policy, nearest, 'sticky, home, even'",
    "ringwise.balance, bytes, 'count, traffic, lag'",
    "ringwise.locality, zone, 'replica, leader'",
    "ringwise.traffic.window.ms, 15m, milliseconds",
    "ringwise.traffic.cost, a:0, positive factor",
    "ringwise.weight, -2, positive decimal",
    "ringwise.copartition, yes, true or false"
  })
  void configure_badValue_namesKeyValueAndRule(String key, String value, String rule) {
    assertThatThrownBy(() -> new ConsistentHashAssignor().configure(Map.of(key, value)))
        .isInstanceOf(ConfigException.class)
        .hasMessageContainingAll(key, value, rule);
  }

  private List<String> logged(String level) {
    return log.toString(UTF_8).lines().filter(line -> line.contains(" " + level + " ")).toList();
  }

  private static List<TopicPartition> partitions(int... numbers) {
    return IntStream.of(numbers).mapToObj(p -> new TopicPartition("a", p)).toList();
  }
}

package dev.ringwise.broker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.settings.Settings;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.coordinator.group.assignor.UniformAssignor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConsistentHashGroupAssignorTest {
  private static final String[] FOUR = {"w-0", "w-1", "w-2", "w-3"};

  private final ConsistentHashGroupAssignor assignor = new ConsistentHashGroupAssignor();
  private final StaticGroup group = new StaticGroup(assignor);

  @Test
  void names_selectTheVariants() {
    assertThat(
            Stream.of(
                    assignor,
                    new ConsistentHashGroupAssignor.Home(),
                    new ConsistentHashGroupAssignor.Copartition(),
                    new ConsistentHashGroupAssignor.HomeCopartition())
                .map(ConsistentHashGroupAssignor::name))
        .containsExactly(
            "consistent-hash",
            "consistent-hash-home",
            "consistent-hash-copartition",
            "consistent-hash-home-copartition");
  }

  @Test
  void fullRestart_afterGrowth_movesNothing_whereUniformMovesMost() {
    assertThat(movedByRestart(group)).isZero();
    assertThat(movedByRestart(new StaticGroup(new UniformAssignor()))).isGreaterThan(12);
  }

  @Test
  void churn_movesTheMinimum_andNoMoreThanUniform() {
    Random random = new Random(2);
    StaticGroup uniform = new StaticGroup(new UniformAssignor()).add("first");
    group.add("first");
    for (int step = 0; step < 200; step++) {
      // Each name is new. One that has been here before would get back what it had.
      List<String> present = List.copyOf(group.members.keySet());
      String id =
          present.size() > 1 && random.nextInt(30) < present.size()
              ? present.get(random.nextInt(present.size()))
              : "w" + "x".repeat(step);
      Map<TopicPartition, String> before = group.owners();
      if (group.members.containsKey(id)) {
        uniform.remove(id);
        assertThat(group.remove(id).movedSince(before))
            .isEqualTo(Collections.frequency(before.values(), id));
      } else {
        Map<TopicPartition, String> uniformBefore = uniform.owners();

        long moved = group.add(id).movedSince(before);
        long byUniform = uniform.add(id).movedSince(uniformBefore);
        assertThat(moved).isEqualTo(24 / group.members.size()).isLessThanOrEqualTo(byUniform);
      }
      assertThat(group.loads()).containsExactlyInAnyOrderElementsOf(uniform.loads());
    }
  }

  @Test
  void home_ignoresHistory() {
    StaticGroup grown = new StaticGroup(new ConsistentHashGroupAssignor.Home());
    Stream.of("dog", "ant", "eel", "cat", "bee").forEach(grown::add);
    assertThat(grown.owners()).isEqualTo(group.add("ant", "bee", "cat", "dog", "eel").owners());
  }

  @Test
  void copartition_keepsPairsTogether() {
    Map<TopicPartition, String> owners =
        new StaticGroup(new ConsistentHashGroupAssignor.Copartition())
            .add(FOUR)
            .add("w-4")
            .owners();
    assertThat(IntStream.range(0, 12))
        .allMatch(
            p ->
                owners
                    .get(new TopicPartition("a", p))
                    .equals(owners.get(new TopicPartition("b", p))));
  }

  @Test
  void racks_areLocal() {
    IntStream.range(0, 3).forEach(m -> group.racks.put("w-" + m, "r" + m));
    Map<TopicPartition, String> owners = group.add("w-0", "w-1", "w-2").owners();
    assertThat(IntStream.range(0, 12))
        .allMatch(p -> owners.get(new TopicPartition("a", p)).equals("w-" + p % 3));
  }

  @Test
  void unequalSubscriptions_unknownAndShrunkenTopics_areHandled() {
    group.add(FOUR).members.get("w-0").topics = List.of("b", "unknown");
    group.topics.put("a", 9);
    group.topics.put("b", 2);
    assertThat(group.assign().loads()).containsExactly(2, 3, 3, 3);

    group.topics.clear();
    assertThat(group.assign().owners()).isEmpty();
    assertThat(group.remove(FOUR).loads()).isEmpty();
  }

  @Test
  void weights_comeFromTheFirstMatchingPattern() {
    assignor.configure(Map.of("ringwise.weights", "big-0:4, big-* : 2, *-c*y:0.5"));
    assertThat(group.add("a-canary", "b-canary", "big-0", "big-1", "other").loads())
        .containsExactlyInAnyOrder(1, 2, 12, 6, 3);
  }

  @ParameterizedTest
  @CsvSource({
    "a*a, a, 1",
    "a*a, aa, 2",
    "a, ab, 1",
    "*, x, 2",
    "a.b, axb, 1",
    "*b*b*, abab, 2",
    "*b*b*, aba, 1"
  })
  void weightPatterns_matchWholeIdsAsText(String pattern, String id, double weight) {
    assertThat(
            WeightRules.parse(new Settings(Map.of("ringwise.weights", pattern + ":2")))
                .weightOf(id))
        .isEqualTo(weight);
  }

  @ParameterizedTest
  @ValueSource(strings = {"big", "big:0", "big:-1", "big:heavy", ":2"})
  void configure_badWeights_namesKeyValueAndRule(String value) {
    assertThatThrownBy(() -> assignor.configure(Map.of("ringwise.weights", value)))
        .isInstanceOf(ConfigException.class)
        .hasMessageContainingAll("ringwise.weights", value, "instance-id:weight");
  }

  @Test
  void oneInstance_servesManyGroupsAtOnce() {
    assertThat(
            IntStream.range(0, 200)
                .parallel()
                .mapToObj(i -> new StaticGroup(assignor).add(FOUR).owners())
                .distinct())
        .hasSize(1);
  }

  private static long movedByRestart(StaticGroup group) {
    Arrays.stream(FOUR).forEach(group::add);
    Map<TopicPartition, String> before = group.owners();
    return group.remove(FOUR).add(FOUR).movedSince(before);
  }
}

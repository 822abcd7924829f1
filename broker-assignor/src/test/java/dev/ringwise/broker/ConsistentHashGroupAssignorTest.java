package dev.ringwise.broker;

import static dev.ringwise.broker.CoordinatedGroup.A;
import static dev.ringwise.broker.CoordinatedGroup.B;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.settings.Settings;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.coordinator.group.assignor.UniformAssignor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConsistentHashGroupAssignorTest {
  private static final String[] FOUR = {"w-0", "w-1", "w-2", "w-3"};

  private final ConsistentHashGroupAssignor assignor = new ConsistentHashGroupAssignor();
  private final CoordinatedGroup group = new CoordinatedGroup(assignor);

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
    assertThat(movedByRestart(new CoordinatedGroup(new UniformAssignor()))).isGreaterThan(12);
  }

  @Test
  void churn_movesTheMinimum_andNoMoreThanUniform() {
    Random random = new Random(2);
    CoordinatedGroup uniform = new CoordinatedGroup(new UniformAssignor()).join("first");
    group.join("first");
    for (int step = 0; step < 200; step++) {
      // Each name is new. One that has been here before would get back what it had.
      List<String> present = List.copyOf(group.subscriptions.keySet());
      String id =
          present.size() > 1 && random.nextInt(30) < present.size()
              ? present.get(random.nextInt(present.size()))
              : "w" + "x".repeat(step);
      Map<String, String> before = group.owners();
      if (group.subscriptions.containsKey(id)) {
        uniform.leave(id);
        assertThat(group.leave(id).movedSince(before))
            .isEqualTo(Collections.frequency(before.values(), id));
      } else {
        Map<String, String> uniformBefore = uniform.owners();

        long moved = group.join(id).movedSince(before);
        long byUniform = uniform.join(id).movedSince(uniformBefore);
        assertThat(moved).isEqualTo(24 / group.subscriptions.size()).isLessThanOrEqualTo(byUniform);
      }
      assertThat(group.loads()).containsExactlyInAnyOrderElementsOf(uniform.loads());
    }
  }

  @Test
  void home_ignoresHistory() {
    CoordinatedGroup grown = new CoordinatedGroup(new ConsistentHashGroupAssignor.Home());
    Stream.of("dog", "ant", "eel", "cat", "bee").forEach(grown::join);
    assertThat(grown.owners()).isEqualTo(group.join("ant", "bee", "cat", "dog", "eel").owners());
  }

  @Test
  void copartition_keepsPairsTogether() {
    Map<String, String> owners =
        new CoordinatedGroup(new ConsistentHashGroupAssignor.Copartition())
            .join(FOUR)
            .join("w-4")
            .owners();
    assertThat(IntStream.range(0, 12))
        .allMatch(p -> owners.get("a/" + p).equals(owners.get("b/" + p)));
  }

  @Test
  void racks_areLocal() {
    IntStream.range(0, 3).forEach(m -> group.racks.put("w-" + m, "r" + m));
    Map<String, String> owners = group.join("w-0", "w-1", "w-2").owners();
    assertThat(IntStream.range(0, 12)).allMatch(p -> owners.get("a/" + p).equals("w-" + p % 3));
  }

  @Test
  void unequalSubscriptions_unknownAndShrunkenTopics_areHandled() {
    group.join(FOUR).subscriptions.put("w-0", Set.of(B, new Uuid(9, 9)));
    group.topics.put(A, 9);
    group.topics.put(B, 2);
    assertThat(group.assign().loads()).containsExactly(2, 3, 3, 3);

    group.topics.clear();
    assertThat(group.assign().owners()).isEmpty();
    assertThat(group.leave(FOUR).loads()).isEmpty();
  }

  @Test
  void weights_comeFromTheFirstMatchingPattern() {
    assignor.configure(Map.of("ringwise.weights", "big-0:4, big-* : 2, *-c*y:0.5"));
    assertThat(group.join("a-canary", "b-canary", "big-0", "big-1", "other").loads())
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
                .mapToObj(i -> new CoordinatedGroup(assignor).join(FOUR).owners())
                .distinct())
        .hasSize(1);
  }

  private static long movedByRestart(CoordinatedGroup group) {
    Arrays.stream(FOUR).forEach(group::join);
    Map<String, String> before = group.owners();
    return group.leave(FOUR).join(FOUR).movedSince(before);
  }
}

package dev.ringwise.placement;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PlacementTest {
  private static final Set<String> BOTH = Set.of("a", "b");

  @Test
  void threadsWithOneIdentity_holdingEachOthersHomes_tradeOnlyUnderPolicyHome() {
    Group group =
        new Group(
            List.of(member("app-0", BOTH), member("app-0", BOTH)), List.of(new Topic("a", 6)));
    Placement fresh = Placement.of(group, Policy.HOME, false);
    IntStream.range(0, 6).forEach(p -> group.setOwner(0, p, 1 - fresh.owner(0, p)));

    Placement sticky = Placement.of(group, Policy.STICKY, false);
    assertThat(sticky.moves()).isZero();
    assertThat(sticky.shareAtHome()).isEqualTo(1);
    Placement home = Placement.of(group, Policy.HOME, false);
    assertThat(IntStream.range(0, 6)).allMatch(p -> home.owner(0, p) == fresh.owner(0, p));
  }

  @Test
  void unequalSubscriptions_balanceThroughAChain() {
    // Only "one gives to two, two gives to three" evens this out.
    Group group =
        new Group(
            List.of(member("one", Set.of("a")), member("two", BOTH), member("three", Set.of("b"))),
            List.of(new Topic("a", 3), new Topic("b", 3)));
    for (int p = 0; p < 3; p++) {
      group.setOwner(0, p, 0);
      group.setOwner(1, p, p == 0 ? 2 : 1);
    }
    Placement placement = Placement.of(group, Policy.STICKY, false);
    assertThat(placement.loadGap()).isZero();
    assertThat(placement.moves()).isEqualTo(2);
  }

  @Test
  void copartition_splitSet_goesToWhoHoldsMostOfIt() {
    Set<String> all = Set.of("a", "b", "c");
    Group group =
        new Group(
            List.of(member("x", all), member("y", all)),
            List.of(new Topic("a", 2), new Topic("b", 2), new Topic("c", 2)));
    int[][] owners = {{0, 1}, {1, 0}, {1, 0}};
    for (int t = 0; t < 3; t++) {
      group.setOwner(t, 0, owners[t][0]);
      group.setOwner(t, 1, owners[t][1]);
    }
    Placement placement = Placement.of(group, Policy.STICKY, true);
    assertThat(placement.owner(0, 0)).isEqualTo(1);
    assertThat(placement.moves()).isEqualTo(2);
    assertThat(placement.isEvenlyJoined()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3})
  void restartInPlace_awayFromHome_givesBackEvenTheSpare(int restarted) {
    List<Member> members =
        Stream.of("w-0", "w-1", "w-2", "w-3").map(name -> member(name, BOTH)).toList();
    Group group = new Group(members, List.of(new Topic("a", 14)));
    IntStream.range(0, 14)
        .filter(p -> p % 4 != restarted)
        .forEach(p -> group.setOwner(0, p, p % 4));

    Placement placement = Placement.of(group, Policy.STICKY, false);

    assertThat(IntStream.range(0, 14)).allMatch(p -> placement.owner(0, p) == p % 4);
  }

  @Test
  void emptyGroup_placesNothing() {
    Placement placement =
        Placement.of(new Group(List.of(), List.of(new Topic("a", 2))), Policy.HOME, false);
    assertThat(placement.owner(0, 1)).isEqualTo(Group.NOBODY);
    assertThat(placement)
        .hasToString("0 partitions on 0 members: moves 0, minimum 0, load gap 0, at home 100.0%");
  }

  @Test
  void badInput_isRefusedByName() {
    assertThatThrownBy(() -> new Member("w", Double.NaN, null, BOTH))
        .hasMessageContaining("weight of w");
    assertThatThrownBy(() -> new Topic("a", -1)).hasMessageContaining("-1 partitions");
    assertThatThrownBy(() -> new Group(List.of(), List.of(new Topic("a", 1), new Topic("a", 1))))
        .hasMessageContaining("a is listed twice");
    assertThatThrownBy(() -> new Group(List.of(), List.of(new Topic("a", Integer.MAX_VALUE))))
        .hasMessageContaining("at most 4000000");
  }

  private static Member member(String name, Set<String> topics) {
    return new Member(name, 1, null, topics);
  }
}

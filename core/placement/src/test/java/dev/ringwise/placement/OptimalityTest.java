package dev.ringwise.placement;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.ShrinkingMode;

@PropertyDefaults(shrinking = ShrinkingMode.OFF, edgeCases = EdgeCasesMode.NONE)
class OptimalityTest {
  @Property(tries = 5_000, seed = "1")
  void sticky_anyHistory_matchesIndependentSolver(@ForAll long seed) {
    RandomGroup group = new RandomGroup(seed, 7, 12);
    Optimum optimum = new Optimum(group);
    long least = optimum.leastCost();
    Placement sticky = group.place(Policy.STICKY);
    Placement home = group.place(Policy.HOME);

    assertThat(optimum.costOf(sticky)).isEqualTo(least);
    assertThat(Optimum.withoutMoves(optimum.costOf(home))).isEqualTo(Optimum.withoutMoves(least));
    if (optimum.costOf(home) == least) {
      assertThat(sticky.shareAtHome()).isEqualTo(1);
    }
  }

  @Property(tries = 2_000, seed = "2")
  void sticky_afterALeaveOrJoin_matchesIndependentSolver(@ForAll long seed, @ForAll boolean join) {
    RandomGroup group = new RandomGroup(seed, 7, 12);
    int member = Math.floorMod(seed, group.names.size());
    Set<String> subscription = group.subscriptions.get(member);
    group.subscriptions.set(member, join ? Set.of() : subscription);
    group.adopt(group.place(Policy.STICKY));
    group.subscriptions.set(member, join ? subscription : Set.of());
    if (group.copartition) {
      // The sets have changed, and the solver knows only sets with one owner.
      Arrays.stream(group.owners).forEach(owners -> Arrays.fill(owners, 0));
    }
    Optimum optimum = new Optimum(group);

    assertThat(optimum.costOf(group.place(Policy.STICKY))).isEqualTo(optimum.leastCost());
  }

  /** The racks have changed since, so not every claim can be met. */
  @Property(tries = 2_000, seed = "6")
  void sticky_withReturningMembers_matchesIndependentSolver(@ForAll long seed) {
    RandomGroup group = new RandomGroup(seed, 7, 12);
    Collections.rotate(group.racks, 1);
    group.remember(group.place(Policy.HOME));
    Collections.rotate(group.racks, -1);
    Optimum optimum = new Optimum(group);
    assertThat(optimum.costOf(group.place(Policy.STICKY))).isEqualTo(optimum.leastCost());
  }

  @Property(tries = 60, seed = "3")
  void sticky_largeGroups_areBalancedAndThenStayPut(@ForAll long seed) {
    RandomGroup group = new RandomGroup(seed, 7, 3_000);
    Placement first = group.place(Policy.STICKY);
    assertThat(new Optimum(group).costOf(first)).isNotNegative();

    group.adopt(first);
    assertThat(group.place(Policy.STICKY).moves()).isZero();
    group.adopt(group.place(Policy.HOME));
    assertThat(group.place(Policy.STICKY).moves()).isZero();
  }

  @Property(tries = 1_000, seed = "4")
  void home_ignoresOrderAndHistory(@ForAll long seed) {
    RandomGroup group = new RandomGroup(seed, 30, 40);
    Placement expected = group.place(Policy.HOME);
    Arrays.stream(group.owners).forEach(owners -> Arrays.fill(owners, Group.NOBODY));
    List<Integer> order = new ArrayList<>(IntStream.range(0, group.names.size()).boxed().toList());
    Collections.shuffle(order, new Random(seed));

    Placement fresh = Placement.of(group.build(order), Policy.STICKY, group.copartition);

    for (int t = 0; t < group.owners.length; t++) {
      for (int p = 0; p < group.owners[t].length; p++) {
        int owner = fresh.owner(t, p);
        assertThat(owner < 0 ? owner : order.get(owner)).isEqualTo(expected.owner(t, p));
      }
    }
  }

  @Property(tries = 1_000, seed = "5")
  void sticky_whileABrokerIsOffline_movesNothing(@ForAll long seed, @ForAll Policy policy) {
    RandomGroup random = new RandomGroup(seed, 7, 12);
    random.adopt(random.place(policy));
    Group healthy = random.build(IntStream.range(0, random.names.size()).boxed().toList());
    List<Topic> topics = new ArrayList<>();
    for (Topic topic : healthy.topics) {
      topics.add(new Topic(topic.name, topic.partitions, p -> hide("r1", topic.racks.apply(p))));
    }
    Group degraded = new Group(healthy.members, topics);
    System.arraycopy(healthy.owners, 0, degraded.owners, 0, topics.size());

    assertThat(Placement.of(degraded, policy, random.copartition).moves()).isZero();
  }

  private static ReplicaRacks hide(String rack, ReplicaRacks racks) {
    List<String> known = racks.known.stream().filter(name -> !name.equals(rack)).toList();
    return new ReplicaRacks(known, known.size() == racks.known.size());
  }
}

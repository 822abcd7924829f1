package dev.ringwise.broker;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.HomeCache;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.Policy;
import dev.ringwise.player.BrokerGroup;
import dev.ringwise.player.Clusters;
import dev.ringwise.player.Participant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.apache.kafka.coordinator.group.api.assignor.GroupSpec;
import org.apache.kafka.coordinator.group.api.assignor.SubscribedTopicDescriber;
import org.apache.kafka.coordinator.group.assignor.UniformAssignor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MemoriesTest {
  private static final List<String> NAMES = List.of("ant", "bee", "cat", "dog", "eel");

  private final ConsistentHashGroupAssignor assignor = new ConsistentHashGroupAssignor();
  private final Random random = new Random(1);

  @Test
  void anyRestart_afterAnyHistory_leavesNothingElsewhere() {
    for (int run = 0; run < 30; run++) {
      StaticGroup group = new StaticGroup(new ConsistentHashGroupAssignor());
      if (run % 2 == 0) {
        NAMES.forEach(name -> group.racks.put(name, "r" + random.nextInt(3)));
      }
      Map<TopicPartition, String> before = grow(group).owners();
      shuffled().forEach(name -> group.remove(name).add(name));
      assertThat(group.movedSince(before)).isZero();
      assertThat(restart(group).movedSince(before)).isZero();
      group.remove(NAMES.toArray(String[]::new));
      shuffled().forEach(group::add);
      assertThat(group.movedSince(before)).isZero();
    }
  }

  @Test
  void twoGroups_withTheSameInstanceIdsAndTopics_keepTheirOwn() {
    StaticGroup first = grow(new StaticGroup(assignor));
    StaticGroup second = new StaticGroup(new UniformAssignor());
    grow(second).assignor = assignor;
    Map<TopicPartition, String> ofFirst = first.owners();
    Map<TopicPartition, String> ofSecond = second.assign().owners();
    assertThat(ofFirst).isNotEqualTo(ofSecond);
    for (int i = 0; i < 3; i++) {
      for (String name : shuffled()) {
        first.remove(name);
        second.remove(name).add(name);
        first.add(name);
      }
      // Every member restarts in place, which gives it a new member id and the assignor no call.
      List.copyOf(first.members.values()).forEach(first::restartInPlace);
      first.assign();
      assertThat(restart(second).owners()).isEqualTo(ofSecond);
      assertThat(restart(first).owners()).isEqualTo(ofFirst);
    }
  }

  @Test
  void failover_movesNothing_andAFullRestartThenGoesHome() {
    StaticGroup group = grow(new StaticGroup(assignor));
    Map<TopicPartition, String> before = group.owners();
    group.assignor = new ConsistentHashGroupAssignor();
    assertThat(group.assign().movedSince(before)).isZero();
    String[] all = NAMES.toArray(String[]::new);
    group.assignor = new ConsistentHashGroupAssignor();
    StaticGroup home = new StaticGroup(new ConsistentHashGroupAssignor.Home());
    home.topics.putAll(group.topics);
    assertThat(group.remove(all).add(all).owners()).isEqualTo(home.add(all).owners());
  }

  @Test
  void topicThatMembersTakeUpInTurn_endsSpread() {
    StaticGroup group = new StaticGroup(assignor);
    for (String name : NAMES) {
      group.join(new Participant(name, List.of("a"), null));
      group.members.get(name).instanceId = name;
    }
    group.assign();
    NAMES.forEach(group::add);
    List<String> ofB = IntStream.range(0, 12).mapToObj(p -> group.ownerOf("b", p)).toList();
    assertThat(NAMES).map(name -> Collections.frequency(ofB, name)).containsOnly(2, 3);
  }

  @Test
  void heap_isBounded_andTheOldestGroupsGoFirst() {
    Memories memories = new Memories(20_000);
    List<Snapshot> seen = new ArrayList<>();
    ConsumerGroupPartitionAssignor recording =
        new ConsumerGroupPartitionAssignor() {
          @Override
          public String name() {
            return "recording";
          }

          @Override
          public org.apache.kafka.coordinator.group.api.assignor.GroupAssignment assign(
              GroupSpec spec, SubscribedTopicDescriber describer) {
            Snapshot snapshot = new Snapshot(spec, describer, WeightRules.NONE);
            Group group = snapshot.toGroup(snapshot.members);
            Targets targets =
                new Targets(snapshot, group, Placement.of(group, Policy.STICKY, false));
            memories.store(
                GroupMemory.NONE.after(snapshot, snapshot.members, targets, new HomeCache()));
            seen.add(snapshot);
            return targets.assignment;
          }
        };
    IntStream.range(0, 50).forEach(i -> new StaticGroup(recording).add("only-" + i));
    assertThat(memories.bytes()).isBetween(10_000L, 20_000L);
    assertThat(memories.find(seen.get(0))).isSameAs(GroupMemory.NONE);
    assertThat(memories.find(seen.get(49)).byInstanceId).containsOnlyKeys("only-49");
  }

  /** JOL weighs what the assignor really keeps. Static pods with new names never return either. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void heap_staysFlatOverDeploys_andWithinItsOwnEstimate(boolean areStatic) {
    // Without this, JOL cannot look into records.
    System.setProperty("jol.magicFieldOffset", "true");
    StaticGroup bystander = grow(new StaticGroup(assignor));
    Map<TopicPartition, String> before = bystander.owners();
    Cluster cluster =
        Clusters.of(
            IntStream.range(0, 50).boxed().collect(Collectors.toMap(t -> "t" + t, t -> 4)),
            List.of(),
            1,
            Set.of());
    BrokerGroup group = new BrokerGroup(() -> assignor, -1);
    long[] bytes = new long[2];
    for (int pod = 0; pod < 1_200; pod++) {
      Participant member = new Participant("pod" + pod, List.copyOf(cluster.topics()), null);
      member.instanceId = areStatic ? Long.toString(random.nextLong(), 36) : null;
      group.join(member);
      group.leave("pod" + (pod - 10));
      group.settle(cluster);
      if (pod % 600 == 599) {
        bytes[pod / 600] =
            org.openjdk.jol.info.GraphLayout.parseInstance(assignor.memories).totalSize();
        assertThat(bytes[pod / 600]).isLessThanOrEqualTo(assignor.memories.bytes());
      }
    }
    assertThat((double) bytes[1]).isLessThan(1.1 * bytes[0]);
    assertThat(restart(bystander).owners()).isEqualTo(before);
  }

  @Test
  void manyGroupsWithTheSameInstanceIds_onOtherTopics_doNotHideAGroup() {
    StaticGroup group = grow(new StaticGroup(assignor));
    Map<TopicPartition, String> before = group.owners();
    for (int other = 0; other < 100; other++) {
      BrokerGroup crowd = new BrokerGroup(() -> assignor, -1 - other);
      for (String name : NAMES) {
        crowd.join(new Participant(name, List.of("t" + other), null));
        crowd.members.get(name).instanceId = name;
      }
      crowd.settle(Clusters.of(Map.of("t" + other, 3), List.of(), 1, Set.of()));
    }
    assertThat(restart(group).owners()).isEqualTo(before);
  }

  private StaticGroup grow(StaticGroup group) {
    shuffled().forEach(group::add);
    group.topics.put("a", 14);
    return group.add("visitor").remove("visitor");
  }

  private StaticGroup restart(StaticGroup group) {
    shuffled().forEach(group::remove);
    shuffled().forEach(group::add);
    return group;
  }

  private List<String> shuffled() {
    List<String> names = new ArrayList<>(NAMES);
    Collections.shuffle(names, random);
    return names;
  }
}

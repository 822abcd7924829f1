package dev.ringwise.assignor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.host.Host;
import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Clusters;
import dev.ringwise.player.Participant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.RangeAssignor;
import org.apache.kafka.common.TopicPartition;

/** A classic group of Ringwise's assignors, under a different leader in each round. */
final class TestGroup extends ClassicGroup {
  final Map<String, Integer> topics = new TreeMap<>();

  /** Of the racks r0 to r3. Partition p has replicas in racks p and p + 1. */
  final Set<String> offline = new HashSet<>();

  /** If set, it leads every round. */
  Participant leader;

  /** Where the next members run. */
  Host host = Host.REAL;

  private final String strategy;

  TestGroup(boolean cooperative, long seed, Map<String, Integer> topics) {
    super(cooperative, seed);
    this.topics.putAll(topics);
    strategy =
        ConsistentHashAssignor.class.getName()
            + (cooperative ? "" : "," + RangeAssignor.class.getName());
  }

  TestGroup(Map<String, Integer> topics, String... members) {
    this(true, 0, topics);
    Arrays.stream(members).forEach(this::add);
  }

  Participant add(String name) {
    return add(name, Map.of());
  }

  Participant add(String name, Map<String, ?> settings) {
    Map<String, Object> configs =
        new HashMap<>(
            Map.of("group.id", "g", "client.id", name, "partition.assignment.strategy", strategy));
    configs.putAll(settings);
    ConsistentHashAssignor assignor = new ConsistentHashAssignor(host);
    assignor.configure(configs);
    Participant member = new Participant(name, List.copyOf(topics.keySet()), assignor);
    join(member);
    return member;
  }

  @Override
  public Participant leader() {
    return leader != null
        ? leader
        : List.copyOf(members.values()).get(random.nextInt(members.size()));
  }

  /**
   * Runs a round, checks it against the protocol, and returns whether a member revoked anything.
   */
  boolean round() {
    boolean revoked =
        round(Clusters.of(topics, List.of("r0", "r1", "r2", "r3"), 2, offline), false);
    assertThat(takenWhileHeld).isZero();
    for (Participant member : members.values()) {
      assertThat(assignmentOf(member.name).userData()).isNull();
      assertThat(member.owned).allMatch(partition -> member.topics.contains(partition.topic()));
    }
    return revoked;
  }

  /** Rebalances in at most two rounds, checks that all is owned, and returns the rounds. */
  int settle() {
    boolean again = round();
    assertThat(again && round()).as("a third round").isFalse();
    assertThat(owners().keySet())
        .isEqualTo(
            members.values().stream()
                .flatMap(member -> member.topics.stream())
                .distinct()
                .flatMap(
                    topic ->
                        IntStream.range(0, topics.getOrDefault(topic, 0))
                            .mapToObj(p -> new TopicPartition(topic, p)))
                .collect(Collectors.toSet()));
    return again ? 2 : 1;
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.ringwise.assignor.ConsistentHashAssignor;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.RangeAssignor;
import org.apache.kafka.common.GroupType;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The upgrades of docs/upgrading.md, step by step and under traffic. */
class UpgradeIT {
  private static final Class<?> OURS = ConsistentHashAssignor.class;
  private static final Class<?> STICKY = CooperativeStickyAssignor.class;
  private static final List<String> NAMES = List.of("ant", "bee", "cat", "dog");

  /** 14 partitions do not divide by 4, so some members hold a spare. */
  private final Lane lane = TestBroker.busyLane(7);

  @AfterEach
  void noRecordWasLost() {
    try (lane) {
      assertThat(lane.drain()).isZero();
      assertThat(lane.ledger.acknowledgedCount()).isPositive();
    }
  }

  @Test
  void fromKafkasDefault_andBack() {
    Map<String, Object> kafkaDefault = Map.of("heartbeat.interval.ms", 200);
    roll(kafkaDefault, "range");
    roll(strategies(OURS, RangeAssignor.class), "consistent-hash");
    Map<TopicPartition, String> switched = lane.settle();
    assertThat(roll(strategies(OURS), "consistent-hash")).isEqualTo(switched);

    roll(strategies(RangeAssignor.class, OURS), "range");
    roll(kafkaDefault, "range");
  }

  @Test
  void fromCooperativeSticky_movesNothing_andBack() {
    Map<TopicPartition, String> before = roll(strategies(STICKY), "cooperative-sticky");
    assertThat(roll(strategies(OURS, STICKY), "consistent-hash")).isEqualTo(before);
    assertThat(roll(strategies(OURS), "consistent-hash")).isEqualTo(before);

    roll(strategies(STICKY, OURS), "cooperative-sticky");
    roll(strategies(STICKY), "cooperative-sticky");
  }

  @Test
  void fromOurClassicAssignor_toOurBrokerAssignor_andBack() {
    Map<TopicPartition, String> before = roll(strategies(OURS), "consistent-hash");
    Map<String, Object> remote = Protocol.CONSUMER.settings("consistent-hash");

    assertThat(roll(remote, "consistent-hash")).isEqualTo(before);
    assertThat(TestBroker.describe(TestBroker.CONNECTION, lane.group).type())
        .isEqualTo(GroupType.CONSUMER);

    roll(strategies(OURS), "consistent-hash");
    assertThat(TestBroker.describe(TestBroker.CONNECTION, lane.group).type())
        .isEqualTo(GroupType.CLASSIC);
  }

  @Test
  void plan_forMembersThatAreNotStatic_countsTheRollsToo() throws IOException {
    rollOut(strategies(STICKY));
    assertNearThePlan("switch", List.of(strategies(OURS, STICKY), strategies(OURS)));
    assertNearThePlan("consumer protocol", List.of(Protocol.CONSUMER.settings("consistent-hash")));
  }

  private void assertNearThePlan(String procedure, List<Map<String, Object>> rolls)
      throws IOException {
    Map<TopicPartition, String> before = lane.settle();
    JsonNode plan = Run.live("plan", "--group", lane.group, "--json").json();
    List<Map<TopicPartition, String>> steps = new ArrayList<>(List.of(before));
    rolls.forEach(settings -> steps.addAll(rollOut(settings)));
    long handovers =
        IntStream.range(1, steps.size())
            .mapToLong(i -> moves(steps.get(i - 1), steps.get(i)))
            .sum();
    System.out.printf(
        "%s moved %d of 14 in %d hand-overs. Planned: %s%n",
        procedure, moves(before, lane.settle()), handovers, plan.get("procedures"));
    assertThat(plan.at("/onSwitch/moves").asInt()).isZero();
    assertThat(plan.at("/procedures/0/name").asText()).isEqualTo(procedure);
    assertThat(plan.at("/procedures/0/moves").asLong()).isPositive();
    // Random member ids decide who holds a spare, so each leave and each return may be one off.
    assertThat(plan.at("/procedures/0/handovers").asLong())
        .isCloseTo(handovers, within(2L * NAMES.size() * rolls.size()));
  }

  /** Starts or restarts each member with no instance id. Returns the owners after each step. */
  private List<Map<TopicPartition, String>> rollOut(Map<String, Object> settings) {
    List<Map<TopicPartition, String>> steps = new ArrayList<>();
    for (String name : NAMES) {
      if (lane.members().contains(name)) {
        lane.stop(name);
        steps.add(lane.settle());
      }
      lane.start(name, TestBroker.with(settings, "group.instance.id", null));
      steps.add(lane.settle());
    }
    return steps;
  }

  private static long moves(Map<TopicPartition, String> from, Map<TopicPartition, String> to) {
    return from.keySet().stream().filter(p -> !from.get(p).equals(to.get(p))).count();
  }

  static Map<String, Object> strategies(Class<?>... classes) {
    return Map.of(
        "partition.assignment.strategy",
        Stream.of(classes).map(Class::getName).toList(),
        "heartbeat.interval.ms",
        200);
  }

  /** Restarts each member in place with new settings, and checks which assignor is then in use. */
  private Map<TopicPartition, String> roll(Map<String, Object> settings, String assignor) {
    for (int i = 0; i < 4; i++) {
      lane.start("worker-" + i, settings);
      lane.settle();
    }
    Lane.waitFor(assignor)
        .untilAsserted(
            () ->
                assertThat(
                        TestBroker.describe(TestBroker.CONNECTION, lane.group).partitionAssignor())
                    .isEqualTo(assignor));
    return lane.settle();
  }
}

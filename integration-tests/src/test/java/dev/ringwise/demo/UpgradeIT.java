package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.ringwise.assignor.ConsistentHashAssignor;
import java.io.IOException;
import java.util.List;
import java.util.Map;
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
    rolls.forEach(this::rollOut);
    Map<TopicPartition, String> after = lane.settle();
    long moved = before.keySet().stream().filter(p -> !before.get(p).equals(after.get(p))).count();
    System.out.println(
        procedure + " moved " + moved + " of 14. Planned: " + plan.get("procedures"));
    assertThat(plan.at("/onSwitch/moves").asInt()).isZero();
    assertThat(plan.at("/procedures/0/name").asText()).isEqualTo(procedure);
    // Member ids are random, so the estimate can only be near: within half of the partitions.
    assertThat(plan.at("/procedures/0/moves").asLong()).isCloseTo(moved, within(7L));
  }

  private void rollOut(Map<String, Object> settings) {
    for (String name : List.of("ant", "bee", "cat", "dog")) {
      if (lane.members().contains(name)) {
        lane.stop(name);
        lane.settle();
      }
      lane.start(name, TestBroker.with(settings, "group.instance.id", null));
      lane.settle();
    }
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

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.ringwise.assignor.ConsistentHashAssignor;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.RangeAssignor;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RestartIT {
  @ParameterizedTest
  @EnumSource
  void scalingMovesTheMinimum_andRestartsMoveNothing(Protocol protocol) {
    try (Lane lane = new Lane(TestBroker.CONNECTION, "restart")) {
      Contender group = new Contender(lane, protocol, "consistent-hash");
      List<Runnable> events =
          List.of(
              () -> group.start(List.of("worker-1", "worker-2", "worker-3")),
              () -> group.join("worker-4"),
              group::roll,
              group::restart,
              () -> group.leave("worker-2"),
              () -> group.join("worker-2"),
              group::grow);
      for (Runnable event : events) {
        event.run();
        group.measure();
      }

      assertThat(group.moves).containsExactly(0L, 6L, 0L, 0L, 6L, 6L, 0L);
      assertThat(group.loadGap).isEqualTo(1);
      assertThat(group.keysMoved).isCloseTo(1 / 13.0, within(0.01));
      assertThat(lane.drain()).isZero();
      assertThat(lane.ledger.outOfOrder()).isZero();
    }
  }

  @ParameterizedTest
  @EnumSource
  void homeWithCopartition_afterAReturnInAnyOrder_movesNothing(Protocol protocol) {
    Map<String, Object> settings =
        protocol == Protocol.CONSUMER
            ? protocol.settings("consistent-hash-home-copartition")
            : TestBroker.with(
                protocol.settings("consistent-hash"),
                "ringwise.policy",
                "HOME",
                "ringwise.copartition",
                true);
    try (Lane lane = TestBroker.busyLane(10)) {
      List.of("ant", "bee", "cat").forEach(name -> lane.start(name, settings));
      Map<TopicPartition, String> before = lane.settle();
      lane.members().forEach(lane::stop);
      for (String name : List.of("cat", "ant", "bee")) {
        lane.start(name, settings);
        lane.settle();
      }

      assertThat(lane.settle()).isEqualTo(before);
      before.forEach(
          (p, owner) ->
              assertThat(before)
                  .containsEntry(new TopicPartition(lane.topic("a"), p.partition()), owner));
      assertThat(lane.drain()).isZero();
    }
  }

  @Test
  void eager_withWeights_isStickyThroughUserData() {
    Map<String, Object> eager =
        UpgradeIT.strategies(ConsistentHashAssignor.class, RangeAssignor.class);
    try (Lane lane = TestBroker.busyLane(12)) {
      List.of("ant", "bee").forEach(name -> lane.start(name, eager));
      Map<TopicPartition, String> before = lane.settle();

      lane.start("cat", TestBroker.with(eager, "ringwise.weight", "2"));
      Map<TopicPartition, String> after = lane.settle();

      assertThat(after.values()).filteredOn("cat"::equals).hasSize(12);
      after.forEach((partition, owner) -> assertThat(owner).isIn("cat", before.get(partition)));
    }
  }

  @Test
  void brokerWeightsAndRacks_reachTheBrokerAssignor() {
    try (LocalBroker broker =
            new LocalBroker(0, Map.of("ringwise.weights", "big-*:3", "broker.rack", "east"));
        Lane lane = new Lane(Map.of("bootstrap.servers", broker.bootstrap()), "weights")) {
      lane.createTopic("a", 12);
      lane.start(
          "big-0",
          TestBroker.with(Protocol.CONSUMER.settings("consistent-hash"), "client.rack", "east"));
      lane.start(
          "small-0",
          TestBroker.with(Protocol.CONSUMER.settings("consistent-hash"), "client.rack", "west"));

      assertThat(lane.settle().values()).filteredOn("big-0"::equals).hasSize(9);
    }
  }
}

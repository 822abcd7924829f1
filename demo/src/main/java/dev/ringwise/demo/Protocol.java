package dev.ringwise.demo;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.broker.ConsistentHashGroupAssignor;
import dev.ringwise.cli.common.Failure;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.RangeAssignor;

/** Kafka's two group protocols. */
enum Protocol {
  /** The group's leader assigns. */
  CLASSIC(List.of(ConsistentHashAssignor.NAME, "cooperative-sticky", "range")),
  /** The broker assigns: KIP-848. */
  CONSUMER(List.of(ConsistentHashGroupAssignor.NAME, "uniform", "range"));

  private static final Map<String, Class<?>> CLASSES =
      Map.of(
          ConsistentHashAssignor.NAME,
          ConsistentHashAssignor.class,
          "cooperative-sticky",
          CooperativeStickyAssignor.class,
          "range",
          RangeAssignor.class);

  @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
  final List<String> assignors;

  Protocol(List<String> assignors) {
    this.assignors = assignors;
  }

  /** Returns the consumer settings that choose an assignor by name. */
  Map<String, Object> settings(String assignor) {
    if (this == CONSUMER) {
      return Map.of("group.protocol", "consumer", "group.remote.assignor", assignor);
    }
    Class<?> type = CLASSES.get(assignor);
    if (type == null) {
      throw Failure.usage("The assignor must be one of " + assignors + ", not " + assignor);
    }
    // Quick heartbeats tell the members of a rebalance sooner, which keeps the demo short.
    return Map.of(
        "group.protocol",
        "classic",
        "partition.assignment.strategy",
        type.getName(),
        "heartbeat.interval.ms",
        200);
  }
}

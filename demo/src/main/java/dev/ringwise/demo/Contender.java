package dev.ringwise.demo;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** One assignor's run through the tour's events, and what was measured on the way. */
final class Contender {
  static final int PARTITIONS = 12;
  static final List<String> TOPICS = List.of("orders", "payments");

  final String assignor;
  final Lane lane;

  /** The partitions that ended each event on another member. */
  final List<Long> moves = new ArrayList<>();

  int loadGap;
  double keysMoved;
  long recordsLost;

  private final Map<String, Object> settings;
  private Map<TopicPartition, String> owners = Map.of();
  private @Nullable DemoProducer producer;

  Contender(Lane lane, Protocol protocol, String assignor) {
    this.lane = lane;
    this.assignor = assignor;
    settings = protocol.settings(assignor);
  }

  /** Ringwise's group reads from Ringwise's partitioner, and the others from Kafka's default. */
  void start(List<String> members) {
    TOPICS.forEach(topic -> lane.createTopic(topic, PARTITIONS));
    boolean ours = assignor.equals(ConsistentHashAssignor.NAME);
    producer =
        lane.produce(
            ours ? Map.of("partitioner.class", ConsistentHashPartitioner.class) : Map.of(), 100);
    members.forEach(this::join);
  }

  void join(String member) {
    lane.start(member, settings);
    lane.settle();
  }

  void leave(String member) {
    lane.stop(member);
    lane.settle();
  }

  /** Last member first, as a StatefulSet does it. */
  void roll() {
    List<String> members = lane.members();
    for (int i = members.size() - 1; i >= 0; i--) {
      leave(members.get(i));
      join(members.get(i));
    }
  }

  void restart() {
    List<String> members = lane.members();
    members.forEach(lane::stop);
    members.forEach(this::join);
  }

  void grow() {
    Map<String, Integer> before = whereKeysGo();
    lane.grow(TOPICS.get(0), PARTITIONS + 1);
    Map<String, Integer> after = whereKeysGo();
    keysMoved =
        before.keySet().stream()
                .filter(key -> !Objects.equals(before.get(key), after.get(key)))
                .count()
            / (double) before.size();
  }

  /** Records the end of an event. */
  void measure() {
    Map<TopicPartition, String> before = owners;
    owners = lane.settle();
    moves.add(
        before.keySet().stream()
            .filter(p -> !Objects.equals(before.get(p), owners.get(p)))
            .count());
    IntSummaryStatistics loads =
        lane.members().stream()
            .mapToInt(member -> Collections.frequency(owners.values(), member))
            .summaryStatistics();
    loadGap = Math.max(loadGap, loads.getMax() - loads.getMin());
  }

  /** Returns the last digit of each partition's owner, in order, as in "0 3 1 2". */
  String ownersOf(String topic) {
    StringJoiner digits = new StringJoiner(" ");
    for (int p = 0; owners.containsKey(new TopicPartition(lane.topic(topic), p)); p++) {
      String owner = requireNonNull(owners.get(new TopicPartition(lane.topic(topic), p)));
      digits.add(owner.substring(owner.length() - 1));
    }
    return digits.toString();
  }

  private Map<String, Integer> whereKeysGo() {
    requireNonNull(producer).sendEveryKey();
    return lane.ledger.partitionOfKey(lane.topic(TOPICS.get(0)));
  }
}

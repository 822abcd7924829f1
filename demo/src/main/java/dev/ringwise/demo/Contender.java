package dev.ringwise.demo;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.partitioner.ConsistentHashPartitioner;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.function.Predicate;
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

  /** Long enough to restart the members with the gate before the keys move. */
  private static final Duration NOTICE = Duration.ofSeconds(6);

  private static final int BUSY_KEYS = 200;

  private final boolean ours;
  private final Map<String, Object> settings;
  private Map<TopicPartition, String> owners = Map.of();
  private @Nullable DemoProducer producer;

  Contender(Lane lane, Protocol protocol, String assignor) {
    this.lane = lane;
    this.assignor = assignor;
    ours = assignor.equals(ConsistentHashAssignor.NAME);
    settings = new HashMap<>(protocol.settings(assignor));
    if (ours && protocol == Protocol.CLASSIC) {
      settings.put(Settings.STATE_DIR, lane.stateDirectory().toString());
    }
  }

  /** Ringwise's group reads from Ringwise's partitioner, and the others from Kafka's default. */
  void start(List<String> members) {
    TOPICS.forEach(topic -> lane.createTopic(topic, PARTITIONS));
    produce(Map.of(), 100, DemoProducer.KEYS);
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
    List<String> members = new ArrayList<>(lane.members());
    members.forEach(lane::stop);
    Collections.reverse(members);
    members.forEach(this::join);
  }

  /** The topic grows under traffic, while all members but one are behind. */
  void grow() {
    Map<String, Integer> before = whereKeysGo();
    String topic = lane.topic(TOPICS.get(0));
    produce(Map.of(Settings.PIN, topic + ":" + PARTITIONS), 1_000, BUSY_KEYS);
    if (ours) {
      lane.grow(TOPICS.get(0), PARTITIONS + 1);
      Map<TopicPartition, String> grown = lane.settle();
      GrowthStep step =
          new GrowthStep(topic, PARTITIONS, PARTITIONS + 1, Instant.now().plus(NOTICE));
      settings.putAll(Map.of(Settings.GROW, step.toString(), Settings.GROW_WAIT, 1_000));
      lane.members().forEach(member -> lane.start(member, settings));
      produce(Map.of(Settings.GROW, step.toString()), 1_000, BUSY_KEYS);
      lane.settle();
      lagUntil(
          step.at.plusSeconds(2),
          member -> !member.equals(grown.get(new TopicPartition(topic, PARTITIONS))),
          () -> {});
    } else {
      lagUntil(
          Instant.now().plus(NOTICE),
          member -> !member.equals(lane.members().get(0)),
          () -> lane.grow(TOPICS.get(0), PARTITIONS + 1));
    }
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

  private void produce(Map<String, String> ifOurs, int perSecond, int keys) {
    Map<String, Object> all = new HashMap<>(ifOurs);
    all.put("partitioner.class", ConsistentHashPartitioner.class);
    producer = lane.produce(ours ? all : Map.of(), perSecond, keys);
  }

  private void lagUntil(Instant end, Predicate<String> members, Runnable meanwhile) {
    List<DemoConsumer> behind = lane.members().stream().filter(members).map(lane::member).toList();
    behind.forEach(member -> member.lag(true));
    meanwhile.run();
    Lane.waitFor("the end of the lag").until(() -> Instant.now().isAfter(end));
    behind.forEach(member -> member.lag(false));
  }

  private Map<String, Integer> whereKeysGo() {
    requireNonNull(producer).sendEveryKey();
    return lane.ledger.partitionOfKey(lane.topic(TOPICS.get(0)));
  }
}

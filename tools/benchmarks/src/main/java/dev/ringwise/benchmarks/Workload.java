package dev.ringwise.benchmarks;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.ReplicaRacks;
import dev.ringwise.placement.Topic;
import dev.ringwise.player.Clusters;
import dev.ringwise.player.Participant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.common.Cluster;
import org.jspecify.annotations.Nullable;

/**
 * A group to place, written as {@code members/topics/partitions[/feature]}. The features are {@code
 * omit} (each member leaves out one topic), {@code racks} (three, with two replicas), {@code
 * onerack}, {@code weights} (1, 2 and 3 in turn), {@code copartition}, and {@code sizes} (topics
 * all differ).
 */
final class Workload {
  private static final int RACKS = 3;

  final int members;
  final List<String> topics;

  private final int partitions;
  private final String feature;
  private final boolean numbered;
  private final Random random = new Random(1);

  Workload(String shape, String names) {
    String[] parts = shape.split("/", -1);
    members = Integer.parseInt(parts[0]);
    topics = IntStream.range(0, Integer.parseInt(parts[1])).mapToObj(t -> "topic-" + t).toList();
    partitions = Integer.parseInt(parts[2]);
    feature = parts.length > 3 ? parts[3] : "";
    numbered = names.equals("numbered");
  }

  static Cluster oneTopic(String topic, int partitions) {
    return cluster(Map.of(topic, partitions));
  }

  /** Returns identities that no earlier call gave, for the members and one that joins. */
  List<String> newNames() {
    String prefix = word();
    return IntStream.rangeClosed(0, members)
        .mapToObj(m -> numbered ? prefix + "-" + m : word())
        .toList();
  }

  int partitionsOf(int topic) {
    return feature.equals("sizes") ? 1 + 2 * partitions * topic / topics.size() : partitions;
  }

  List<String> topicsOf(int member) {
    if (!feature.equals("omit")) {
      return topics;
    }
    List<String> others = new ArrayList<>(topics);
    others.remove(member % topics.size());
    return others;
  }

  Optional<String> rackOf(int member) {
    return switch (feature) {
      case "racks" -> Optional.of(rack(member));
      case "onerack" -> Optional.of(rack(0));
      default -> Optional.empty();
    };
  }

  static Set<String> racksOf(int partition) {
    return Set.of(rack(partition), rack(partition + 1));
  }

  int weightOf(int member) {
    return feature.equals("weights") ? 1 + member % 3 : 1;
  }

  boolean copartition() {
    return feature.equals("copartition");
  }

  /** Returns the group of these members, in which nobody owns anything. */
  Group group(List<String> identities) {
    Map<List<String>, Set<String>> shared = new HashMap<>();
    List<Member> described = new ArrayList<>();
    for (int m = 0; m < identities.size(); m++) {
      described.add(
          new Member(
              identities.get(m),
              weightOf(m),
              rackOf(m).orElse(null),
              shared.computeIfAbsent(topicsOf(m), Set::copyOf)));
    }
    List<ReplicaRacks> racks =
        IntStream.range(0, RACKS).mapToObj(p -> new ReplicaRacks(racksOf(p), true)).toList();
    return new Group(
        described,
        IntStream.range(0, topics.size())
            .mapToObj(t -> new Topic(topics.get(t), partitionsOf(t), p -> racks.get(p % RACKS)))
            .toList());
  }

  Group group(List<String> identities, Placement owners) {
    Group group = group(identities);
    for (int t = 0; t < topics.size(); t++) {
      for (int p = 0; p < partitionsOf(t); p++) {
        group.setOwner(t, p, owners.owner(t, p));
      }
    }
    return group;
  }

  Cluster cluster() {
    return cluster(
        IntStream.range(0, topics.size())
            .boxed()
            .collect(Collectors.toMap(topics::get, this::partitionsOf)));
  }

  /** Returns the consumer with this number, for a played group. */
  Participant participant(int member, String name, @Nullable ConsumerPartitionAssignor assignor) {
    Participant participant = new Participant(name, topicsOf(member), assignor);
    participant.rack = rackOf(member).orElse(null);
    return participant;
  }

  private static Cluster cluster(Map<String, Integer> topics) {
    return Clusters.of(
        topics, IntStream.range(0, RACKS).mapToObj(Workload::rack).toList(), 2, Set.of());
  }

  private static String rack(int index) {
    return "rack-" + index % RACKS;
  }

  private String word() {
    return new String(random.ints(10, 'a', 'z' + 1).toArray(), 0, 10);
  }
}

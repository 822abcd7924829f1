package dev.ringwise.cli.group;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.Policy;
import dev.ringwise.placement.ReplicaRacks;
import dev.ringwise.placement.Topic;
import dev.ringwise.placement.problem.Pods;
import dev.ringwise.player.Clusters;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** Figures of a group as it stands, for which the placement engine serves as the measure. */
public final class Measures {
  private Measures() {}

  /**
   * Returns the fewest moves that make a group balanced and rack-local, with those of partitions
   * that have no owner.
   */
  public static int minimum(
      List<MemberSpec> members, Owners before, Cluster cluster, boolean copartition) {
    return Placement.of(groupOf(members, before, cluster), Policy.STICKY, copartition)
        .minimumMoves();
  }

  /**
   * Returns the traffic of the busiest member or pod over the best possible, or null if there is
   * none.
   */
  public static @Nullable Double imbalance(
      List<MemberSpec> members,
      Owners owners,
      Cluster cluster,
      double[][] rates,
      boolean copartition) {
    double imbalance =
        Placement.trafficImbalance(groupOf(members, owners, cluster), rates, copartition);
    return Double.isNaN(imbalance) ? null : imbalance;
  }

  /** Returns each member's pod, by number. */
  public static int[] podsOf(List<MemberSpec> members) {
    return Pods.of(members.stream().map(m -> m.toMember(Set.of())).toList()).of;
  }

  /** Returns a cluster's topics in the order of their names. */
  public static List<Topic> topicsOf(Cluster cluster) {
    return cluster.topics().stream()
        .sorted()
        .map(
            name ->
                new Topic(
                    name,
                    cluster.partitionsForTopic(name).size(),
                    p ->
                        new ReplicaRacks(
                            Clusters.racksOf(cluster, new TopicPartition(name, p)), true)))
        .toList();
  }

  private static Group groupOf(List<MemberSpec> members, Owners owners, Cluster cluster) {
    Map<String, Integer> indexes = new HashMap<>();
    Map<List<String>, Set<String>> subscriptions = new HashMap<>();
    List<Member> described = new ArrayList<>();
    for (MemberSpec m : members) {
      indexes.put(m.id(), described.size());
      Set<String> topics =
          subscriptions.computeIfAbsent(m.topics(), list -> Set.copyOf(m.topicsIn(cluster)));
      described.add(m.toMember(topics));
    }
    Group group = new Group(described, topicsOf(cluster));
    for (int t = 0; t < group.topics().size(); t++) {
      for (int p = 0; p < group.topics().get(t).partitions(); p++) {
        group.setOwner(
            t,
            p,
            indexes.getOrDefault(
                owners.byPartition().get(new TopicPartition(group.topics().get(t).name(), p)),
                NOBODY));
      }
    }
    return group;
  }
}

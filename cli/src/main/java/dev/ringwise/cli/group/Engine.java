package dev.ringwise.cli.group;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.Policy;
import dev.ringwise.placement.ReplicaRacks;
import dev.ringwise.placement.Topic;
import dev.ringwise.placement.problem.Pods;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Plays a cooperative group on the placement engine itself. That is for what the classic assignor
 * learns from its surroundings, and so cannot be told here: its members' pods, and their traffic.
 */
public final class Engine implements Strategy {
  private final RingwiseOptions options;
  private final @Nullable Function<Cluster, double[][]> rates;
  private final Map<String, Memory> memories = new HashMap<>();

  private Owners owners;
  private int generation;

  /**
   * Starts from a group that has been running for a while.
   *
   * @param rates by topic, in the order of {@link #topicsOf}; null to balance by count
   */
  public Engine(
      RingwiseOptions options,
      @Nullable Function<Cluster, double[][]> rates,
      List<MemberSpec> members,
      Owners owners) {
    this.options = options;
    this.rates = rates;
    this.owners = owners;
    remember(members);
    remember(members);
  }

  @Override
  public Owners settle(List<MemberSpec> members, Cluster cluster) {
    Set<String> ids = members.stream().map(MemberSpec::id).collect(Collectors.toSet());
    memories.keySet().retainAll(ids);
    Group group = groupOf(members, owners, options.localIn(cluster), memories);
    Placement placement =
        rates == null
            ? Placement.of(group, options.policy, options.copartition)
            : Placement.byTraffic(group, rates.apply(cluster), options.copartition);
    Map<TopicPartition, String> atOnce = new HashMap<>();
    Map<TopicPartition, String> all = new HashMap<>();
    for (int t = 0; t < group.topics().size(); t++) {
      for (int p = 0; p < group.topics().get(t).partitions(); p++) {
        int member = placement.owner(t, p);
        if (member != NOBODY) {
          TopicPartition partition = new TopicPartition(group.topics().get(t).name(), p);
          all.put(partition, members.get(member).id());
          if (group.owner(t, p) == NOBODY || group.owner(t, p) == member) {
            atOnce.put(partition, members.get(member).id());
          }
        }
      }
    }
    if (atOnce.size() < all.size()) {
      // What must be revoked takes a round more.
      owners = new Owners(atOnce);
      remember(members);
    }
    owners = new Owners(all);
    remember(members);
    return owners;
  }

  /**
   * Returns the fewest moves that make a group balanced and rack-local, with those of partitions
   * that have no owner.
   */
  public static int minimum(
      List<MemberSpec> members, Owners before, Cluster cluster, boolean copartition) {
    return Placement.of(groupOf(members, before, cluster, Map.of()), Policy.STICKY, copartition)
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
        Placement.trafficImbalance(groupOf(members, owners, cluster, Map.of()), rates, copartition);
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
                            Metadata.racksOf(cluster, new TopicPartition(name, p)), true)))
        .toList();
  }

  private static Group groupOf(
      List<MemberSpec> members, Owners owners, Cluster cluster, Map<String, Memory> memories) {
    Map<String, Integer> indexes = new HashMap<>();
    Map<List<String>, Set<String>> subscriptions = new HashMap<>();
    List<Member> described = new ArrayList<>();
    for (MemberSpec m : members) {
      indexes.put(m.id(), described.size());
      Set<String> topics =
          subscriptions.computeIfAbsent(m.topics(), list -> Set.copyOf(m.topicsIn(cluster)));
      described.add(m.toMember(topics).withMemory(memories.getOrDefault(m.id(), Memory.NONE)));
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

  private void remember(List<MemberSpec> members) {
    generation++;
    Map<String, List<TopicPartition>> owned = owners.byMember();
    for (String id : members.stream().map(MemberSpec::id).toList()) {
      Map<String, int[]> assigned =
          owned.getOrDefault(id, List.of()).stream()
              .collect(
                  Collectors.groupingBy(
                      TopicPartition::topic,
                      Collectors.collectingAndThen(
                          Collectors.toList(),
                          list ->
                              list.stream()
                                  .mapToInt(TopicPartition::partition)
                                  .sorted()
                                  .toArray())));
      Memory memory = memories.getOrDefault(id, Memory.NONE).after(generation, assigned);
      memories.put(id, memory.withoutOldLosses());
    }
  }
}

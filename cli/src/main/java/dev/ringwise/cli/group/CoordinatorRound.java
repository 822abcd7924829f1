package dev.ringwise.cli;

import static java.util.Objects.requireNonNull;

import dev.ringwise.broker.ConsistentHashGroupAssignor;
import dev.ringwise.placement.Policy;
import dev.ringwise.settings.Settings;
import java.math.BigDecimal;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.coordinator.group.api.assignor.GroupSpec;
import org.apache.kafka.coordinator.group.api.assignor.MemberAssignment;
import org.apache.kafka.coordinator.group.api.assignor.MemberSubscription;
import org.apache.kafka.coordinator.group.api.assignor.SubscribedTopicDescriber;
import org.apache.kafka.coordinator.group.api.assignor.SubscriptionType;

/** Shows a group to the real broker assignor as a coordinator would. */
final class CoordinatorRound implements GroupSpec, SubscribedTopicDescriber {
  private record View(
      Optional<String> rackId,
      Optional<String> instanceId,
      Set<Uuid> subscribedTopicIds,
      Map<Uuid, Set<Integer>> partitions)
      implements MemberSubscription, MemberAssignment {}

  private final Cluster cluster;
  private final Owners owners;
  private final Map<String, View> views = new LinkedHashMap<>();

  private CoordinatorRound(List<MemberSpec> members, Owners owners, Cluster cluster) {
    this.cluster = cluster;
    this.owners = owners;
    Map<String, List<TopicPartition>> owned = owners.byMember();
    for (MemberSpec member : members) {
      Collection<String> topics = member.topics().isEmpty() ? cluster.topics() : member.topics();
      Map<Uuid, Set<Integer>> partitions = new HashMap<>();
      for (TopicPartition p : owned.getOrDefault(member.id(), List.of())) {
        partitions
            .computeIfAbsent(cluster.topicId(p.topic()), id -> new HashSet<>())
            .add(p.partition());
      }
      views.put(
          member.id(),
          new View(
              Optional.ofNullable(member.rack()),
              Optional.of(member.identity()),
              topics.stream().map(cluster::topicId).collect(Collectors.toSet()),
              partitions));
    }
  }

  static Owners assign(
      RingwiseOptions options, List<MemberSpec> members, Owners owners, Cluster cluster) {
    boolean home = options.policy == Policy.HOME;
    ConsistentHashGroupAssignor assignor;
    if (options.copartition) {
      assignor =
          home
              ? new ConsistentHashGroupAssignor.HomeCopartition()
              : new ConsistentHashGroupAssignor.Copartition();
    } else {
      assignor = home ? new ConsistentHashGroupAssignor.Home() : new ConsistentHashGroupAssignor();
    }
    List<String> weights =
        members.stream()
            .filter(member -> member.weight() != 1)
            .map(
                member ->
                    member.identity() + ":" + BigDecimal.valueOf(member.weight()).toPlainString())
            .toList();
    assignor.configure(Map.of(Settings.WEIGHTS, weights));

    CoordinatorRound round = new CoordinatorRound(members, owners, cluster);
    Map<TopicPartition, String> result = new HashMap<>();
    assignor
        .assign(round, round)
        .members()
        .forEach(
            (member, target) ->
                target
                    .partitions()
                    .forEach(
                        (topicId, numbers) ->
                            numbers.forEach(p -> result.put(round.partition(topicId, p), member))));
    return new Owners(result);
  }

  @Override
  public Collection<String> memberIds() {
    return views.keySet();
  }

  @Override
  public SubscriptionType subscriptionType() {
    return views.values().stream().map(View::subscribedTopicIds).distinct().count() > 1
        ? SubscriptionType.HETEROGENEOUS
        : SubscriptionType.HOMOGENEOUS;
  }

  @Override
  public boolean isPartitionAssigned(Uuid topicId, int partition) {
    return owners.byPartition().containsKey(partition(topicId, partition));
  }

  @Override
  public boolean isPartitionAssignable(Uuid topicId, int partition) {
    return true;
  }

  @Override
  public MemberSubscription memberSubscription(String memberId) {
    return requireNonNull(views.get(memberId));
  }

  @Override
  public MemberAssignment memberAssignment(String memberId) {
    return requireNonNull(views.get(memberId));
  }

  @Override
  public int numPartitions(Uuid topicId) {
    return cluster.partitionsForTopic(cluster.topicName(topicId)).size();
  }

  @Override
  public Set<String> racksForPartition(Uuid topicId, int partition) {
    return Metadata.racksOf(cluster, partition(topicId, partition));
  }

  private TopicPartition partition(Uuid topicId, int number) {
    return new TopicPartition(cluster.topicName(topicId), number);
  }
}

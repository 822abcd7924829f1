package dev.ringwise.cli.group;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.apache.kafka.coordinator.group.api.assignor.GroupSpec;
import org.apache.kafka.coordinator.group.api.assignor.MemberAssignment;
import org.apache.kafka.coordinator.group.api.assignor.MemberSubscription;
import org.apache.kafka.coordinator.group.api.assignor.SubscribedTopicDescriber;
import org.apache.kafka.coordinator.group.api.assignor.SubscriptionType;

/**
 * Shows a group to a broker's assignor as a coordinator would. Its sets are sorted, so that runs
 * repeat.
 */
public final class CoordinatorRound implements GroupSpec, SubscribedTopicDescriber {
  private record View(
      Optional<String> rackId,
      Optional<String> instanceId,
      Set<Uuid> subscribedTopicIds,
      Map<Uuid, Set<Integer>> partitions)
      implements MemberSubscription, MemberAssignment {}

  private final Cluster cluster;
  private final Owners owners;
  private final Map<String, View> views = new LinkedHashMap<>();

  private CoordinatorRound(
      List<MemberSpec> members, Owners owners, Cluster cluster, boolean areStatic) {
    this.cluster = cluster;
    Map<TopicPartition, String> kept = new HashMap<>(owners.byPartition());
    kept.values().retainAll(members.stream().map(MemberSpec::id).collect(Collectors.toSet()));
    this.owners = new Owners(kept);
    Map<String, List<TopicPartition>> owned = owners.byMember();
    Map<List<String>, Set<Uuid>> subscriptions = new HashMap<>();
    for (MemberSpec member : members) {
      Map<Uuid, Set<Integer>> partitions = new TreeMap<>();
      for (TopicPartition p : owned.getOrDefault(member.id(), List.of())) {
        partitions
            .computeIfAbsent(cluster.topicId(p.topic()), id -> new TreeSet<>())
            .add(p.partition());
      }
      views.put(
          member.id(),
          new View(
              Optional.ofNullable(member.rack()),
              Optional.of(member.identity()).filter(id -> areStatic),
              subscriptions.computeIfAbsent(
                  member.topics(),
                  list ->
                      member.topicsIn(cluster).stream()
                          .map(cluster::topicId)
                          .collect(Collectors.toCollection(TreeSet::new))),
              Collections.unmodifiableMap(partitions)));
    }
  }

  /** Returns the assignor's target for a group that has these owners now. */
  public static Owners assign(
      ConsumerGroupPartitionAssignor assignor,
      List<MemberSpec> members,
      Owners owners,
      Cluster cluster,
      boolean areStatic) {
    if (members.isEmpty()) {
      return Owners.NONE;
    }
    CoordinatorRound round = new CoordinatorRound(members, owners, cluster, areStatic);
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

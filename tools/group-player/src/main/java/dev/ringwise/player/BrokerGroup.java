package dev.ringwise.player;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.apache.kafka.coordinator.group.api.assignor.GroupSpec;
import org.apache.kafka.coordinator.group.api.assignor.MemberAssignment;
import org.apache.kafka.coordinator.group.api.assignor.SubscribedTopicDescriber;
import org.apache.kafka.coordinator.group.api.assignor.SubscriptionType;
import org.apache.kafka.coordinator.group.modern.Assignment;
import org.apache.kafka.coordinator.group.modern.GroupSpecImpl;
import org.apache.kafka.coordinator.group.modern.MemberSubscriptionAndAssignmentImpl;

/**
 * The consumer protocol, with the coordinator's own classes. A member holds its target at once.
 *
 * <p>The sets that an assignor sees cannot be changed, as the coordinator's must not be. They have
 * the same order in every JVM, because the answers of Kafka's assignors follow it.
 */
public class BrokerGroup extends PlayedGroup {
  /** The one that is called. A test may put another in its place. */
  public ConsumerGroupPartitionAssignor assignor;

  private final Supplier<ConsumerGroupPartitionAssignor> assignors;

  /** Starts with no members. Each coordinator that the group has takes an assignor. */
  public BrokerGroup(Supplier<ConsumerGroupPartitionAssignor> assignors, long seed) {
    super(seed);
    this.assignors = assignors;
    assignor = assignors.get();
  }

  @Override
  public void failOver() {
    assignor = assignors.get();
  }

  @Override
  public void delete() {
    // The assignor is told nothing, and sees no epochs.
  }

  @Override
  public boolean round(Cluster cluster, boolean cutShort) {
    Map<String, MemberAssignment> result =
        assignor.assign(spec(cluster), describer(cluster)).members();
    for (Participant member : members.values()) {
      List<TopicPartition> target = new ArrayList<>();
      requireNonNull(result.get(member.memberId), "Every member needs a target")
          .partitions()
          .forEach(
              (topic, numbers) ->
                  numbers.forEach(
                      p -> target.add(new TopicPartition(cluster.topicName(topic), p))));
      member.owned = target;
    }
    return false;
  }

  /** Returns the group as the coordinator shows it to an assignor. */
  public GroupSpec spec(Cluster cluster) {
    Map<String, MemberSubscriptionAndAssignmentImpl> shown = new HashMap<>();
    Map<Uuid, Map<Integer, String>> inverted = new HashMap<>();
    Map<List<String>, Set<Uuid>> subscriptions = new HashMap<>();
    for (Participant member : members.values()) {
      Map<Uuid, Set<Integer>> owned = new HashMap<>();
      for (TopicPartition partition : member.owned) {
        Uuid topic = cluster.topicId(partition.topic());
        owned.computeIfAbsent(topic, id -> new HashSet<>()).add(partition.partition());
        inverted
            .computeIfAbsent(topic, id -> new HashMap<>())
            .put(partition.partition(), member.memberId);
      }
      owned.replaceAll((topic, numbers) -> Collections.unmodifiableSet(numbers));
      Set<Uuid> topics =
          subscriptions.computeIfAbsent(
              member.topics,
              names ->
                  subscribed(names.stream().map(cluster::topicId).collect(Collectors.toSet())));
      shown.put(
          member.memberId,
          new MemberSubscriptionAndAssignmentImpl(
              Optional.ofNullable(member.rack),
              Optional.ofNullable(member.instanceId),
              topics,
              new Assignment(owned)));
    }
    boolean alike = subscriptions.keySet().stream().map(Set::copyOf).distinct().count() <= 1;
    return new GroupSpecImpl(
        shown, alike ? SubscriptionType.HOMOGENEOUS : SubscriptionType.HETEROGENEOUS, inverted);
  }

  /** Returns a cluster as the coordinator shows it to an assignor. */
  public static SubscribedTopicDescriber describer(Cluster cluster) {
    return new SubscribedTopicDescriber() {
      @Override
      public int numPartitions(Uuid topicId) {
        return Objects.requireNonNullElse(
            cluster.topicName(topicId) == null
                ? null
                : cluster.partitionCountForTopic(cluster.topicName(topicId)),
            -1);
      }

      @Override
      public Set<String> racksForPartition(Uuid topicId, int partition) {
        return Clusters.racksOf(cluster, new TopicPartition(cluster.topicName(topicId), partition));
      }
    };
  }

  /** Returns the set of topic ids that the assignor is shown. A test may set traps in it. */
  protected Set<Uuid> subscribed(Set<Uuid> topicIds) {
    return Collections.unmodifiableSet(topicIds);
  }

  @Override
  protected String newMemberId(Participant member) {
    return new Uuid(random.nextLong(), random.nextLong()).toString();
  }
}

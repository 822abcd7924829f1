package dev.ringwise.broker;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.ReplicaRacks;
import dev.ringwise.placement.Topic;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.Spliterator;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.coordinator.group.api.assignor.GroupSpec;
import org.apache.kafka.coordinator.group.api.assignor.MemberAssignment;
import org.apache.kafka.coordinator.group.api.assignor.MemberSubscription;
import org.apache.kafka.coordinator.group.api.assignor.SubscribedTopicDescriber;
import org.apache.kafka.coordinator.group.api.assignor.SubscriptionType;
import org.jspecify.annotations.Nullable;

/**
 * The coordinator's view of a group, copied into a {@link Group}. Its sets of topic ids are only
 * iterated, as their other methods are unreliable. Its targets are live state, and never changed.
 */
final class Snapshot {
  final List<String> memberIds;
  final List<Uuid> topicIds = new ArrayList<>();

  /** By member, without their memories. */
  final List<Member> members;

  /** By member: its previous target, and how many partitions that names, existing or not. */
  final MemberAssignment[] previous;

  final int[] previousLoad;

  /** By topic and partition: the member whose previous target has it. */
  private final List<int[]> owners = new ArrayList<>();

  /** The topics that exist. */
  private final Map<Uuid, Known> known = new HashMap<>();

  private final List<Topic> topics = new ArrayList<>();
  private final SubscribedTopicDescriber describer;
  private boolean allStatic = true;

  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  private record Known(String name, int[] owners) {}

  Snapshot(GroupSpec spec, SubscribedTopicDescriber describer, WeightRules weights) {
    this.describer = describer;
    memberIds = new ArrayList<>(spec.memberIds());
    members = new ArrayList<>(memberIds.size());
    Map<Set<String>, Set<String>> distinct = new HashMap<>();
    boolean homogeneous = spec.subscriptionType() == SubscriptionType.HOMOGENEOUS;
    Set<String> subscribed = Set.of();
    for (String memberId : memberIds) {
      MemberSubscription subscription = spec.memberSubscription(memberId);
      if (!homogeneous || members.isEmpty()) {
        subscribed =
            distinct.computeIfAbsent(namesOf(subscription.subscribedTopicIds()), names -> names);
      }
      Optional<String> instanceId = subscription.instanceId();
      allStatic &= instanceId.isPresent();
      double weight = instanceId.isPresent() ? weights.weightOf(instanceId.get()) : 1;
      String rack = subscription.rackId().orElse(null);
      Member member = new Member(instanceId.orElse(memberId), weight, rack, subscribed);
      members.add(instanceId.isPresent() ? member : member.asAnonymous().withPod(memberId));
    }

    previous = new MemberAssignment[memberIds.size()];
    previousLoad = new int[previous.length];
    for (int member = 0; member < previous.length; member++) {
      previous[member] = spec.memberAssignment(memberIds.get(member));
      readOwned(member, previous[member].partitions());
    }
  }

  /** Returns the group with these members, which stand in the order of {@link #members}. */
  Group toGroup(List<Member> recalled) {
    Group group = new Group(recalled, topics);
    for (int topic = 0; topic < owners.size(); topic++) {
      int[] ofTopic = owners.get(topic);
      for (int partition = 0; partition < ofTopic.length; partition++) {
        group.setOwner(topic, partition, ofTopic[partition]);
      }
    }
    return group;
  }

  Set<String> topicNames() {
    return topics.stream().map(Topic::name).collect(Collectors.toSet());
  }

  /** Returns a target as a memory has it, without topics that no longer exist. */
  Map<String, int[]> inNames(MemberAssignment target) {
    Map<String, int[]> named = new HashMap<>();
    target
        .partitions()
        .forEach(
            (topicId, partitions) -> {
              Known topic = known.get(topicId);
              if (topic != null) {
                int[] numbers = new int[partitions.size()];
                Iterator<Integer> each = partitions.iterator();
                Arrays.setAll(numbers, i -> each.next());
                Arrays.sort(numbers);
                named.put(topic.name(), numbers);
              }
            });
    return named;
  }

  boolean allStatic() {
    return allStatic;
  }

  boolean anyStatic() {
    return members.stream().anyMatch(member -> !member.isAnonymous());
  }

  int partitions() {
    return topics.stream().mapToInt(Topic::partitions).sum();
  }

  int partitions(int topic) {
    return owners.get(topic).length;
  }

  private void readOwned(int member, Map<Uuid, Set<Integer>> owned) {
    owned.forEach(
        (topicId, partitions) -> {
          previousLoad[member] += partitions.size();
          Known topic = known.get(topicId);
          if (topic != null) {
            Consumer<Integer> own =
                partition -> {
                  if (partition >= 0 && partition < topic.owners().length) {
                    topic.owners()[partition] = member;
                  }
                };
            // Most sets hold one partition. An iterator would search the rest of the table for a
            // second.
            Spliterator<Integer> each = partitions.spliterator();
            for (int left = partitions.size(); left > 0; left--) {
              each.tryAdvance(own);
            }
          }
        });
  }

  private Set<String> namesOf(Iterable<Uuid> subscribed) {
    Set<String> names = new HashSet<>();
    for (Uuid topicId : subscribed) {
      Known topic = known.computeIfAbsent(topicId, this::describe);
      if (topic != null) {
        names.add(topic.name());
      }
    }
    return names;
  }

  /** The coordinator shows no topic names, so the id stands in. */
  private @Nullable Known describe(Uuid topicId) {
    int partitions = describer.numPartitions(topicId);
    if (partitions <= 0) {
      return null;
    }
    // Memories keep these names, and should not keep another copy for each rebalance.
    String name = topicId.toString().intern();
    topicIds.add(topicId);
    // A broker that is down stays registered, so its rack is never hidden here.
    topics.add(
        new Topic(
            name,
            partitions,
            p -> new ReplicaRacks(describer.racksForPartition(topicId, p), true)));
    int[] nobody = new int[partitions];
    Arrays.fill(nobody, Group.NOBODY);
    owners.add(nobody);
    return new Known(name, nobody);
  }
}

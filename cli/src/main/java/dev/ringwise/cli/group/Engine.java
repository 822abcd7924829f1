package dev.ringwise.cli;

import static java.util.Objects.requireNonNull;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.Policy;
import dev.ringwise.placement.ReplicaRacks;
import dev.ringwise.placement.Topic;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/** The fewest moves with which a group can be balanced and rack-local again after a change. */
final class Minimum {
  private Minimum() {}

  /** Counts as {@link Owners#movedSince} does: a partition that had no owner does not move. */
  static int of(List<MemberSpec> members, Owners before, Cluster cluster, boolean copartition) {
    Map<String, Integer> topicIndexes = new HashMap<>();
    List<Topic> topics = new ArrayList<>();
    for (String name : cluster.topics()) {
      topicIndexes.put(name, topics.size());
      IntFunction<ReplicaRacks> racks =
          p -> new ReplicaRacks(Metadata.racksOf(cluster, new TopicPartition(name, p)), true);
      topics.add(new Topic(name, cluster.partitionsForTopic(name).size(), racks));
    }
    Map<String, Integer> indexes = new HashMap<>();
    List<Member> described = new ArrayList<>();
    for (MemberSpec member : members) {
      indexes.put(member.id(), described.size());
      Set<String> subscribed =
          member.topics().isEmpty() ? cluster.topics() : Set.copyOf(member.topics());
      described.add(new Member(member.identity(), member.weight(), member.rack(), subscribed));
    }
    Group group = new Group(described, topics);
    before
        .byPartition()
        .forEach(
            (p, owner) ->
                group.setOwner(
                    requireNonNull(topicIndexes.get(p.topic())),
                    p.partition(),
                    indexes.getOrDefault(owner, Group.NOBODY)));
    Placement placement = Placement.of(group, Policy.STICKY, copartition);
    return (int)
        before.byPartition().keySet().stream()
            .filter(
                p -> {
                  int topic = requireNonNull(topicIndexes.get(p.topic()));
                  int kept = group.owner(topic, p.partition());
                  return kept == Group.NOBODY || kept != placement.owner(topic, p.partition());
                })
            .count();
  }
}

package dev.ringwise.broker;

import dev.ringwise.player.BrokerGroup;
import dev.ringwise.player.Clusters;
import dev.ringwise.player.Participant;
import java.util.AbstractSet;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;

/** A broker's group of static members on the topics a and b, which rebalances at each change. */
final class StaticGroup extends BrokerGroup {
  private static final AtomicLong SEEDS = new AtomicLong();

  final Map<String, Integer> topics = new HashMap<>(Map.of("a", 12, "b", 12));

  /** By instance id. Partition p is in rack "r" + p % 3. */
  final Map<String, String> racks = new HashMap<>();

  StaticGroup(ConsumerGroupPartitionAssignor assignor) {
    super(() -> assignor, SEEDS.incrementAndGet());
  }

  /** Adds members, or makes those that are present read both topics. */
  StaticGroup add(String... instanceIds) {
    for (String id : instanceIds) {
      if (!members.containsKey(id)) {
        join(new Participant(id, List.of(), null));
      }
      Participant member = members.get(id);
      member.topics = List.of("a", "b");
      member.instanceId = id;
      member.rack = racks.get(id);
    }
    return assign();
  }

  StaticGroup remove(String... instanceIds) {
    Arrays.stream(instanceIds).forEach(this::leave);
    return assign();
  }

  StaticGroup assign() {
    round(Clusters.of(topics, List.of("r0", "r1", "r2"), 1, Set.of()), false);
    return this;
  }

  String ownerOf(String topic, int partition) {
    return owners().get(new TopicPartition(topic, partition));
  }

  /** The coordinator's sets of topic ids can only be iterated. */
  @Override
  protected Set<Uuid> subscribed(Set<Uuid> topicIds) {
    return !(assignor instanceof ConsistentHashGroupAssignor)
        ? topicIds
        : new AbstractSet<>() {
          @Override
          public Iterator<Uuid> iterator() {
            return topicIds.iterator();
          }

          @Override
          public int size() {
            throw new AssertionError("The coordinator's size() is unreliable");
          }
        };
  }
}

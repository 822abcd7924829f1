package dev.ringwise.assignor.leader;

import dev.ringwise.placement.ReplicaRacks;
import dev.ringwise.placement.Topic;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/** The subscribed topics that exist, and each member's subscription. */
final class Catalog {
  final List<String> names = new ArrayList<>();
  final List<Topic> topics = new ArrayList<>();

  /** By member. Equal lists of topics share one set. */
  final List<Set<String>> subscriptions = new ArrayList<>();

  private final Map<String, Integer> indexes = new HashMap<>();
  private final int[] sizes;

  Catalog(Cluster cluster, List<Peer> peers, Function<String, IntFunction<ReplicaRacks>> racks) {
    Set<String> subscribed = new HashSet<>();
    peers.forEach(peer -> subscriptions.add(peer.topics.names));
    peers.stream()
        .map(peer -> peer.topics)
        .distinct()
        .forEach(each -> subscribed.addAll(each.names));

    sizes = new int[subscribed.size()];
    for (String name : subscribed) {
      int size = cluster.partitionsForTopic(name).size();
      if (size > 0) {
        sizes[names.size()] = size;
        indexes.put(name, names.size());
        names.add(name);
        topics.add(new Topic(name, size, racks.apply(name)));
      }
    }
  }

  boolean isSameAs(Catalog other) {
    return names.equals(other.names)
        && Arrays.equals(sizes, other.sizes)
        && subscriptions.equals(other.subscriptions);
  }

  /**
   * Returns the topics whose partitions move together: each alone, or all with the same readers.
   */
  Collection<List<Integer>> joined(boolean copartition) {
    Set<Set<String>> distinct = Collections.newSetFromMap(new IdentityHashMap<>());
    distinct.addAll(subscriptions);
    Function<Integer, Object> readers =
        topic ->
            distinct.stream()
                .map(topics -> topics.contains(names.get(topic)))
                .collect(Collectors.toList());
    return IntStream.range(0, names.size())
        .boxed()
        .collect(Collectors.groupingBy(topic -> copartition ? readers.apply(topic) : topic))
        .values();
  }

  int size(int topic) {
    return sizes[topic];
  }

  /** Returns the index of a partition's topic, or -1 if there is no such partition. */
  int topicOf(TopicPartition partition) {
    Integer topic = indexes.get(partition.topic());
    return topic == null || partition.partition() < 0 || partition.partition() >= sizes[topic]
        ? -1
        : topic;
  }
}

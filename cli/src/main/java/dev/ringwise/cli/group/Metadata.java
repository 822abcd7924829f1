package dev.ringwise.cli.group;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;

/** Builds the {@link Cluster} that a client would have. Nothing connects to its brokers. */
public final class Metadata {
  private Metadata() {}

  /** With racks, each has one broker, and partition p is on {@code replicas} of them from p on. */
  public static Cluster invented(Map<String, Integer> topics, List<String> racks, int replicas) {
    List<Node> brokers = new ArrayList<>();
    for (int id = 0; id < Math.max(1, racks.size()); id++) {
      brokers.add(new Node(id, "localhost", 9092, racks.isEmpty() ? null : racks.get(id)));
    }
    List<PartitionInfo> partitions = new ArrayList<>();
    topics.forEach(
        (topic, count) -> {
          for (int p = 0; p < count; p++) {
            Node[] holders =
                IntStream.range(p, p + Math.min(replicas, brokers.size()))
                    .mapToObj(i -> brokers.get(i % brokers.size()))
                    .toArray(Node[]::new);
            partitions.add(new PartitionInfo(topic, p, holders[0], holders, holders));
          }
        });
    Map<String, Uuid> ids = new HashMap<>();
    topics.keySet().forEach(topic -> ids.put(topic, new Uuid(1, ids.size())));
    return new Cluster("invented", brokers, partitions, Set.of(), Set.of(), Set.of(), null, ids);
  }

  public static Cluster described(Collection<TopicDescription> topics) {
    List<PartitionInfo> partitions = new ArrayList<>();
    Set<Node> online = new HashSet<>();
    Map<String, Uuid> ids = new HashMap<>();
    for (TopicDescription topic : topics) {
      ids.put(topic.name(), topic.topicId());
      topic
          .partitions()
          .forEach(
              partition -> {
                Node[] replicas = partition.replicas().toArray(Node[]::new);
                partitions.add(
                    new PartitionInfo(
                        topic.name(), partition.partition(), null, replicas, replicas));
                Arrays.stream(replicas).filter(node -> !node.isEmpty()).forEach(online::add);
              });
    }
    return new Cluster("described", online, partitions, Set.of(), Set.of(), Set.of(), null, ids);
  }

  /** Returns a cluster in which each partition is on its preferred leader alone. */
  static Cluster leadersOf(Cluster cluster) {
    List<PartitionInfo> partitions = new ArrayList<>();
    for (String topic : cluster.topics()) {
      for (PartitionInfo each : cluster.partitionsForTopic(topic)) {
        Node[] first = {each.replicas()[0]};
        partitions.add(new PartitionInfo(topic, each.partition(), null, first, first));
      }
    }
    return new Cluster("leaders", cluster.nodes(), partitions, Set.of(), Set.of());
  }

  /** Returns the racks that are known to hold a partition. */
  public static Set<String> racksOf(Cluster cluster, TopicPartition partition) {
    return Arrays.stream(cluster.partition(partition).replicas())
        .filter(Node::hasRack)
        .map(Node::rack)
        .collect(Collectors.toSet());
  }
}

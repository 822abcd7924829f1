package dev.ringwise.cli.group;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.Uuid;

/**
 * Builds the {@link Cluster} that a client of a real cluster would have. Nothing connects to its
 * brokers.
 */
public final class Metadata {
  private Metadata() {}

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
}

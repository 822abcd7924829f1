package dev.ringwise.player;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;

/** Makes up the {@link Cluster} that a client would have. Nothing connects to its brokers. */
public final class Clusters {
  private Clusters() {}

  /**
   * Returns a cluster with one broker in each rack, or a single broker if there are no racks.
   * Partition p is on {@code replicas} brokers, from broker p on.
   *
   * @param offline the racks whose brokers are down, and so show no rack
   */
  public static Cluster of(
      Map<String, Integer> topics, List<String> racks, int replicas, Set<String> offline) {
    List<Node> brokers = new ArrayList<>();
    for (int id = 0; id < Math.max(1, racks.size()); id++) {
      String rack = racks.isEmpty() ? null : racks.get(id);
      brokers.add(
          rack != null && offline.contains(rack)
              ? new Node(id, "", -1)
              : new Node(id, "localhost", 9092, rack));
    }
    List<PartitionInfo> partitions = new ArrayList<>();
    Map<String, Uuid> ids = new HashMap<>();
    topics.forEach(
        (topic, count) -> {
          UUID id = UUID.nameUUIDFromBytes(topic.getBytes(UTF_8));
          ids.put(topic, new Uuid(id.getMostSignificantBits(), id.getLeastSignificantBits()));
          // A client's list of partitions is not sorted, so neither is this one.
          for (int p = count - 1; p >= 0; p--) {
            Node[] holders =
                IntStream.range(p, p + Math.max(1, Math.min(replicas, brokers.size())))
                    .mapToObj(i -> brokers.get(i % brokers.size()))
                    .toArray(Node[]::new);
            partitions.add(
                new PartitionInfo(
                    topic, p, holders[0].isEmpty() ? null : holders[0], holders, holders));
          }
        });
    List<Node> online = brokers.stream().filter(broker -> !broker.isEmpty()).toList();
    return new Cluster("made-up", online, partitions, Set.of(), Set.of(), Set.of(), null, ids);
  }

  /** Returns the racks that are known to hold a partition. */
  public static Set<String> racksOf(Cluster cluster, TopicPartition partition) {
    return Arrays.stream(cluster.partition(partition).replicas())
        .filter(Node::hasRack)
        .map(Node::rack)
        .collect(Collectors.toSet());
  }
}

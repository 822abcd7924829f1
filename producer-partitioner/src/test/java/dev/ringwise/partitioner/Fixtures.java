package dev.ringwise.partitioner;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import org.apache.kafka.clients.producer.Partitioner;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.PartitionInfo;

final class Fixtures {
  static final String TOPIC = "orders";

  private static final Node BROKER = new Node(0, "localhost", 9092);

  private Fixtures() {}

  /** Returns metadata in which the partitions are out of order, as they are from a broker. */
  static Cluster cluster(int partitions, Integer... leaderless) {
    List<PartitionInfo> infos = new ArrayList<>();
    for (int p = 0; p < partitions; p++) {
      Node leader = List.of(leaderless).contains(p) ? null : BROKER;
      infos.add(new PartitionInfo(TOPIC, p, leader, new Node[] {BROKER}, new Node[0]));
    }
    Collections.shuffle(infos, new Random(partitions));
    return new Cluster("test", List.of(BROKER), infos, Set.of(), Set.of());
  }

  static ConsistentHashPartitioner partitioner(Map<String, ?> settings) {
    ConsistentHashPartitioner partitioner = new ConsistentHashPartitioner();
    partitioner.configure(settings);
    return partitioner;
  }

  static int partitionOf(Partitioner partitioner, byte[] key, Cluster cluster) {
    return partitioner.partition(TOPIC, key, key, null, null, cluster);
  }

  /** Returns random keys of 0 to 40 bytes; only the first is empty. */
  static List<byte[]> keys(int count) {
    Random random = new Random(1);
    List<byte[]> keys = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      keys.add(new byte[i < 41 ? i : 4 + i % 37]);
      random.nextBytes(keys.get(i));
    }
    return keys;
  }
}

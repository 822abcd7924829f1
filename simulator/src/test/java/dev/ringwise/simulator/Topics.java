package dev.ringwise.simulator;

import dev.ringwise.placement.Topic;
import dev.ringwise.ring.SectorRing;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;

/** A world's topics, on three brokers in three racks, and their traffic. */
final class Topics {
  /** By listener. */
  final List<List<String>> names = new ArrayList<>();

  /** What waits behind the commits, in the unit of a rate: 1 takes a window to arrive at rate 1. */
  final Map<TopicPartition, Double> backlog = new HashMap<>();

  private final Setup setup;
  private final Map<String, Integer> sizes = new LinkedHashMap<>();
  private Cluster cluster;

  Topics(Setup setup) {
    this.setup = setup;
    for (List<Integer> listener : setup.listeners) {
      names.add(new ArrayList<>());
      listener.forEach(size -> add(names.size() - 1, size));
    }
  }

  void add(int listener, int size) {
    String name = "t" + sizes.size();
    names.get(listener).add(name);
    grow(name, size);
  }

  void grow(String name, int more) {
    sizes.merge(name, more, Integer::sum);
    List<Node> brokers =
        IntStream.range(0, 3).mapToObj(b -> new Node(b, "localhost", 1, "r" + b)).toList();
    List<PartitionInfo> partitions = new ArrayList<>();
    Map<String, Uuid> ids = new HashMap<>();
    sizes.forEach(
        (topic, size) -> {
          ids.put(topic, new Uuid(1, ids.size()));
          for (int p = 0; p < size; p++) {
            Node[] replicas =
                IntStream.range(p, p + Math.max(1, setup.replicas))
                    .mapToObj(b -> brokers.get(b % 3))
                    .toArray(Node[]::new);
            partitions.add(new PartitionInfo(topic, p, replicas[0], replicas, replicas));
          }
        });
    cluster =
        new Cluster("simulated", brokers, partitions, Set.of(), Set.of(), Set.of(), null, ids);
  }

  Cluster cluster() {
    return cluster;
  }

  int size(String topic) {
    return sizes.get(topic);
  }

  int partitions() {
    return sizes.values().stream().mapToInt(size -> size).sum();
  }

  /** Returns how many partitions a listener shares out, or how many sets of them. */
  int units(int listener) {
    IntSummaryStatistics all =
        names.get(listener).stream().mapToInt(this::size).summaryStatistics();
    return setup.copartition ? all.getMax() : (int) all.getSum();
  }

  boolean isLocal(TopicPartition partition, String rack) {
    return Stream.of(cluster.partition(partition).replicas())
        .limit(setup.locality.equals("leader") ? 1 : 3)
        .anyMatch(broker -> broker.rack().equals(rack));
  }

  /** The hottest partition has about ten times the traffic of the coolest. */
  double[][] rates(List<Topic> topics, boolean withLag) {
    double[][] rates = new double[topics.size()][];
    for (int t = 0; t < rates.length; t++) {
      String name = topics.get(t).name();
      rates[t] =
          new Random(SectorRing.hash(name)).doubles(size(name), 1, 3).map(r -> r * r).toArray();
      for (int p = 0; withLag && p < rates[t].length; p++) {
        rates[t][p] += backlog.getOrDefault(new TopicPartition(name, p), 0.0);
      }
    }
    return rates;
  }
}

package dev.ringwise.simulator;

import dev.ringwise.placement.Topic;
import dev.ringwise.player.Clusters;
import dev.ringwise.ring.SectorRing;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/** A world's topics, on three brokers in three racks, and their traffic. */
final class Topics {
  /** By listener. */
  final List<List<String>> names = new ArrayList<>();

  /** What waits behind the commits, in the unit of a rate: 1 takes a window to arrive at rate 1. */
  final Map<TopicPartition, Double> backlog = new HashMap<>();

  /** By partition: what its rate is multiplied by. */
  final Map<TopicPartition, Double> surges = new HashMap<>();

  /** The rack whose broker is down, if any. */
  String offlineRack = "";

  /** Whether the leader can measure traffic. */
  boolean isMeasurable = true;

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
    cluster = Clusters.of(sizes, List.of("r0", "r1", "r2"), setup.replicas, Set.of(offlineRack));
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

  /** Returns a listener's partitions, in the lists that must move together. */
  Collection<List<TopicPartition>> unitsOf(int listener) {
    return names.get(listener).stream()
        .flatMap(
            topic -> IntStream.range(0, size(topic)).mapToObj(p -> new TopicPartition(topic, p)))
        .collect(
            Collectors.groupingBy(
                p -> setup.copartition ? (Object) p.partition() : p,
                LinkedHashMap::new,
                Collectors.toList()))
        .values();
  }

  boolean isLocal(TopicPartition partition, String rack) {
    return Stream.of(cluster.partition(partition).replicas())
        .limit(setup.locality.equals("leader") ? 1 : 3)
        .anyMatch(broker -> broker.rack().equals(rack));
  }

  /** The hottest partition has about ten times the traffic of the coolest. */
  double rateOf(TopicPartition partition, boolean withLag) {
    double root =
        2
            + (double) SectorRing.hash(SectorRing.hash(partition.topic()), partition.partition())
                / Long.MAX_VALUE;
    return (setup.equalRates ? 1 : root * root) * surges.getOrDefault(partition, 1.0)
        + (withLag ? backlog.getOrDefault(partition, 0.0) : 0);
  }

  double[][] rates(List<Topic> topics, boolean withLag) {
    return !isMeasurable
        ? null
        : topics.stream()
            .map(
                topic ->
                    IntStream.range(0, topic.partitions())
                        .mapToDouble(p -> rateOf(new TopicPartition(topic.name(), p), withLag))
                        .toArray())
            .toArray(double[][]::new);
  }
}

package dev.ringwise.assignor.leader;

import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.placement.ReplicaRacks;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.TopicPartition;

/** Reads replicas' racks, remembering each broker's for when it goes offline and hides it. */
final class BrokerRacks {
  /** The empty string stands for a broker with no rack. */
  private final Map<Integer, String> lastSeen = new HashMap<>();

  /** Takes note of the brokers that are up. */
  void observe(Cluster cluster) {
    for (Node broker : cluster.nodes()) {
      lastSeen.put(broker.id(), Objects.toString(broker.rack(), ""));
    }
  }

  /** Returns the racks of a topic's partitions, by number. */
  IntFunction<ReplicaRacks> of(Cluster cluster, String topic, Profile.Locality locality) {
    // The first replica is the preferred leader. Unlike the actual one, it outlasts an election.
    int counted = locality == Profile.Locality.LEADER ? 1 : Integer.MAX_VALUE;
    return number -> {
      PartitionInfo partition = cluster.partition(new TopicPartition(topic, number));
      return partition == null
          ? new ReplicaRacks(List.of(), false)
          : racksOf(partition.replicas(), counted);
    };
  }

  private ReplicaRacks racksOf(Node[] all, int counted) {
    Node[] replicas = all.length > counted ? Arrays.copyOf(all, counted) : all;
    List<String> known = new ArrayList<>(replicas.length);
    for (Node replica : replicas) {
      String rack = replica.hasRack() ? replica.rack() : lastSeen.get(replica.id());
      if (rack != null) {
        known.add(rack);
      }
    }
    return new ReplicaRacks(known, known.size() == replicas.length);
  }
}

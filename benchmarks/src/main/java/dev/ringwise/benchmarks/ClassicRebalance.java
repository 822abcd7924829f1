package dev.ringwise.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.ConsistentHashAssignor;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupSubscription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.internals.ConsumerProtocol;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/** A classic group, which gives its leader subscriptions as fresh from the wire. */
final class ClassicRebalance {
  private final Cluster cluster;

  private final Workload workload;
  private final boolean ours;
  private final Map<String, Client> clients = new LinkedHashMap<>();
  private int generation;

  private static final class Client {
    final int number;
    final ConsumerPartitionAssignor assignor;
    List<TopicPartition> owned = List.of();

    Client(int number, ConsumerPartitionAssignor assignor) {
      this.number = number;
      this.assignor = assignor;
    }
  }

  ClassicRebalance(Workload workload, boolean ours) {
    this.workload = workload;
    this.ours = ours;
    cluster = workload.cluster();
  }

  /** Starts again with new names, and returns the one that is left for a member that joins. */
  String reset() {
    clients.clear();
    List<String> names = workload.newNames();
    names.subList(0, workload.members).forEach(this::add);
    return names.get(workload.members);
  }

  void add(String name) {
    ConsumerPartitionAssignor assignor = new CooperativeStickyAssignor();
    if (ours) {
      ConsistentHashAssignor configured = new ConsistentHashAssignor();
      configured.configure(
          Map.of(
              "ringwise.member.id",
              name,
              "ringwise.weight",
              workload.weightOf(clients.size()),
              "ringwise.copartition",
              workload.copartition()));
      assignor = configured;
    }
    clients.put(
        name + "-" + UUID.nameUUIDFromBytes(name.getBytes(UTF_8)),
        new Client(clients.size(), assignor));
  }

  Map<String, ByteBuffer> joinRequests() {
    Map<String, ByteBuffer> requests = new HashMap<>();
    clients.forEach(
        (id, client) -> {
          List<String> topics = workload.topicsOf(client.number);
          ByteBuffer data = client.assignor.subscriptionUserData(Set.of());
          requests.put(
              id,
              ConsumerProtocol.serializeSubscription(
                  new Subscription(
                      topics,
                      data,
                      new ArrayList<>(client.owned),
                      generation,
                      workload.rackOf(client.number))));
        });
    return requests;
  }

  static GroupSubscription read(Map<String, ByteBuffer> requests) {
    Map<String, Subscription> subscriptions = new HashMap<>();
    requests.forEach(
        (id, bytes) ->
            subscriptions.put(id, ConsumerProtocol.deserializeSubscription(bytes.duplicate())));
    return new GroupSubscription(subscriptions);
  }

  Map<String, Assignment> assign(GroupSubscription subscriptions) {
    return clients
        .values()
        .iterator()
        .next()
        .assignor
        .assign(cluster, subscriptions)
        .groupAssignment();
  }

  /** Runs one round, and returns the requests that began it. */
  @SuppressWarnings("removal") // Kafka offers no other way to make a ConsumerGroupMetadata.
  Map<String, ByteBuffer> round() {
    Map<String, ByteBuffer> requests = joinRequests();
    generation++;
    assign(read(requests))
        .forEach(
            (id, assignment) -> {
              Client client = requireNonNull(clients.get(id));
              client.owned = assignment.partitions();
              client.assignor.onAssignment(
                  assignment, new ConsumerGroupMetadata("g", generation, id, Optional.empty()));
            });
    return requests;
  }
}

package dev.ringwise.assignor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.host.Host;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupSubscription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.clients.consumer.internals.ConsumerProtocol;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.TopicPartition;

/**
 * Plays the classic protocol between real assignors, over Kafka's own wire format and under a
 * different leader each round. Every round is checked against the rules of the protocol.
 */
final class ClassicGroup {
  /** One consumer. Tests change its fields to stage a fault. */
  static final class Client {
    ConsistentHashAssignor assignor;
    List<String> topics;
    List<TopicPartition> owned = List.of();
    int generation = -1;
    String rack;
    UnaryOperator<ByteBuffer> tamper = data -> data;
  }

  final Map<String, Integer> topics = new TreeMap<>();
  final Map<String, Client> clients = new TreeMap<>();
  final Set<Integer> offline = new HashSet<>();

  /** If set, it leads every round, as a leader does in Kafka for as long as it stays. */
  Client leader;

  /** Where the next members run. */
  Host host = Host.REAL;

  private final boolean cooperative;
  private final Random random;
  private int generation;

  ClassicGroup(boolean cooperative, long seed, Map<String, Integer> topics) {
    this.cooperative = cooperative;
    this.topics.putAll(topics);
    random = new Random(seed);
  }

  ClassicGroup(Map<String, Integer> topics, String... members) {
    this(true, 0, topics);
    Arrays.stream(members).forEach(this::add);
  }

  Client add(String name) {
    return add(name, Map.of());
  }

  Client add(String name, Map<String, ?> settings) {
    Map<String, Object> configs = new HashMap<>(Map.of("group.id", "g", "client.id", name));
    configs.putAll(settings);
    Client client = new Client();
    client.assignor = new ConsistentHashAssignor(host);
    client.assignor.configure(configs);
    client.topics = List.copyOf(topics.keySet());
    clients.put(name, client);
    return client;
  }

  /** Rebalances until nobody asks for another round, and returns the number of rounds. */
  int settle() {
    int rounds = 1;
    while (round()) {
      assertThat(++rounds).as("rounds").isLessThanOrEqualTo(2);
    }
    Set<TopicPartition> subscribed = new HashSet<>();
    for (Client client : clients.values()) {
      for (String topic : client.topics) {
        IntStream.range(0, topics.getOrDefault(topic, 0))
            .forEach(p -> subscribed.add(new TopicPartition(topic, p)));
      }
    }
    assertThat(owners().keySet()).isEqualTo(subscribed);
    return rounds;
  }

  /** Fails if a partition has two owners. */
  Map<TopicPartition, String> owners() {
    Map<TopicPartition, String> owners = new HashMap<>();
    clients.forEach(
        (name, client) -> client.owned.forEach(p -> assertThat(owners.put(p, name)).isNull()));
    return owners;
  }

  List<Integer> loads() {
    return clients.values().stream().map(client -> client.owned.size()).toList();
  }

  long movedSince(Map<TopicPartition, String> before) {
    return owners().entrySet().stream()
        .filter(e -> !e.getValue().equals(before.get(e.getKey())))
        .count();
  }

  /** Partition p has replicas on brokers p and p + 1 of four, and broker b is in rack "rb". */
  Cluster cluster() {
    IntFunction<Node> node =
        b -> offline.contains(b) ? new Node(b, "", -1) : new Node(b, "localhost", 1, "r" + b);
    List<PartitionInfo> infos = new ArrayList<>();
    topics.forEach(
        (topic, count) -> {
          for (int p = 0; p < count; p++) {
            Node[] replicas = {node.apply(p % 4), node.apply((p + 1) % 4)};
            infos.add(new PartitionInfo(topic, p, null, replicas, replicas));
          }
        });
    Collections.shuffle(infos, random);
    List<Node> up = IntStream.range(0, 4).mapToObj(node).filter(n -> !n.isEmpty()).toList();
    return new Cluster("test", up, infos, Set.of(), Set.of());
  }

  /** Runs one round, and returns whether somebody revoked something. */
  boolean round() {
    Map<String, Subscription> subscriptions = new HashMap<>();
    Set<TopicPartition> held = new HashSet<>();
    clients.forEach(
        (name, client) -> {
          client.owned = cooperative ? client.owned : List.of();
          held.addAll(client.owned);
          ByteBuffer data =
              client.tamper.apply(client.assignor.subscriptionUserData(Set.copyOf(client.topics)));
          Subscription sent =
              new Subscription(
                  client.topics,
                  data,
                  client.owned,
                  client.generation,
                  Optional.ofNullable(client.rack));
          subscriptions.put(
              name,
              ConsumerProtocol.deserializeSubscription(
                  ConsumerProtocol.serializeSubscription(sent)));
        });
    Client leading =
        leader != null ? leader : List.copyOf(clients.values()).get(random.nextInt(clients.size()));
    Map<String, Assignment> result =
        leading.assignor.assign(cluster(), new GroupSubscription(subscriptions)).groupAssignment();
    assertThat(result.keySet()).isEqualTo(clients.keySet());

    generation++;
    boolean revoked = false;
    for (Map.Entry<String, Client> entry : clients.entrySet()) {
      Client client = entry.getValue();
      Assignment assignment = result.get(entry.getKey());
      assertThat(assignment.userData()).isNull();
      for (TopicPartition partition : assignment.partitions()) {
        assertThat(client.topics).contains(partition.topic());
        assertThat(client.owned.contains(partition) || !held.contains(partition))
            .as("%s handed over while held", partition)
            .isTrue();
      }
      revoked |= !assignment.partitions().containsAll(client.owned);
      client.owned = assignment.partitions();
      client.generation = generation;
      client.assignor.onAssignment(assignment, metadata(generation, entry.getKey()));
    }
    assertThat(owners()).isNotNull();
    return revoked;
  }

  @SuppressWarnings("removal") // Kafka offers no other way to make one.
  static ConsumerGroupMetadata metadata(int generation, String memberId) {
    return new ConsumerGroupMetadata("g", generation, memberId, Optional.empty());
  }
}

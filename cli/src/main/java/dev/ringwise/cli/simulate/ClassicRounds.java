package dev.ringwise.cli;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupSubscription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.RebalanceProtocol;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/** Plays Kafka's classic group protocol between real assignors, one for each member. */
final class ClassicRounds {
  private static final int MAX_ROUNDS = 10;

  private final Function<MemberSpec, ConsumerPartitionAssignor> assignors;

  /** Kafka ends a member id with a new UUID at each start. This one is seeded, so runs repeat. */
  private final Random random = new Random(0);

  private final Map<String, Client> clients = new LinkedHashMap<>();
  private int generation;

  private static final class Client {
    final MemberSpec spec;
    final String memberId;
    final ConsumerPartitionAssignor assignor;
    List<TopicPartition> owned = List.of();
    int generation = -1;

    Client(MemberSpec spec, String memberId, ConsumerPartitionAssignor assignor) {
      this.spec = spec;
      this.memberId = memberId;
      this.assignor = assignor;
    }
  }

  ClassicRounds(Function<MemberSpec, ConsumerPartitionAssignor> assignors) {
    this.assignors = assignors;
  }

  /** Starts from a group that already owns partitions. */
  ClassicRounds from(List<MemberSpec> members, Owners owners) {
    admit(members);
    Map<String, List<TopicPartition>> owned = owners.byMember();
    clients.forEach((id, client) -> client.owned = owned.getOrDefault(id, List.of()));
    return this;
  }

  /** Makes the group these members, and rebalances until nobody asks for another round. */
  Owners settle(List<MemberSpec> members, Cluster cluster) {
    admit(members);
    for (int rounds = 1; !members.isEmpty() && round(cluster); rounds++) {
      if (rounds == MAX_ROUNDS) {
        throw new Failure("An assignor had not settled after " + MAX_ROUNDS + " rounds");
      }
    }
    Map<TopicPartition, String> owners = new HashMap<>();
    clients.forEach((id, client) -> client.owned.forEach(partition -> owners.put(partition, id)));
    return new Owners(owners);
  }

  private void admit(List<MemberSpec> members) {
    clients.keySet().retainAll(members.stream().map(MemberSpec::id).collect(Collectors.toSet()));
    for (MemberSpec member : members) {
      clients.computeIfAbsent(
          member.id(),
          id ->
              new Client(
                  member,
                  id + "-" + new UUID(random.nextLong(), random.nextLong()),
                  assignors.apply(member)));
    }
  }

  /** Returns whether some member revoked a partition, and so asks for another round. */
  @SuppressWarnings("removal") // Kafka offers no other way to make a ConsumerGroupMetadata.
  private boolean round(Cluster cluster) {
    ConsumerPartitionAssignor leader = clients.values().iterator().next().assignor;
    boolean cooperative = leader.supportedProtocols().contains(RebalanceProtocol.COOPERATIVE);
    List<String> allTopics = cluster.topics().stream().sorted().toList();
    Map<String, Subscription> subscriptions = new HashMap<>();
    for (Client client : clients.values()) {
      client.owned = cooperative ? client.owned : List.of();
      List<String> topics = client.spec.topics().isEmpty() ? allTopics : client.spec.topics();
      Subscription subscription =
          new Subscription(
              topics,
              client.assignor.subscriptionUserData(Set.copyOf(topics)),
              client.owned,
              client.generation,
              Optional.ofNullable(client.spec.rack()));
      subscription.setGroupInstanceId(Optional.of(client.spec.id()));
      subscriptions.put(client.memberId, subscription);
    }
    Map<String, Assignment> result =
        leader.assign(cluster, new GroupSubscription(subscriptions)).groupAssignment();

    generation++;
    boolean revoked = false;
    for (Client client : clients.values()) {
      Assignment assignment = requireNonNull(result.get(client.memberId));
      revoked |= !new HashSet<>(assignment.partitions()).containsAll(client.owned);
      client.owned = assignment.partitions();
      client.generation = generation;
      client.assignor.onAssignment(
          assignment,
          new ConsumerGroupMetadata("group", generation, client.memberId, Optional.empty()));
    }
    return revoked;
  }
}

package dev.ringwise.cli.group;

import static java.util.Objects.requireNonNull;

import dev.ringwise.cli.common.Failure;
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
public final class ClassicRounds implements Strategy {
  private static final int MAX_ROUNDS = 10;

  private final Function<MemberSpec, ConsumerPartitionAssignor> assignors;

  /** Kafka ends a member id with a new UUID at each start. This one is seeded, so runs repeat. */
  private final Random random = new Random(0);

  private final Map<String, Client> clients = new LinkedHashMap<>();
  private final boolean areStatic;
  private int generation;
  private List<String> topics = List.of();

  private static final class Client {
    final MemberSpec spec;
    final String memberId;
    ConsumerPartitionAssignor assignor;
    List<TopicPartition> owned = List.of();
    int generation = -1;

    Client(MemberSpec spec, String memberId, ConsumerPartitionAssignor assignor) {
      this.spec = spec;
      this.memberId = memberId;
      this.assignor = assignor;
    }
  }

  /** Starts with no members. */
  public ClassicRounds(
      Function<MemberSpec, ConsumerPartitionAssignor> assignors, boolean areStatic) {
    this.areStatic = areStatic;
    this.assignors = assignors;
  }

  /** Takes up a group that is running already. Its member ids are drawn from the seed. */
  public ClassicRounds from(List<MemberSpec> members, Owners owners, long seed) {
    random.setSeed(seed);
    admit(members);
    Map<String, List<TopicPartition>> owned = owners.byMember();
    clients.forEach(
        (id, client) -> assign(client, new Assignment(owned.getOrDefault(id, List.of()))));
    return this;
  }

  /** The coordinator hands each new process its predecessor's assignment. */
  @Override
  public void restartInPlace() {
    for (Client client : clients.values()) {
      client.assignor = assignors.apply(client.spec);
      client.assignor.subscriptionUserData(Set.copyOf(topics));
      assign(client, new Assignment(client.owned));
    }
  }

  @Override
  public Owners settle(List<MemberSpec> members, Cluster cluster) {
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
                  (areStatic ? id : "consumer-group-1")
                      + "-"
                      + new UUID(random.nextLong(), random.nextLong()),
                  assignors.apply(member)));
    }
  }

  /** Returns whether some member revoked a partition, and so asks for another round. */
  private boolean round(Cluster cluster) {
    ConsumerPartitionAssignor leader = clients.values().iterator().next().assignor;
    boolean cooperative = leader.supportedProtocols().contains(RebalanceProtocol.COOPERATIVE);
    topics = cluster.topics().stream().sorted().toList();
    Set<String> all = Set.copyOf(topics);
    Map<String, Subscription> subscriptions = new HashMap<>();
    for (Client client : clients.values()) {
      client.owned = cooperative ? client.owned : List.of();

      List<String> some = client.spec.topics();
      Subscription subscription =
          new Subscription(
              some.isEmpty() ? topics : some,
              client.assignor.subscriptionUserData(some.isEmpty() ? all : Set.copyOf(some)),
              client.owned,
              client.generation,
              Optional.ofNullable(client.spec.rack()));
      subscription.setGroupInstanceId(Optional.of(client.spec.id()).filter(id -> areStatic));
      subscriptions.put(client.memberId, subscription);
    }
    Map<String, Assignment> result =
        leader.assign(cluster, new GroupSubscription(subscriptions)).groupAssignment();

    generation++;
    boolean revoked = false;
    for (Client client : clients.values()) {
      Assignment assignment = requireNonNull(result.get(client.memberId));
      revoked |= !new HashSet<>(assignment.partitions()).containsAll(client.owned);
      assign(client, assignment);
    }
    return revoked;
  }

  @SuppressWarnings("removal") // Kafka offers no other way to make a ConsumerGroupMetadata.
  private void assign(Client client, Assignment assignment) {
    client.owned = assignment.partitions();
    client.generation = generation;
    client.assignor.onAssignment(
        assignment,
        new ConsumerGroupMetadata("group", generation, client.memberId, Optional.empty()));
  }
}

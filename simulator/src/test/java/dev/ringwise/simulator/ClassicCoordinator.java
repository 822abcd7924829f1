package dev.ringwise.simulator;

import dev.ringwise.assignor.ConsistentHashAssignor;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupSubscription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/** The classic protocol, with an assignor in every member. The leader leads until it leaves. */
final class ClassicCoordinator implements Coordinator {
  private static final class Seat {
    Client client;
    ConsumerPartitionAssignor assignor;
    String memberId;
    List<TopicPartition> owned = List.of();
    int generation = -1;
  }

  private final Function<Client, ConsumerPartitionAssignor> assignors;
  private final Random random;

  /** The leader comes first. */
  private final Map<String, Seat> seats = new LinkedHashMap<>();

  private final Map<String, Seat> gone = new HashMap<>();
  private int generation;

  ClassicCoordinator(Function<Client, ConsumerPartitionAssignor> assignors, long seed) {
    this.assignors = assignors;
    random = new Random(seed);
  }

  @Override
  public void join(Client client) {
    seats.put(client.slot(), start(new Seat(), client));
  }

  @Override
  public void leave(Client client) {
    gone.put(client.slot(), seats.remove(client.slot()));
  }

  @Override
  public void replace(Client old, Client started) {
    Seat seat = start(seats.get(old.slot()), started);
    seat.assignor.subscriptionUserData(Set.copyOf(started.topics()));
    deliver(seat, new Assignment(seat.owned));
  }

  @Override
  public void rejoin(Client client, boolean stillClaims) {
    Seat seat = gone.remove(client.slot());
    seat.memberId = newMemberId(client);
    seat.owned = stillClaims ? seat.owned : List.of();
    seat.generation = -1;
    seats.put(client.slot(), seat);
  }

  @Override
  public void failOver() {
    seats.keySet().stream()
        .findFirst()
        .ifPresent(leader -> seats.put(leader, seats.remove(leader)));
  }

  @Override
  public void delete() {
    generation = 0;
  }

  @Override
  public boolean round(Cluster cluster, boolean cutShort) {
    Map<String, Subscription> subscriptions = new HashMap<>();
    Set<TopicPartition> held = new HashSet<>();
    for (Seat seat : seats.values()) {
      Client client = seat.client;
      seat.owned = client.setup().protocol == Setup.Protocol.EAGER ? List.of() : seat.owned;
      held.addAll(seat.owned);
      Subscription subscription =
          new Subscription(
              List.copyOf(client.topics()),
              seat.assignor.subscriptionUserData(Set.copyOf(client.topics())),
              seat.owned,
              seat.generation,
              client.rack().filter(rack -> seat.assignor instanceof ConsistentHashAssignor));
      subscription.setGroupInstanceId(client.instanceId());
      subscriptions.put(seat.memberId, subscription);
    }
    ConsumerPartitionAssignor leader = seats.values().iterator().next().assignor;
    Map<String, Assignment> result =
        leader.assign(cluster, new GroupSubscription(subscriptions)).groupAssignment();
    generation++;
    seats.values().forEach(seat -> seat.generation = generation);
    if (cutShort) {
      return true;
    }
    boolean revoked = false;
    for (Seat seat : seats.values()) {
      Assignment assignment = result.get(seat.memberId);
      for (TopicPartition partition : assignment.partitions()) {
        Promises.check(
            !(leader instanceof ConsistentHashAssignor)
                || !held.contains(partition)
                || seat.owned.contains(partition),
            "nothing is handed over while it is held");
      }
      revoked |= !assignment.partitions().containsAll(seat.owned);
      deliver(seat, assignment);
    }
    return revoked;
  }

  @Override
  public Map<String, List<TopicPartition>> owned() {
    Map<String, List<TopicPartition>> owned = new LinkedHashMap<>();
    seats.forEach((slot, seat) -> owned.put(slot, seat.owned));
    return owned;
  }

  /** Gives every member a new assignor, and the partitions that another left it with. */
  void switchFrom(Map<String, List<TopicPartition>> owned) {
    seats.forEach((slot, seat) -> start(seat, seat.client).owned = owned.get(slot));
  }

  private Seat start(Seat seat, Client client) {
    seat.client = client;
    seat.assignor = assignors.apply(client);
    seat.memberId = newMemberId(client);
    return seat;
  }

  private String newMemberId(Client client) {
    return client.instanceId().orElseGet(() -> client.settings().get("client.id").toString())
        + "-"
        + new UUID(random.nextLong(), random.nextLong());
  }

  @SuppressWarnings("removal") // Kafka offers no other way to make a ConsumerGroupMetadata.
  private void deliver(Seat seat, Assignment assignment) {
    seat.owned = assignment.partitions();
    seat.assignor.onAssignment(
        assignment,
        new ConsumerGroupMetadata("g", generation, seat.memberId, seat.client.instanceId()));
  }
}

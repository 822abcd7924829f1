package dev.ringwise.simulator;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.apache.kafka.coordinator.group.api.assignor.MemberAssignment;
import org.apache.kafka.coordinator.group.api.assignor.SubscribedTopicDescriber;
import org.apache.kafka.coordinator.group.api.assignor.SubscriptionType;
import org.apache.kafka.coordinator.group.modern.Assignment;
import org.apache.kafka.coordinator.group.modern.GroupSpecImpl;
import org.apache.kafka.coordinator.group.modern.MemberSubscriptionAndAssignmentImpl;

/** The consumer protocol, with the coordinator's own classes. A member holds its target at once. */
final class BrokerCoordinator implements Coordinator {
  private record Seat(Client client, String memberId) {}

  private record Topics(Cluster cluster) implements SubscribedTopicDescriber {
    @Override
    public int numPartitions(Uuid topicId) {
      return cluster.partitionsForTopic(cluster.topicName(topicId)).size();
    }

    @Override
    public Set<String> racksForPartition(Uuid topicId, int partition) {
      return Stream.of(
              cluster
                  .partition(new TopicPartition(cluster.topicName(topicId), partition))
                  .replicas())
          .map(Node::rack)
          .collect(Collectors.toSet());
    }
  }

  private final Supplier<ConsumerGroupPartitionAssignor> assignors;
  private final Random random;
  private final Map<String, Seat> seats = new LinkedHashMap<>();
  private final Map<String, List<TopicPartition>> targets = new LinkedHashMap<>();
  private ConsumerGroupPartitionAssignor assignor;

  BrokerCoordinator(Supplier<ConsumerGroupPartitionAssignor> assignors, long seed) {
    this.assignors = assignors;
    assignor = assignors.get();
    random = new Random(seed);
  }

  @Override
  public void join(Client client) {
    seats.put(
        client.slot(), new Seat(client, new Uuid(random.nextLong(), random.nextLong()).toString()));
    targets.putIfAbsent(client.slot(), List.of());
  }

  @Override
  public void leave(Client client) {
    seats.remove(client.slot());
    targets.remove(client.slot());
  }

  @Override
  public void replace(Client old, Client started) {
    join(started);
  }

  @Override
  public void rejoin(Client client, boolean stillClaims) {
    join(client);
  }

  @Override
  public void failOver() {
    assignor = assignors.get();
  }

  @Override
  public void delete() {
    // The assignor is told nothing, and sees no epochs.
  }

  @Override
  public boolean round(Cluster cluster, boolean cutShort) {
    Map<String, MemberSubscriptionAndAssignmentImpl> members = new LinkedHashMap<>();
    Map<Uuid, Map<Integer, String>> inverted = new HashMap<>();
    seats.forEach(
        (slot, seat) -> {
          Map<Uuid, Set<Integer>> owned = new TreeMap<>();
          for (TopicPartition partition : targets.get(slot)) {
            Uuid topic = cluster.topicId(partition.topic());
            owned.computeIfAbsent(topic, id -> new TreeSet<>()).add(partition.partition());
            inverted
                .computeIfAbsent(topic, id -> new HashMap<>())
                .put(partition.partition(), seat.memberId());
          }
          Client client = seat.client();
          members.put(
              seat.memberId(),
              new MemberSubscriptionAndAssignmentImpl(
                  client.rack(),
                  client.instanceId(),
                  client.topics().stream()
                      .map(cluster::topicId)
                      .collect(Collectors.toCollection(TreeSet::new)),
                  new Assignment(owned)));
        });
    boolean alike =
        seats.values().stream().map(seat -> seat.client().topics()).distinct().count() == 1;
    Map<String, MemberAssignment> result =
        assignor
            .assign(
                new GroupSpecImpl(
                    members,
                    alike ? SubscriptionType.HOMOGENEOUS : SubscriptionType.HETEROGENEOUS,
                    inverted),
                new Topics(cluster))
            .members();
    seats.forEach(
        (slot, seat) -> {
          List<TopicPartition> target = new ArrayList<>();
          result
              .get(seat.memberId())
              .partitions()
              .forEach(
                  (topic, numbers) ->
                      numbers.forEach(
                          p -> target.add(new TopicPartition(cluster.topicName(topic), p))));
          targets.put(slot, target);
        });
    return false;
  }

  @Override
  public Map<String, List<TopicPartition>> owned() {
    return targets;
  }
}

package dev.ringwise.cli.simulate;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.ringwise.ring.HashRing;
import dev.ringwise.ring.RingLayout;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupAssignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupSubscription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.TopicPartition;

/** Consistent hashing with nothing added, to show why Ringwise does more: it is uneven. */
final class PlainRingAssignor implements ConsumerPartitionAssignor {
  private final double weight;

  PlainRingAssignor(double weight) {
    this.weight = weight;
  }

  @Override
  public String name() {
    return "plain-ring";
  }

  @Override
  public ByteBuffer subscriptionUserData(Set<String> topics) {
    return ByteBuffer.allocate(Double.BYTES).putDouble(0, weight);
  }

  /** Every member must subscribe to every topic, as they do in a simulation. */
  @Override
  public GroupAssignment assign(Cluster cluster, GroupSubscription group) {
    Map<String, Subscription> members = group.groupSubscription();
    Function<String, Subscription> subscription = id -> requireNonNull(members.get(id));
    ToDoubleFunction<String> weightOf = id -> subscription.apply(id).userData().getDouble(0);
    double unit = Math.max(1, members.keySet().stream().mapToDouble(weightOf).max().orElse(1) / 8);
    HashRing<String> ring =
        HashRing.<String>empty(
                RingLayout.standard(), id -> subscription.apply(id).groupInstanceId().orElse(id))
            .withAll(members.keySet(), id -> weightOf.applyAsDouble(id) / unit);

    Map<String, Assignment> assignments = new HashMap<>();
    members.keySet().forEach(id -> assignments.put(id, new Assignment(new ArrayList<>())));
    for (String topic : cluster.topics()) {
      for (PartitionInfo info : cluster.partitionsForTopic(topic)) {
        TopicPartition partition = new TopicPartition(topic, info.partition());
        requireNonNull(assignments.get(ring.nodeFor(keyOf(partition)))).partitions().add(partition);
      }
    }
    return new GroupAssignment(assignments);
  }

  private static byte[] keyOf(TopicPartition partition) {
    return partition.toString().getBytes(UTF_8);
  }
}

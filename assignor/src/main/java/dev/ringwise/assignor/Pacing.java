package dev.ringwise.assignor;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.Status;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/**
 * Decides when each partition follows the placement, in a group whose members can warm up.
 *
 * <p>The placement says who <em>should</em> own a partition. If another member holds it, that
 * member keeps it until the intended owner is ready, and a {@link Notice} tells them both. Then it
 * is revoked, and handed out in the next round. A partition that nobody holds is handed out at
 * once.
 *
 * <p>Say A holds partition 3, which is meant for B. In round 1, A keeps it and B starts to warm up.
 * B starts round 2 when it is ready, and A revokes the partition. A starts round 3, in which B gets
 * it.
 */
final class Pacing {
  private final Map<Peer, Part> parts = new LinkedHashMap<>();

  /** What one member is told. */
  private static final class Part {
    final Set<TopicPartition> holds;
    final Set<TopicPartition> ready;
    final List<TopicPartition> given = new ArrayList<>();
    final List<TopicPartition> coming = new ArrayList<>();
    final List<TopicPartition> leaving = new ArrayList<>();

    Part(Peer peer) {
      holds = new HashSet<>(peer.held());
      ready = new HashSet<>(peer.data.status.ready);
    }
  }

  /** If two members hold a partition, the later generation counts. */
  private final Map<TopicPartition, Peer> holders = new HashMap<>();

  /** The members include those that are draining. */
  Pacing(List<Peer> members) {
    for (Peer peer : members) {
      parts.put(peer, new Part(peer));
      peer.held()
          .forEach(
              partition ->
                  holders.merge(
                      partition, peer, (a, b) -> b.generation() > a.generation() ? b : a));
    }
  }

  /** Deals with partitions that move together: one, or a co-partitioned set. */
  void send(List<TopicPartition> set, Peer owner) {
    Part to = partOf(owner);
    boolean waits =
        owner.is(Status.Flag.WARMS_UP)
            && !to.ready.containsAll(set)
            && set.stream().allMatch(partition -> canBeKept(partition, owner));
    for (TopicPartition partition : set) {
      Peer holder = holders.remove(partition);
      if (holder == null || holder.equals(owner)) {
        to.given.add(partition);
      } else {
        to.coming.add(partition);
        if (waits) {
          partOf(holder).given.add(partition);
          partOf(holder).leaving.add(partition);
        }
      }
    }
  }

  /** Returns how many partitions have yet to reach their owners. */
  int pending() {
    return parts.values().stream().mapToInt(part -> part.coming.size()).sum();
  }

  /** Returns the assignments by member id, once every set has been sent. */
  Map<String, Assignment> assignments(Cluster cluster) {
    // What was not sent is read only by members that are draining, so it stays where it is.
    holders.forEach(
        (partition, holder) -> {
          if (holder.topics.names.contains(partition.topic())
              && cluster.partition(partition) != null) {
            partOf(holder).given.add(partition);
          }
        });
    Map<String, Assignment> assignments = new HashMap<>();
    parts.forEach(
        (peer, part) -> {
          boolean draining = peer.is(Status.Flag.DRAINING);
          // A member that revokes something must stay for the next round, which hands that out.
          boolean drained =
              draining && part.leaving.isEmpty() && part.given.size() == part.holds.size();
          assignments.put(
              peer.memberId,
              new Assignment(
                  part.given,
                  new Notice(part.coming, part.leaving, draining, drained)
                      .encode(peer.topics.sorted)));
        });
    return assignments;
  }

  private boolean canBeKept(TopicPartition partition, Peer owner) {
    Peer holder = holders.get(partition);
    return holder != null
        && !holder.equals(owner)
        && holder.topics.names.contains(partition.topic());
  }

  private Part partOf(Peer peer) {
    return requireNonNull(parts.get(peer));
  }
}

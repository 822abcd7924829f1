package dev.ringwise.assignor.leader;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.Status;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/**
 * Decides when each partition follows the placement, in a group whose members can warm up.
 *
 * <p>The placement says who <em>should</em> own a partition. If another pod is reading it, that pod
 * keeps it until the intended owner is ready and some member asks for a hand-over round. A {@link
 * Notice} tells them both. Then it is revoked, and handed out in the next round.
 *
 * <p>Say A holds partition 3, which is meant for B. In round 1, A keeps it and B starts to warm up.
 * B asks for round 2 when it is ready, and A revokes the partition. A starts round 3, in which B
 * gets it.
 *
 * <p>A partition that nobody holds is handed out at once. If its intended owner is not ready and
 * another member is, as its backup would be, that member stands in as its holder. A holder that is
 * stuck, because its loads fail or have taken a minute, lets go so that such a member can stand in
 * for it. That is so even for the intended owner, which gets the partition back once it is ready.
 */
final class Pacing {
  private final Map<Peer, Part> parts = new LinkedHashMap<>();

  /** What one member is told. */
  private static final class Part {
    final Site site;
    final Set<TopicPartition> unloaded;
    final Set<TopicPartition> stuck;
    final List<TopicPartition> given = new ArrayList<>();
    final Notice notice = Notice.draft();

    Part(Peer peer, Site site) {
      this.site = site;
      unloaded = new HashSet<>(peer.states().unloaded);
      stuck = peer.states().stuck();
    }
  }

  /** If two members hold a partition, the later generation counts. */
  private final Map<TopicPartition, Peer> holders = new HashMap<>();

  private final Map<TopicPartition, List<Peer>> readyMembers = new HashMap<>();
  private final boolean handsOver;

  /** The members include those that are draining. */
  Pacing(Map<Peer, Site> members) {
    handsOver = members.keySet().stream().anyMatch(peer -> peer.is(Status.Flag.ASKS));
    members.forEach(
        (peer, site) -> {
          parts.put(peer, new Part(peer, site));
          peer.held()
              .forEach(
                  partition ->
                      holders.merge(
                          partition, peer, (a, b) -> b.generation() > a.generation() ? b : a));
          for (List<TopicPartition> ready : List.of(peer.data.status.ready, peer.states().warm)) {
            ready.forEach(
                partition ->
                    readyMembers.computeIfAbsent(partition, any -> new ArrayList<>()).add(peer));
          }
        });
  }

  /**
   * Deals with partitions that move together: one, or a co-partitioned set. Returns a member that
   * holds some of them and is not their intended owner, or else the owner.
   */
  Peer send(List<TopicPartition> set, Peer owner) {
    Part to = partOf(owner);
    boolean needsALoad = !owner.stateful(set).isEmpty();
    boolean isReady = isReady(owner, set);
    if (!isReady && set.stream().noneMatch(holders::containsKey)) {
      standIn(set).ifPresent(peer -> set.forEach(partition -> holders.put(partition, peer)));
    }
    // A member of release 0.4.0 cannot ask, so what it reports counts as asking.
    boolean isDue = isReady && (handsOver || owner.data.version < 5);
    boolean givesWay = !isReady && isStuckBesideAStandIn(set);
    boolean waits =
        needsALoad
            && !isDue
            && !givesWay
            && set.stream().allMatch(partition -> canBeKept(partition, owner));
    Peer reader = owner;
    for (TopicPartition partition : set) {
      Peer holder = holders.remove(partition);
      if (holder == null || (holder.equals(owner) && !givesWay)) {
        to.given.add(partition);
        continue;
      }
      reader = holder;
      to.notice.coming.add(partition);
      if (waits) {
        partOf(holder).given.add(partition);
        partOf(holder).notice.leaving.add(partition);
      } else {
        to.notice.released.add(partition);
      }
    }
    return reader;
  }

  Notice noticeOf(Peer peer) {
    return partOf(peer).notice;
  }

  /** Returns how many partitions have yet to reach their owners. */
  int pending() {
    return parts.values().stream().mapToInt(part -> part.notice.coming.size()).sum();
  }

  /** Returns the assignments by member id, once every set has been sent. */
  Map<String, Assignment> assignments(Cluster cluster) {
    // If only draining members subscribe to a topic, its partitions have no intended owner, so they
    // stay with their holders.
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
              draining
                  && part.notice.leaving.isEmpty()
                  && part.given.size() == new HashSet<>(peer.held()).size();
          Notice notice =
              part.notice.finished(draining, drained, handsOver, peer.states().backupsWanted);
          assignments.put(
              peer.memberId, new Assignment(part.given, notice.encode(peer.topics.sorted)));
        });
    return assignments;
  }

  private boolean isReady(Peer peer, List<TopicPartition> set) {
    return partOf(peer).site.ready.containsAll(peer.stateful(set));
  }

  /** Returns whether a holder is stuck on some of a set, and another pod could read it at once. */
  private boolean isStuckBesideAStandIn(List<TopicPartition> set) {
    for (TopicPartition partition : set) {
      Peer holder = holders.get(partition);
      if (holder != null && partOf(holder).stuck.contains(partition)) {
        return standIn(set)
            .filter(peer -> !partOf(peer).site.equals(partOf(holder).site))
            .isPresent();
      }
    }
    return false;
  }

  /** Prefers a member that is staying, and then one that has little else to hand over. */
  private Optional<Peer> standIn(List<TopicPartition> set) {
    return set.stream()
        .flatMap(partition -> readyMembers.getOrDefault(partition, List.of()).stream())
        .filter(
            peer ->
                isReady(peer, set)
                    && set.stream()
                        .allMatch(partition -> peer.topics.names.contains(partition.topic())))
        .min(
            Comparator.<Peer, Boolean>comparing(peer -> peer.is(Status.Flag.DRAINING))
                .thenComparingInt(peer -> noticeOf(peer).leaving.size()));
  }

  /**
   * Waiting helps only if the holder is reading the partition, in another pod. A holder that is
   * still loading it gives way, unless the owner's loads are failing.
   *
   * <p>A holder that drains gives nothing to a thread of its own pod. That thread had joined the
   * round before the drain began, and would pass the partition on cold.
   */
  private boolean canBeKept(TopicPartition partition, Peer owner) {
    Peer holder = holders.get(partition);
    Site site = partOf(owner).site;
    return holder != null
        && (!partOf(holder).site.equals(site) || holder.is(Status.Flag.DRAINING))
        && holder.topics.names.contains(partition.topic())
        && (site.isFailing || !partOf(holder).unloaded.contains(partition));
  }

  private Part partOf(Peer peer) {
    return requireNonNull(parts.get(peer));
  }
}

package dev.ringwise.assignor.leader;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.traffic.Meter;
import dev.ringwise.assignor.wire.Agreement;
import dev.ringwise.assignor.wire.Partitions;
import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.assignor.wire.RecordSize;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.placement.Group;
import dev.ringwise.placement.HomeCache;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Placement;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupAssignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** One round of assignment on the leader. */
final class Rebalance {
  final List<Peer> all = new ArrayList<>();

  /** The members that are placed: all but those that are draining. */
  final List<Peer> peers;

  /** Whether partitions wait for warm-ups. Some member must be wrapped, and all must understand. */
  final boolean isPaced;

  final Agreement agreed;

  final Placement placement;

  /** False if this round only finishes the placement of an earlier one. */
  final boolean isPlacedAnew;

  private final Cluster cluster;
  private final Group group;
  private final Catalog catalog;
  private final Claims claims;

  private int heldBack;
  private int missingBackups;
  private boolean hasTooFewPods;
  private long recordBytes;

  Rebalance(
      Cluster cluster,
      Map<String, Subscription> subscriptions,
      BrokerRacks racks,
      Meter meter,
      HomeCache cache,
      @Nullable Plan unfinished) {
    Function<List<String>, Topics> topics = Topics.sharing();
    subscriptions.forEach(
        (memberId, subscription) ->
            all.add(new Peer(memberId, subscription, topics.apply(subscription.topics()))));
    // This order decides only between members with one identity, and between equal claims.
    all.sort(Comparator.comparing(peer -> peer.memberId));
    isPaced =
        all.stream().anyMatch(peer -> peer.is(Status.Flag.WRAPPED))
            && all.stream().allMatch(peer -> peer.is(Status.Flag.COOPERATIVE));
    peers =
        isPaced
            ? all.stream()
                .filter(peer -> !peer.is(Status.Flag.DRAINING))
                .collect(Collectors.toList())
            : all;
    this.cluster = cluster;
    agreed = new Agreement(peers.stream().map(peer -> peer.data).collect(Collectors.toList()));
    boolean copartition = agreed.copartition;

    racks.observe(cluster);
    catalog = new Catalog(cluster, peers, name -> racks.of(cluster, name, agreed.locality));
    group = new Group(members(), catalog.topics);
    group.setCache(cache);
    claims = new Claims(group, catalog, peers, isPaced);
    isPlacedAnew = unfinished == null || !unfinished.canBeFinished(peers, catalog, group);
    if (!isPlacedAnew) {
      placement = requireNonNull(unfinished).placement;
    } else {
      placement =
          Placement.orPlain(
              group,
              copartition,
              () ->
                  agreed.balance == Profile.Balance.COUNT
                      ? Placement.of(group, agreed.policy, copartition)
                      : Placement.byTraffic(
                          group,
                          meter.rates(catalog.topics, agreed.balance == Profile.Balance.LAG),
                          copartition));
    }
  }

  private List<Member> members() {
    boolean byProcess =
        peers.stream()
                .mapToLong(peer -> peer.data.process)
                .filter(process -> process != UserData.UNKNOWN_PROCESS)
                .distinct()
                .count()
            > 1;
    int latest =
        peers.stream().mapToInt(peer -> peer.data.generation).max().orElse(UserData.NO_GENERATION);
    boolean eager =
        peers.stream().allMatch(peer -> peer.held().isEmpty())
            && peers.stream()
                .anyMatch(peer -> peer.data.generation == latest && !peer.claimed().isEmpty());
    long recountedAt =
        peers.stream()
            .mapToLong(peer -> peer.data.recountedAt)
            .filter(at -> at > 0)
            .min()
            .orElse(0);
    return peers.stream()
        .map(peer -> peer.toMember(byProcess, latest, eager || isPaced, recountedAt))
        .collect(Collectors.toList());
  }

  /** Returns whether the engine failed in this very round. */
  boolean hasFailed() {
    return isPlacedAnew && placement.failure() != null;
  }

  /** Says who stands by, and why. */
  List<String> standingBy() {
    return IntStream.range(0, peers.size())
        .filter(placement::standsBy)
        .mapToObj(peers::get)
        .map(
            peer ->
                peer.identity()
                    + " (revision "
                    + peer.data.revision
                    + ") stands by until a member of an earlier revision leaves")
        .distinct()
        .collect(Collectors.toList());
  }

  /** Returns as much of the placement as can be handed out in this round. */
  GroupAssignment assignment() {
    Map<String, Assignment> assignments = isPaced ? paced() : atOnce();
    for (Peer peer : all) {
      Assignment assignment = requireNonNull(assignments.get(peer.memberId));
      recordBytes += peer.bytes() + RecordSize.ofPartitions(assignment.partitions());
      recordBytes += assignment.userData() == null ? 0 : assignment.userData().remaining();
    }
    return new GroupAssignment(assignments);
  }

  /**
   * Returns the group as the next round would see it, if the placement is finished and nothing
   * changes.
   */
  Group settledGroup() {
    List<List<TopicPartition>> lists = new ArrayList<>();
    peers.forEach(peer -> lists.add(new ArrayList<>()));
    forEachPartition(
        (topic, partition) ->
            lists
                .get(placement.owner(topic, partition))
                .add(new TopicPartition(catalog.names.get(topic), partition)));
    int generation = 1 + peers.stream().mapToInt(Peer::generation).max().orElse(0);
    Group settled =
        new Group(
            IntStream.range(0, peers.size())
                .mapToObj(
                    m -> {
                      Member member = group.members().get(m);
                      return member
                          .withNewTopics(Set.of())
                          .withMemory(
                              member
                                  .memory()
                                  .after(generation, Partitions.byTopic(lists.get(m)))
                                  .settled());
                    })
                .collect(Collectors.toList()),
            group.topics());
    forEachPartition(
        (topic, partition) ->
            settled.setOwner(topic, partition, placement.owner(topic, partition)));
    return settled;
  }

  private void forEachPartition(BiConsumer<Integer, Integer> action) {
    for (int topic = 0; topic < catalog.names.size(); topic++) {
      for (int partition = 0; partition < catalog.size(topic); partition++) {
        action.accept(topic, partition);
      }
    }
  }

  private Map<String, Assignment> paced() {
    Map<Peer, Site> sites = Site.byMember(all);
    Pacing pacing = new Pacing(sites);
    Backups backups =
        new Backups(
            agreed.backups,
            sites,
            IntStream.range(0, peers.size())
                .filter(m -> !placement.standsBy(m))
                .mapToObj(peers::get)
                .collect(Collectors.toList()));
    for (List<Integer> topics : catalog.joined(agreed.copartition)) {
      int size = topics.stream().mapToInt(catalog::size).max().orElse(0);
      for (int number = 0; number < size; number++) {
        List<TopicPartition> set = new ArrayList<>(topics.size());
        int owner = Group.NOBODY;
        for (int topic : topics) {
          if (number < catalog.size(topic)) {
            set.add(new TopicPartition(catalog.names.get(topic), number));
            owner = placement.owner(topic, number);
          }
        }
        Peer reader = pacing.send(set, peers.get(owner));
        if (agreed.backupsWanted > 0) {
          backups.add(set, peers.get(owner), reader);
        }
      }
    }
    missingBackups = agreed.backupsWanted * backups.units() - backups.name(pacing::noticeOf);
    hasTooFewPods = backups.hasTooFewPods();
    heldBack = pacing.pending();
    return pacing.assignments(cluster);
  }

  /** Every holder that is to lose a partition revokes it now. */
  private Map<String, Assignment> atOnce() {
    List<List<TopicPartition>> lists = new ArrayList<>(peers.size());
    for (int m = 0; m < peers.size(); m++) {
      lists.add(new ArrayList<>(placement.load(m)));
    }
    heldBack = 0;
    for (int topic = 0; topic < catalog.names.size(); topic++) {
      String name = catalog.names.get(topic);
      for (int partition = 0; partition < catalog.size(topic); partition++) {
        int member = placement.owner(topic, partition);
        if (claims.isFreeFor(member, topic, partition)) {
          lists.get(member).add(new TopicPartition(name, partition));
        } else {
          heldBack++;
        }
      }
    }
    Map<String, Assignment> assignments = new HashMap<>(2 * peers.size());
    for (int m = 0; m < peers.size(); m++) {
      // No user data: that would block an online move to the consumer protocol.
      assignments.put(peers.get(m).memberId, new Assignment(lists.get(m)));
    }
    return assignments;
  }

  /** Returns what the next round is to finish, or null if {@link #assignment} left nothing. */
  @Nullable Plan unfinished() {
    return heldBack == 0 ? null : new Plan(peers, catalog, placement);
  }

  /** Returns about how large the group's record is with {@link #assignment}. */
  long recordBytes() {
    return recordBytes;
  }

  /** Returns how many partitions {@link #assignment} left for the next round. */
  int heldBack() {
    return heldBack;
  }

  /** Returns how many warm backups there are fewer than some member wants. */
  int missingBackups() {
    return missingBackups;
  }

  /**
   * Returns whether some partition has fewer other pods to back it up than the group has agreed on.
   */
  boolean hasTooFewPods() {
    return hasTooFewPods;
  }
}

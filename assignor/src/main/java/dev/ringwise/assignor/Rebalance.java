package dev.ringwise.assignor;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.traffic.Meter;
import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.assignor.wire.RecordSize;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.placement.Group;
import dev.ringwise.placement.HomeCache;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.Policy;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupAssignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** One round of assignment on the leader. */
final class Rebalance {
  final List<Peer> peers = new ArrayList<>();

  /** Sticky unless every member asks for the same other policy, since those move more. */
  final Policy policy;

  /** On if any member asks for it, since a join is wrong without it. */
  final boolean copartition;

  /** These two change only if every member asks, since the others would undo it when they lead. */
  final Profile.Balance balance;

  final Profile.Locality locality;

  final Placement placement;

  /** False if this round only finishes the placement of an earlier one. */
  final boolean isPlacedAnew;

  private final Catalog catalog;
  private final Claims claims;
  private int heldBack;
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
            peers.add(new Peer(memberId, subscription, topics.apply(subscription.topics()))));
    // Only members with one identity, and equal claims to one partition, depend on this order.
    peers.sort(Comparator.comparing(peer -> peer.memberId));
    policy =
        Stream.of(Policy.values())
            .filter(each -> allAsk(profile -> profile.policy == each))
            .findFirst()
            .orElse(Policy.STICKY);
    balance = agreedBalance();
    locality =
        allAsk(profile -> profile.locality == Profile.Locality.LEADER)
            ? Profile.Locality.LEADER
            : Profile.Locality.REPLICA;
    copartition = anyAsks(profile -> profile.copartition);

    racks.observe(cluster);
    catalog = new Catalog(cluster, peers, name -> racks.of(cluster, name, locality));
    Group group = new Group(members(), catalog.topics);
    group.setCache(cache);
    claims = new Claims(group, catalog, peers);
    isPlacedAnew = unfinished == null || !unfinished.canBeFinished(peers, catalog, group);
    if (!isPlacedAnew) {
      placement = requireNonNull(unfinished).placement;
    } else {
      placement =
          Placement.orPlain(
              group,
              copartition,
              () ->
                  balance == Profile.Balance.COUNT
                      ? Placement.of(group, policy, copartition)
                      : Placement.byTraffic(
                          group,
                          meter.rates(catalog.topics, balance == Profile.Balance.LAG),
                          copartition));
    }
  }

  /** Lag includes traffic, so members that are split between the two have traffic in common. */
  private Profile.Balance agreedBalance() {
    return peers.stream()
        .map(peer -> peer.profile.balance)
        .min(Comparator.naturalOrder())
        .orElse(Profile.Balance.COUNT);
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
        .map(peer -> peer.toMember(byProcess, latest, eager, recountedAt))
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

  private boolean allAsk(Predicate<Profile> test) {
    return anyAsks(test) && !anyAsks(test.negate());
  }

  /** Returns whether some member's settings pass a test. */
  boolean anyAsks(Predicate<Profile> test) {
    return peers.stream().anyMatch(peer -> peer.isReadable() && test.test(peer.profile));
  }

  /** Returns the placement less what must first be revoked. */
  GroupAssignment assignment() {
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
      recordBytes += peers.get(m).bytes() + RecordSize.ofPartitions(lists.get(m));
    }
    return new GroupAssignment(assignments);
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
}

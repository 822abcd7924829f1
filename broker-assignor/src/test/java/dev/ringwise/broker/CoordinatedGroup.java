package dev.ringwise.broker;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.AbstractSet;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.apache.kafka.coordinator.group.api.assignor.SubscribedTopicDescriber;
import org.apache.kafka.coordinator.group.api.assignor.SubscriptionType;
import org.apache.kafka.coordinator.group.modern.Assignment;
import org.apache.kafka.coordinator.group.modern.GroupSpecImpl;
import org.apache.kafka.coordinator.group.modern.MemberSubscriptionAndAssignmentImpl;

/** Drives an assignor as the coordinator does, with the coordinator's own classes and its traps. */
final class CoordinatedGroup implements SubscribedTopicDescriber {
  static final Uuid A = new Uuid(1, 1);
  static final Uuid B = new Uuid(2, 2);

  final Map<Uuid, Integer> topics = new HashMap<>(Map.of(A, 12, B, 12));
  final Map<String, Set<Uuid>> subscriptions = new TreeMap<>();
  final Map<String, String> racks = new HashMap<>();

  /** Tests replace it to stage a failover. */
  ConsumerGroupPartitionAssignor assignor;

  /** By instance id. Tests remove one to stage a restart in place. */
  final Map<String, String> memberIds = new HashMap<>();

  private static final AtomicLong STARTS = new AtomicLong();
  private final Map<String, Map<Uuid, Set<Integer>>> targets = new HashMap<>();

  CoordinatedGroup(ConsumerGroupPartitionAssignor assignor) {
    this.assignor = assignor;
  }

  CoordinatedGroup join(String... instanceIds) {
    Arrays.stream(instanceIds).forEach(id -> subscriptions.put(id, Set.of(A, B)));
    return assign();
  }

  CoordinatedGroup leave(String... instanceIds) {
    Arrays.stream(instanceIds).forEach(subscriptions::remove);
    Arrays.stream(instanceIds).forEach(memberIds::remove);
    return assign();
  }

  /** Member ids are new at each start. */
  CoordinatedGroup assign() {
    Map<String, String> instanceIds = new HashMap<>();
    Map<String, MemberSubscriptionAndAssignmentImpl> members = new HashMap<>();
    Map<Uuid, Map<Integer, String>> inverted = new HashMap<>();
    subscriptions.forEach(
        (id, subscribed) -> {
          String memberId =
              memberIds.computeIfAbsent(id, i -> "member-" + STARTS.incrementAndGet());
          Map<Uuid, Set<Integer>> owned = targets.getOrDefault(id, Map.of());
          owned.forEach(
              (t, ps) ->
                  ps.forEach(
                      p -> inverted.computeIfAbsent(t, k -> new HashMap<>()).put(p, memberId)));
          instanceIds.put(memberId, id);
          members.put(
              memberId,
              new MemberSubscriptionAndAssignmentImpl(
                  Optional.ofNullable(racks.get(id)),
                  Optional.of(id),
                  assignor instanceof ConsistentHashGroupAssignor
                      ? onlyIterable(subscribed)
                      : new TreeSet<>(subscribed),
                  new Assignment(owned)));
        });
    SubscriptionType type =
        Set.copyOf(subscriptions.values()).size() > 1
            ? SubscriptionType.HETEROGENEOUS
            : SubscriptionType.HOMOGENEOUS;
    targets.clear();
    assignor
        .assign(new GroupSpecImpl(members, type, inverted), this)
        .members()
        .forEach(
            (memberId, target) ->
                targets.put(instanceIds.get(memberId), frozen(target.partitions())));
    assertThat(targets.keySet()).isEqualTo(subscriptions.keySet());
    return this;
  }

  /** Returns the owner of "topic/partition", and fails if one has two. */
  Map<String, String> owners() {
    Map<String, String> owners = new TreeMap<>();
    targets.forEach(
        (id, owned) ->
            owned.forEach(
                (t, ps) ->
                    ps.forEach(
                        p ->
                            assertThat(owners.put((t.equals(A) ? "a/" : "b/") + p, id)).isNull())));
    return owners;
  }

  List<Integer> loads() {
    return subscriptions.keySet().stream()
        .map(id -> Collections.frequency(owners().values(), id))
        .toList();
  }

  long movedSince(Map<String, String> before) {
    return owners().entrySet().stream()
        .filter(e -> !e.getValue().equals(before.get(e.getKey())))
        .count();
  }

  @Override
  public int numPartitions(Uuid topicId) {
    return topics.getOrDefault(topicId, -1);
  }

  @Override
  public Set<String> racksForPartition(Uuid topicId, int partition) {
    return Set.of("r" + partition % 3);
  }

  /** Sorted, because uniform's answer follows the order, and Set.of has a new one in each JVM. */
  private static Map<Uuid, Set<Integer>> frozen(Map<Uuid, Set<Integer>> partitions) {
    Map<Uuid, Set<Integer>> sorted = new TreeMap<>();
    partitions.forEach(
        (topic, numbers) -> sorted.put(topic, Collections.unmodifiableSet(new TreeSet<>(numbers))));
    return Collections.unmodifiableMap(sorted);
  }

  private static Set<Uuid> onlyIterable(Set<Uuid> ids) {
    return new AbstractSet<>() {
      @Override
      public Iterator<Uuid> iterator() {
        return ids.iterator();
      }

      @Override
      public int size() {
        throw new AssertionError("The coordinator's size() is unreliable");
      }
    };
  }
}

package dev.ringwise.broker;

import dev.ringwise.placement.Batch;
import dev.ringwise.placement.HomeCache;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What the broker remembers of one group: the {@link Memory} of each instance id, present or not,
 * and the member ids by which to know the group again. Immutable. It counts the group's rounds
 * itself.
 */
final class GroupMemory {
  static final GroupMemory NONE = new GroupMemory(0, Map.of(), Set.of(), Set.of(), null, 0);

  /** Beyond so many, the instance ids that have been away longest are forgotten. */
  static final int MAX_ABSENT = 2_000;

  /** What is remembered of one instance id. */
  record Entry(Memory memory, Set<String> topics, int size) {}

  final Set<String> memberIds;
  final Set<String> topics;
  final Map<String, Entry> byInstanceId;

  /** Roughly how many partitions and members it describes. */
  final long size;

  private final int generation;
  private final @Nullable HomeCache cache;

  /** How many partitions were left by members that went before this memory began. */
  private final int leftByStrangers;

  private GroupMemory(
      int generation,
      Map<String, Entry> byInstanceId,
      Set<String> memberIds,
      Set<String> topics,
      @Nullable HomeCache cache,
      int leftByStrangers) {
    this.leftByStrangers = leftByStrangers;
    this.cache = cache;
    this.generation = generation;
    this.byInstanceId = byInstanceId;
    this.memberIds = memberIds;
    this.topics = topics;
    size =
        memberIds.size()
            + topics.size()
            + byInstanceId.values().stream().mapToLong(entry -> 4 + entry.size()).sum();
  }

  /** A new coordinator takes the targets that it is shown for the generation before its first. */
  GroupMemory orFromTargets(Snapshot snapshot) {
    int held = Arrays.stream(snapshot.previousLoad).sum();
    if (!byInstanceId.isEmpty() || held == 0) {
      return this;
    }
    int vacant =
        IntStream.range(0, snapshot.topicIds.size()).map(snapshot::partitions).sum() - held;
    Map<String, Entry> shown = new HashMap<>();
    for (int m = 0; m < snapshot.members.size(); m++) {
      Member member = snapshot.members.get(m);
      shown.put(
          member.identity(),
          new Entry(
              Memory.NONE.after(0, snapshot.inNames(snapshot.previous[m])),
              member.topics(),
              snapshot.previousLoad[m]));
    }
    return new GroupMemory(0, shown, Set.of(), Set.of(), null, vacant);
  }

  /** Returns the members with what is remembered of them. */
  List<Member> recall(Snapshot snapshot) {
    // Most members share their sets of topics, so each pair of sets is compared only once.
    IdentityHashMap<Set<String>, IdentityHashMap<Set<String>, Set<String>>> newTopics =
        new IdentityHashMap<>();
    return IntStream.range(0, snapshot.members.size())
        .mapToObj(m -> recall(snapshot.members.get(m), snapshot.previousLoad[m] > 0, newTopics))
        .toList();
  }

  private Member recall(
      Member member,
      boolean hasTarget,
      IdentityHashMap<Set<String>, IdentityHashMap<Set<String>, Set<String>>> newTopics) {
    Entry entry = byInstanceId.get(member.identity());
    if (entry == null) {
      return leftByStrangers > 0 && !member.isAnonymous() ? member.asReturning() : member;
    }
    Set<String> added =
        newTopics
            .computeIfAbsent(entry.topics(), before -> new IdentityHashMap<>())
            .computeIfAbsent(
                member.topics(),
                now ->
                    now.stream()
                        .filter(topic -> !entry.topics().contains(topic))
                        .collect(Collectors.toSet()));
    boolean away =
        entry.memory().generation() < generation || (!hasTarget && entry.memory().held() > 0);
    return member
        .withMemory(away ? entry.memory().restarted() : entry.memory())
        .withNewTopics(added);
  }

  HomeCache cache() {
    return cache == null ? new HomeCache() : cache;
  }

  /** Returns how many members were in the last round. */
  long present() {
    return byInstanceId.values().stream()
        .filter(entry -> entry.memory().generation() == generation)
        .count();
  }

  /** Returns how many of the members' targets are just what is remembered of them. */
  long agreement(Snapshot snapshot) {
    return IntStream.range(0, snapshot.members.size())
        .filter(
            m -> {
              Entry entry = byInstanceId.get(snapshot.members.get(m).identity());
              return entry != null
                  && entry.memory().held() > 0
                  && entry.memory().holdsExactly(snapshot.inNames(snapshot.previous[m]));
            })
        .count();
  }

  /** Returns this memory after a round. */
  GroupMemory after(Snapshot snapshot, List<Member> recalled, Targets targets, HomeCache used) {
    Map<String, Entry> next = new HashMap<>(byInstanceId);
    int stillLeft = leftByStrangers;
    for (int m = 0; m < snapshot.members.size(); m++) {
      Member member = recalled.get(m);
      Entry before = byInstanceId.get(member.identity());
      Memory memory =
          member.memory().isEmpty() && before != null ? before.memory() : member.memory();
      boolean same =
          !targets.changed[m]
              && memory.presence() == Memory.Presence.SETTLED
              && !memory.isEmpty()
              && memory.held() == snapshot.previousLoad[m];
      memory =
          same
              ? memory.unchangedAfter(generation + 1)
              : memory.after(generation + 1, snapshot.inNames(targets.byIndex[m])).settled();
      stillLeft -= member.isReturning() ? memory.held() : 0;
      next.put(
          member.identity(),
          new Entry(
              memory, member.topics(), memory.batches().stream().mapToInt(Batch::size).sum()));
    }
    int excess = next.size() - snapshot.members.size() - MAX_ABSENT;
    if (excess > 0) {
      next.entrySet().stream()
          .sorted(Comparator.comparingInt(e -> e.getValue().memory().generation()))
          .limit(excess)
          .map(Map.Entry::getKey)
          .toList()
          .forEach(next::remove);
    }
    return new GroupMemory(
        generation + 1,
        next,
        new HashSet<>(snapshot.memberIds),
        topicsOf(next.values()),
        used,
        generation < Memory.REACH ? stillLeft : 0);
  }

  /**
   * Absent members count too: the first one back may be of another listener than the last one out.
   */
  private static Set<String> topicsOf(Collection<Entry> entries) {
    Set<Set<String>> distinct = Collections.newSetFromMap(new IdentityHashMap<>());
    entries.forEach(entry -> distinct.add(entry.topics()));
    return distinct.stream().flatMap(Set::stream).collect(Collectors.toSet());
  }
}

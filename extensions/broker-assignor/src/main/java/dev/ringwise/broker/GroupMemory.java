package dev.ringwise.broker;

import dev.ringwise.placement.Batch;
import dev.ringwise.placement.HomeCache;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import java.util.ArrayList;
import java.util.Arrays;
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
  static final GroupMemory NONE = new GroupMemory(0, Map.of(), Set.of(), null, 0);

  /** Beyond so many, the instance ids that have been away longest are forgotten. */
  static final int MAX_ABSENT = 2_000;

  /**
   * Absent members are also forgotten once their memories add up to this many times the group's
   * partitions. When a thousand members stop one by one, each partition passes through about eight
   * of them.
   */
  private static final int MAX_ABSENT_COPIES = 24;

  /** Generous sizes on the heap, in bytes. A member's includes its ids and its keys. */
  private static final int MEMBER_BYTES = 1_000;

  private static final int BATCH_BYTES = 200;
  private static final int TOPIC_BYTES = 80;
  private static final int SUBSCRIBED_TOPIC_BYTES = 160;

  /**
   * What is remembered of one instance id.
   *
   * @param keys those by which it helps to find its group again; none if it cannot return
   */
  record Entry(Memory memory, Set<String> topics, List<String> keys, int partitions, long bytes) {
    static Entry of(Memory memory, Set<String> topics, List<String> keys) {
      int partitions = 0;
      long bytes = MEMBER_BYTES + (keys.isEmpty() ? 0 : 6L * keys.get(0).length());
      for (Batch batch : memory.batches()) {
        partitions += batch.size();
        bytes +=
            BATCH_BYTES
                + (long) TOPIC_BYTES * batch.partitions().size()
                + (long) Integer.BYTES * batch.size();
      }
      return new Entry(memory, topics, keys, partitions, bytes);
    }
  }

  final Set<String> memberIds;
  final Map<String, Entry> byInstanceId;
  final List<String> keys = new ArrayList<>();

  /** At most how much of the heap it takes. */
  final long bytes;

  /** The distinct subscriptions. Members that read the same topics share one set. */
  private final Set<Set<String>> subscriptions =
      Collections.newSetFromMap(new IdentityHashMap<>(2));

  private final int generation;
  private final @Nullable HomeCache cache;

  /** How many partitions were left unowned by members that went before this memory began. */
  private final int leftByStrangers;

  private GroupMemory(
      int generation,
      Map<String, Entry> byInstanceId,
      Set<String> memberIds,
      @Nullable HomeCache cache,
      int leftByStrangers) {
    this.leftByStrangers = leftByStrangers;
    this.cache = cache;
    this.generation = generation;
    this.byInstanceId = byInstanceId;
    this.memberIds = memberIds;
    long ofEntries = MEMBER_BYTES;
    for (Entry entry : byInstanceId.values()) {
      subscriptions.add(entry.topics());
      keys.addAll(entry.keys());
      ofEntries += entry.bytes();
    }
    bytes =
        ofEntries
            + subscriptions.stream()
                .mapToLong(topics -> BATCH_BYTES + (long) SUBSCRIBED_TOPIC_BYTES * topics.size())
                .sum();
  }

  /**
   * Returns the keys by which members can find their group's memory: each instance id, and the same
   * with the first of its topics. The second finds it even if many groups have a member of that
   * name.
   */
  static List<String> keysOf(List<Member> members) {
    IdentityHashMap<Set<String>, String> firstTopics = new IdentityHashMap<>();
    return members.stream().flatMap(member -> keysOf(member, firstTopics).stream()).toList();
  }

  private static List<String> keysOf(Member member, Map<Set<String>, String> firstTopics) {
    String first =
        firstTopics.computeIfAbsent(
            member.topics(), topics -> topics.stream().min(String::compareTo).orElse(""));
    return member.isAnonymous()
        ? List.of()
        : List.of(member.identity(), member.identity() + "/" + first);
  }

  /** Absent members count too: the first to return may read other topics than the last to leave. */
  boolean readsAnyOf(Set<String> topics) {
    return subscriptions.stream().anyMatch(subscribed -> !Collections.disjoint(topics, subscribed));
  }

  /**
   * A new coordinator remembers nothing, so it starts a memory from the members' present targets.
   */
  GroupMemory orFromTargets(Snapshot snapshot) {
    int held = Arrays.stream(snapshot.previousLoad).sum();
    if (!byInstanceId.isEmpty() || held == 0) {
      return this;
    }
    int vacant = snapshot.partitions() - held;
    Map<String, Entry> shown = new HashMap<>();
    for (int m = 0; m < snapshot.members.size(); m++) {
      Member member = snapshot.members.get(m);
      shown.put(
          member.identity(),
          Entry.of(
              Memory.NONE.after(0, snapshot.inNames(snapshot.previous[m])),
              member.topics(),
              List.of()));
    }
    return new GroupMemory(0, shown, Set.of(), null, vacant);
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

  /** Returns how many of these members it remembers. */
  long known(List<Member> members) {
    return members.stream().filter(member -> byInstanceId.containsKey(member.identity())).count();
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
    // A member with no instance id can never return.
    next.values().removeIf(entry -> entry.keys().isEmpty());
    IdentityHashMap<Set<String>, Set<String>> shared = new IdentityHashMap<>();
    IdentityHashMap<Set<String>, String> firstTopics = new IdentityHashMap<>();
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
      Set<String> topics =
          shared.computeIfAbsent(
              member.topics(),
              now -> subscriptions.stream().filter(now::equals).findAny().orElse(now));
      next.put(member.identity(), Entry.of(memory, topics, keysOf(member, firstTopics)));
    }
    forgetLongestAbsent(next, (long) MAX_ABSENT_COPIES * snapshot.partitions() + MAX_ABSENT);
    return new GroupMemory(
        generation + 1,
        next,
        new HashSet<>(snapshot.memberIds),
        used,
        generation < Memory.REACH ? stillLeft : 0);
  }

  private void forgetLongestAbsent(Map<String, Entry> entries, long mostPartitions) {
    List<Map.Entry<String, Entry>> absent =
        entries.entrySet().stream()
            .filter(each -> each.getValue().memory().generation() <= generation)
            .sorted(Comparator.comparingInt(each -> -each.getValue().memory().generation()))
            .toList();
    long partitions = 0;
    for (int i = 0; i < absent.size(); i++) {
      partitions += absent.get(i).getValue().partitions();
      if (i >= MAX_ABSENT || partitions > mostPartitions) {
        entries.remove(absent.get(i).getKey());
      }
    }
  }
}

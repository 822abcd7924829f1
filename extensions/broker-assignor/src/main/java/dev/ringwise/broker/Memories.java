package dev.ringwise.broker;

import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The memories of all groups on this broker, in a bounded part of its heap.
 *
 * <p>The coordinator never says which group it is asking about. A member id belongs to one group,
 * so one that was seen last time settles it. If all are new, as after a full restart, the group
 * gets a <em>copy</em> of the likeliest memory with its instance ids and topics. The original
 * stays, in case it belongs to another group that is still running.
 */
final class Memories {
  /** The most partitions and members remembered in all. The groups least lately seen make way. */
  static final long CAPACITY = 1_000_000;

  private final long capacity;

  /** Least lately used first, each with whether it has been copied since. */
  private final Map<GroupMemory, Boolean> all = new LinkedHashMap<>();

  private final Map<String, GroupMemory> byMemberId = new HashMap<>();
  private long size;

  Memories(long capacity) {
    this.capacity = capacity;
  }

  synchronized GroupMemory find(Snapshot snapshot) {
    GroupMemory own = ownOf(snapshot.memberIds);
    if (own != null) {
      return own;
    }
    Set<String> topics = snapshot.topicNames();
    boolean running = Arrays.stream(snapshot.previousLoad).anyMatch(load -> load > 0);
    // A group whose members restarted in place shows its targets. One that left had few members
    // left.
    Comparator<GroupMemory> likeliest =
        Comparator.<GroupMemory>comparingLong(memory -> running ? memory.agreement(snapshot) : 0)
            .thenComparing(memory -> !all.getOrDefault(memory, false))
            .thenComparingLong(memory -> -memory.present());
    GroupMemory best = null;
    for (GroupMemory memory : all.keySet()) {
      if (!Collections.disjoint(memory.topics, topics)
          && snapshot.members.stream().anyMatch(m -> memory.byInstanceId.containsKey(m.identity()))
          && (best == null || likeliest.compare(memory, best) >= 0)) {
        best = memory;
      }
    }
    if (best == null || (running && best.agreement(snapshot) == 0)) {
      return GroupMemory.NONE;
    }
    all.put(best, true);
    return best;
  }

  synchronized void store(GroupMemory memory) {
    GroupMemory old = ownOf(memory.memberIds);
    if (old != null) {
      remove(old);
    }
    if (memory.size <= capacity && !memory.memberIds.isEmpty()) {
      all.put(memory, false);
      memory.memberIds.forEach(id -> byMemberId.put(id, memory));
      size += memory.size;
    }
    while (size > capacity) {
      remove(all.keySet().iterator().next());
    }
  }

  synchronized long size() {
    return size;
  }

  private @Nullable GroupMemory ownOf(Collection<String> memberIds) {
    return memberIds.stream()
        .map(byMemberId::get)
        .filter(Objects::nonNull)
        .findFirst()
        .orElse(null);
  }

  private void remove(GroupMemory memory) {
    all.remove(memory);
    memory.memberIds.forEach(id -> byMemberId.remove(id, memory));
    size -= memory.size;
  }
}

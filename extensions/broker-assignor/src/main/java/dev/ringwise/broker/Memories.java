package dev.ringwise.broker;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The memories of all groups on this broker, in a bounded part of its heap.
 *
 * <p>The coordinator never says which group it is asking about. A member id belongs to one group,
 * so a member id that was seen last time finds the memory. If all are new, as after a full restart,
 * the group gets a <em>copy</em> of the likeliest memory with its instance ids and topics. The
 * original stays, in case it belongs to another group that is still running.
 */
final class Memories {
  /** In bytes. Beyond it, the groups that have not rebalanced for longest are forgotten. */
  static final long CAPACITY = 128L << 20;

  /** How many memories one key can find, so that no call costs more because of other groups. */
  private static final int PER_KEY = 8;

  private final long capacity;

  /** The least recently stored comes first. */
  private final Map<GroupMemory, Stored> all = new LinkedHashMap<>();

  private final Map<String, GroupMemory> byMemberId = new HashMap<>();

  /** By each of {@link GroupMemory#keysOf}: the memories that were last stored with it. */
  private final Map<String, List<GroupMemory>> byKey = new HashMap<>();

  private long bytes;
  private long stores;

  private static final class Stored {
    long order;
    boolean isCopied;
  }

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
    // If the members restarted in place, their present targets match the right memory. If they all
    // left first, the right memory is one that knows them, and whose last round had few members
    // left.
    GroupMemory best =
        GroupMemory.keysOf(snapshot.members).stream()
            .flatMap(key -> byKey.getOrDefault(key, List.of()).stream())
            .distinct()
            .filter(memory -> memory.readsAnyOf(topics))
            .max(
                Comparator.<GroupMemory>comparingLong(
                        memory -> running ? memory.agreement(snapshot) : 0)
                    .thenComparing(memory -> !stored(memory).isCopied)
                    .thenComparingLong(memory -> memory.known(snapshot.members))
                    .thenComparingLong(memory -> -memory.present())
                    .thenComparingLong(memory -> stored(memory).order))
            .orElse(null);
    if (best == null || (running && best.agreement(snapshot) == 0)) {
      return GroupMemory.NONE;
    }
    stored(best).isCopied = true;
    return best;
  }

  synchronized void store(GroupMemory memory) {
    GroupMemory old = ownOf(memory.memberIds);
    if (old != null) {
      remove(old);
    }
    if (memory.bytes <= capacity && !memory.memberIds.isEmpty()) {
      all.put(memory, new Stored());
      stored(memory).order = stores++;
      memory.memberIds.forEach(id -> byMemberId.put(id, memory));
      for (String key : memory.keys) {
        List<GroupMemory> found = byKey.computeIfAbsent(key, any -> new ArrayList<>(1));
        found.add(memory);
        if (found.size() > PER_KEY) {
          found.remove(0);
        }
      }
      bytes += memory.bytes;
    }
    while (bytes > capacity) {
      remove(all.keySet().iterator().next());
    }
  }

  synchronized long bytes() {
    return bytes;
  }

  private Stored stored(GroupMemory memory) {
    return requireNonNull(all.get(memory));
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
    memory.keys.forEach(
        key ->
            byKey.computeIfPresent(
                key, (any, found) -> found.remove(memory) && found.isEmpty() ? null : found));
    bytes -= memory.bytes;
  }
}

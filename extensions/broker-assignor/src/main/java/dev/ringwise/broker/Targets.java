package dev.ringwise.broker;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.Placement;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.coordinator.group.api.assignor.GroupAssignment;
import org.apache.kafka.coordinator.group.api.assignor.MemberAssignment;

/** Writes a placement in the coordinator's terms. It is final: the coordinator handles revoking. */
final class Targets {
  private record Target(Map<Uuid, Set<Integer>> partitions) implements MemberAssignment {}

  /** By member: whether its target differs from the previous one, and the target. */
  final boolean[] changed;

  final MemberAssignment[] byIndex;
  final GroupAssignment assignment;

  Targets(Snapshot snapshot, Group group, Placement placement) {
    int members = snapshot.memberIds.size();
    int topics = snapshot.topicIds.size();
    changed = changedMembers(snapshot, group, placement);
    // Sorting the partitions by member lets each member's maps be built together, which is kinder
    // to the cache.
    long[][] gathered = new long[members][];
    int[] filled = new int[members];
    Arrays.setAll(gathered, m -> new long[changed[m] ? placement.load(m) : 0]);
    for (int topic = 0; topic < topics; topic++) {
      for (int p = 0, count = snapshot.partitions(topic); p < count; p++) {
        int member = placement.owner(topic, p);
        if (changed[member]) {
          gathered[member][filled[member]++] = (long) topic << 32 | p;
        }
      }
    }
    MemberAssignment[] targets = new MemberAssignment[members];
    Map<String, MemberAssignment> byMember = new HashMap<>(2 * members);
    for (int m = 0; m < members; m++) {
      targets[m] = changed[m] ? targetOf(gathered[m], snapshot.topicIds) : snapshot.previous[m];
      byMember.put(snapshot.memberIds.get(m), targets[m]);
    }
    byIndex = targets;
    assignment = new GroupAssignment(byMember);
  }

  /** Takes partitions with the topic in the high half and the number in the low half. */
  private static Target targetOf(long[] partitions, List<Uuid> topicIds) {
    Map<Uuid, Set<Integer>> byTopic =
        new HashMap<>(Math.min(partitions.length, topicIds.size()) * 4 / 3 + 1);
    for (long each : partitions) {
      byTopic.merge(topicIds.get((int) (each >>> 32)), Set.of((int) each), Targets::union);
    }
    return new Target(byTopic);
  }

  /** A member that gains nothing and keeps its count can be given its previous target again. */
  private static boolean[] changedMembers(Snapshot snapshot, Group group, Placement placement) {
    boolean[] changed = new boolean[snapshot.memberIds.size()];
    for (int m = 0; m < changed.length; m++) {
      changed[m] = placement.load(m) != snapshot.previousLoad[m];
    }
    for (int topic = 0; topic < snapshot.topicIds.size(); topic++) {
      for (int p = 0, count = snapshot.partitions(topic); p < count; p++) {
        int member = placement.owner(topic, p);
        changed[member] |= member != group.owner(topic, p);
      }
    }
    return changed;
  }

  /** In a large group most sets hold one partition, and a HashSet is ten times the size of that. */
  private static Set<Integer> union(Set<Integer> held, Set<Integer> added) {
    Set<Integer> union = held.size() == 1 ? new HashSet<>(held) : held;
    union.addAll(added);
    return union;
  }
}

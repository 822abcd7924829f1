package dev.ringwise.broker;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.Placement;
import java.util.HashMap;
import java.util.HashSet;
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
    MemberAssignment[] targets = new MemberAssignment[members];
    Map<String, MemberAssignment> byMember = new HashMap<>(2 * members);
    for (int m = 0; m < members; m++) {
      int capacity = Math.min(placement.load(m), topics) * 4 / 3 + 1;
      targets[m] = changed[m] ? new Target(new HashMap<>(capacity)) : snapshot.previous[m];
      byMember.put(snapshot.memberIds.get(m), targets[m]);
    }
    for (int topic = 0; topic < topics; topic++) {
      Uuid topicId = snapshot.topicIds.get(topic);
      for (int p = 0, count = snapshot.partitions(topic); p < count; p++) {
        int member = placement.owner(topic, p);
        if (changed[member]) {
          targets[member].partitions().merge(topicId, Set.of(p), Targets::union);
        }
      }
    }
    byIndex = targets;
    assignment = new GroupAssignment(byMember);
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

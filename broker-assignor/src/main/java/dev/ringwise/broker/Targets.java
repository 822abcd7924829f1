package dev.ringwise.broker;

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

  private Targets() {}

  static GroupAssignment of(Snapshot snapshot, Placement placement) {
    int members = snapshot.memberIds.size();
    int topics = snapshot.topicIds.size();
    Target[] targets = new Target[members];
    Map<String, MemberAssignment> byMember = new HashMap<>(2 * members);
    for (int m = 0; m < members; m++) {
      targets[m] = new Target(new HashMap<>(Math.min(placement.load(m), topics) * 4 / 3 + 1));
      byMember.put(snapshot.memberIds.get(m), targets[m]);
    }
    for (int topic = 0; topic < topics; topic++) {
      Uuid topicId = snapshot.topicIds.get(topic);
      for (int p = 0, count = snapshot.partitions(topic); p < count; p++) {
        targets[placement.owner(topic, p)]
            .partitions()
            .computeIfAbsent(topicId, id -> new HashSet<>())
            .add(p);
      }
    }
    return new GroupAssignment(byMember);
  }
}

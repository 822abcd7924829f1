package dev.ringwise.assignor.leader;

import dev.ringwise.assignor.wire.RecordSize;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.settings.Settings;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Warns of what is amiss in a group: once for each problem, and again if it goes and returns. */
final class Advice {
  private final Consumer<String> warn;
  private List<String> standing = List.of();

  Advice(Consumer<String> warn) {
    this.warn = warn;
  }

  void review(Rebalance rebalance) {
    List<String> found = problemsOf(rebalance);
    found.stream().filter(problem -> !standing.contains(problem)).forEach(warn);
    standing = found;
  }

  private static List<String> problemsOf(Rebalance rebalance) {
    List<String> found = new ArrayList<>();
    if (rebalance.peers.stream().anyMatch(Peer::lacksStableIdentity)) {
      found.add(
          "Some members have no stable identity, so they may not get their partitions back after a"
              + " restart. Set ringwise.member.id or group.instance.id to a name that survives"
              + " one, such as the name of a StatefulSet's pod.");
    }
    if (!rebalance.peers.stream().allMatch(Peer::isReadable)) {
      found.add(
          "Some members sent no readable Ringwise data. They count with weight 1 and have no say"
              + " in the group's settings.");
    }
    found.addAll(rebalance.agreed.disagreements());
    if (rebalance.agreed.copartition && !rebalance.placement.isEvenlyJoined()) {
      found.add(
          "ringwise.copartition is true, but the topics differ in their partition counts or"
              + " subscribers. Partition n stays together only across the topics that have it and"
              + " have the same subscribers.");
    }
    if (!rebalance.isPaced
        && rebalance.all.stream()
            .anyMatch(peer -> peer.is(Status.Flag.WARMS_UP) && peer.is(Status.Flag.COOPERATIVE))) {
      found.add(
          "Hand-overs are cold and a drain completes at once, because some members are older than Ringwise 0.4.0, or use the eager protocol.");
    }
    if (rebalance.hasTooFewPods()) {
      found.add(
          "Some partitions have fewer backups than "
              + Settings.BACKUPS
              + "="
              + rebalance.agreed.backups
              + " asks for, because there are too few other pods that load their state.");
    }
    if (rebalance.recordBytes() >= RecordSize.near(RecordSize.DEFAULT_LIMIT)) {
      found.add(
          "The broker stores this group's subscriptions and assignments as one record, which has reached 80% of the default limit of 1 MB. Beyond the limit the group cannot rebalance. "
              + RecordSize.CURE);
    }
    return found;
  }
}

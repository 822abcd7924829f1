package dev.ringwise.cli.describe;

import dev.ringwise.assignor.wire.RecordSize;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.cli.group.Joined;
import dev.ringwise.cli.group.LiveGroup;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** Finds what is wrong with a live group. */
final class Health {
  private static final int LISTED = 10;

  private Health() {}

  static boolean mayBeRebalancing(LiveGroup live) {
    return !live.description().members().isEmpty() && (!isStable(live) || !unowned(live).isEmpty());
  }

  static List<GroupReport.Problem> problemsOf(
      LiveGroup live, GroupReport.@Nullable StoredRecord record, List<GroupReport.Backup> backups) {
    if (live.description().members().isEmpty()) {
      return List.of(
          new GroupReport.Problem("empty", "The group has no members, so nothing is being read."));
    }
    if (!isStable(live)) {
      return List.of(
          new GroupReport.Problem(
              "rebalancing",
              "The group went on rebalancing for as long as --timeout allows, so it could not be checked. If that lasts, look for a member that is not polling, or for \"Unexpected error from SyncGroup\" in the members' logs."));
    }
    List<GroupReport.Problem> found = new ArrayList<>();
    if (!live.isOnRingwise()) {
      found.add(new GroupReport.Problem("not-ringwise", whyNotOnRingwise(live)));
    }
    live.agreement()
        .disagreements()
        .forEach(text -> found.add(new GroupReport.Problem("disagreement", text)));
    Set<String> missing = new TreeSet<>();
    live.joined().values().forEach(member -> missing.addAll(member.subscription().topics()));
    missing.removeAll(live.cluster().topics());
    if (!missing.isEmpty()) {
      found.add(
          new GroupReport.Problem(
              "missing-topic",
              "Members subscribe to topics that do not exist: " + listed(missing) + "."));
    } else if (live.partitions().isEmpty()) {
      found.add(
          new GroupReport.Problem(
              "missing-topic",
              "No member has a partition. The topics that they subscribe to may not exist."));
    }
    List<TopicPartition> unowned = unowned(live);
    if (!unowned.isEmpty()) {
      found.add(
          new GroupReport.Problem(
              "unowned",
              "Nobody reads "
                  + listed(unowned)
                  + ". New partitions wait for the leader's metadata.max.age.ms. Any rebalance hands out the others."));
    }
    found.addAll(troubledStates(live));
    List<TopicPartition> exposed = lackingBackups(live, backups);
    if (!exposed.isEmpty()) {
      found.add(
          new GroupReport.Problem(
              "backups",
              "These have fewer warm backups than ringwise.backups asks for: "
                  + listed(exposed)
                  + ". Their backups are still loading, or there are too few pods."));
    }
    if (record != null && record.bytes() >= RecordSize.near(record.limit())) {
      found.add(
          new GroupReport.Problem(
              "record",
              "The group's record is near its limit, beyond which the group cannot rebalance. "
                  + RecordSize.CURE));
    }
    return found;
  }

  /** Returns what a member last said had waited a minute for its state, and is still its own. */
  static List<TopicPartition> overdueOn(LiveGroup live, MemberDescription member) {
    return live.dataOf(member).status.states.overdue.stream()
        .filter(member.assignment().topicPartitions()::contains)
        .toList();
  }

  private static List<GroupReport.Problem> troubledStates(LiveGroup live) {
    List<GroupReport.Problem> found = new ArrayList<>();
    for (MemberDescription member : live.description().members()) {
      List<TopicPartition> failing = live.dataOf(member).status.states.failing;
      if (!failing.isEmpty()) {
        found.add(
            new GroupReport.Problem(
                "failing",
                "The loads of "
                    + listed(failing)
                    + " keep failing on "
                    + live.identityOf(member)
                    + ". Its log says why."));
      }
      List<TopicPartition> overdue = overdueOn(live, member);
      if (!overdue.isEmpty()) {
        found.add(
            new GroupReport.Problem(
                "waiting",
                "The records of "
                    + listed(overdue)
                    + " have waited for over a minute, because "
                    + live.identityOf(member)
                    + " does not have their states yet. Its loads or catch-ups are slow, queued or failing."));
      }
    }
    return found;
  }

  /** Backups change while partitions move, so only a settled group is judged. */
  private static List<TopicPartition> lackingBackups(
      LiveGroup live, List<GroupReport.Backup> backups) {
    Collection<Joined> members = live.joined().values();
    if (members.stream()
        .anyMatch(member -> member.notice().isPending() || member.notice().draining)) {
      return List.of();
    }
    Set<String> stateful = new HashSet<>();
    members.stream()
        .filter(member -> member.data().status.is(Status.Flag.WARMS_UP))
        .forEach(
            member ->
                member.subscription().topics().stream()
                    .filter(topic -> !member.data().status.states.stateless.contains(topic))
                    .forEach(stateful::add));
    Map<TopicPartition, Long> warm =
        backups.stream()
            .filter(GroupReport.Backup::warm)
            .collect(
                Collectors.groupingBy(
                    each -> new TopicPartition(each.topic(), each.partition()),
                    Collectors.counting()));
    int wanted = live.agreement().backupsWanted;
    return live.partitions().stream()
        .filter(
            p ->
                (stateful.isEmpty() || stateful.contains(p.topic()))
                    && warm.getOrDefault(p, 0L) < wanted)
        .toList();
  }

  private static String listed(Collection<?> all) {
    return all.stream().limit(LISTED).map(String::valueOf).collect(Collectors.joining(", "))
        + (all.size() > LISTED ? " and " + (all.size() - LISTED) + " more" : "");
  }

  private static boolean isStable(LiveGroup live) {
    return live.description().groupState() == GroupState.STABLE
        && (!live.isClassic() || !live.joined().isEmpty());
  }

  private static List<TopicPartition> unowned(LiveGroup live) {
    return live.partitions().stream()
        .filter(p -> !live.owners().byPartition().containsKey(p))
        .toList();
  }

  private static String whyNotOnRingwise(LiveGroup live) {
    String start =
        "Ringwise is not placing this group: " + live.description().partitionAssignor() + " is. ";
    if (live.description().partitionAssignor().equals("stream")) {
      return start
          + "Kafka Streams always uses its own assignor, so only Ringwise's partitioner applies to it.";
    }
    if (live.isClassic()) {
      return start
          + "Every member must list ConsistentHashAssignor in partition.assignment.strategy, and most must list it first.";
    }
    List<String> upgraded =
        live.description().members().stream()
            .filter(member -> member.upgraded().orElse(true))
            .map(MemberDescription::clientId)
            .sorted()
            .toList();
    return upgraded.size() == live.description().members().size()
        ? start
            + "Under group.protocol=consumer the broker assigns, so set group.remote.assignor=consistent-hash."
        : start
            + "One member with group.protocol=consumer makes the broker assign for all. These have it: "
            + String.join(", ", upgraded)
            + ".";
  }
}

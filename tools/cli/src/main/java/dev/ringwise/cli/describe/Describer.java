package dev.ringwise.cli.describe;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.wire.Agreement;
import dev.ringwise.assignor.wire.Partitions;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Json;
import dev.ringwise.cli.group.Joined;
import dev.ringwise.cli.group.LiveGroup;
import dev.ringwise.cli.group.Measures;
import dev.ringwise.cli.group.MemberSpec;
import dev.ringwise.cli.group.Rehearsal;
import dev.ringwise.cli.group.RingwiseOptions;
import dev.ringwise.settings.Settings;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** Works out a {@link GroupReport}. */
final class Describer {
  /** By the version of its user data: the release that a member runs. */
  private static final List<String> RELEASES =
      List.of("0.1.0", "0.2.0", "0.3.0", "0.4.0", "0.5.0", "0.6.0+");

  /** The record's fields beside its members, and the batch around it. */
  private static final int RECORD_OVERHEAD = 200;

  private final LiveGroup live;
  private final List<MemberSpec> members;
  private final RingwiseOptions options = new RingwiseOptions();
  private final Map<String, GroupReport.MemberLine> lines = new LinkedHashMap<>();

  /** The member id that each partition is on its way to. */
  private final Map<TopicPartition, String> destinations = new HashMap<>();

  Describer(LiveGroup live) {
    this.live = live;
    members = live.members();
    options.follow(live, option -> false);
    Map<String, MemberDescription> described =
        live.description().members().stream()
            .collect(Collectors.toMap(MemberDescription::consumerId, member -> member));
    int[] pods = Measures.podsOf(members);
    Map<Integer, String> podNames = new HashMap<>();
    for (MemberSpec spec : members) {
      String pod =
          podNames.computeIfAbsent(
              pods[lines.size()], p -> Objects.requireNonNullElse(spec.pod(), spec.identity()));
      lines.put(spec.id(), lineOf(spec, pod, requireNonNull(described.get(spec.id()))));
    }
  }

  GroupReport report(@Nullable TopicPartition asked, int recordLimit) {
    ConsumerGroupDescription description = live.description();
    GroupReport.StoredRecord record =
        live.joined().isEmpty()
            ? null
            : new GroupReport.StoredRecord(
                RECORD_OVERHEAD + live.joined().values().stream().mapToInt(Joined::bytes).sum(),
                recordLimit);
    List<GroupReport.Backup> backups = backups();
    return new GroupReport(
        Json.VERSION,
        description.groupId(),
        live.isClassic() ? "classic" : "consumer",
        description.partitionAssignor(),
        description.groupState().toString(),
        settings(),
        record,
        List.copyOf(lines.values()),
        live.partitions().stream()
            .filter(destinations::containsKey)
            .map(
                p ->
                    new GroupReport.HandOver(
                        p.topic(),
                        p.partition(),
                        nameOf(live.owners().byPartition().get(p)),
                        nameOf(destinations.get(p))))
            .toList(),
        backups,
        asked == null ? null : lineOf(asked),
        Health.problemsOf(live, record, backups));
  }

  private List<GroupReport.Backup> backups() {
    List<GroupReport.Backup> backups = new ArrayList<>();
    live.joined()
        .forEach(
            (id, member) -> {
              Set<TopicPartition> warm = Set.copyOf(member.data().status.states.warm);
              member
                  .notice()
                  .backups
                  .forEach(
                      p ->
                          backups.add(
                              new GroupReport.Backup(
                                  p.topic(),
                                  p.partition(),
                                  requireNonNull(lines.get(id)).pod(),
                                  warm.contains(p))));
            });
    backups.sort(
        Comparator.comparing(GroupReport.Backup::topic)
            .thenComparing(GroupReport.Backup::partition)
            .thenComparing(GroupReport.Backup::pod));
    return backups;
  }

  private @Nullable Map<String, String> settings() {
    if (!live.showsSettings()) {
      return null;
    }
    Agreement agreed = live.agreement();
    Map<String, String> settings = new TreeMap<>();
    Map.of(
            Settings.POLICY,
            agreed.policy,
            Settings.BALANCE,
            agreed.balance,
            Settings.LOCALITY,
            agreed.locality,
            Settings.COPARTITION,
            agreed.copartition,
            Settings.BACKUPS,
            agreed.backups)
        .forEach((key, value) -> settings.put(key, value.toString().toLowerCase(Locale.ROOT)));
    return settings;
  }

  private GroupReport.MemberLine lineOf(MemberSpec spec, String pod, MemberDescription member) {
    UserData data = live.dataOf(member);
    Set<TopicPartition> held = member.assignment().topicPartitions();
    Set<TopicPartition> coming = new HashSet<>(live.noticeOf(spec.id()).coming);
    member.targetAssignment().ifPresent(target -> coming.addAll(target.topicPartitions()));
    coming.removeAll(held);
    coming.forEach(partition -> destinations.put(partition, spec.id()));
    boolean isKnown = data.version > 0;
    String state;
    if (live.noticeOf(spec.id()).draining) {
      state = "draining";
    } else if (!Health.overdueOn(live, member).isEmpty()) {
      state = "waiting";
    } else if (!coming.isEmpty() && data.status.is(Status.Flag.WARMS_UP)) {
      state = "warming";
    } else {
      state = held.isEmpty() && coming.isEmpty() ? "standing by" : "active";
    }
    return new GroupReport.MemberLine(
        pod,
        spec.identity(),
        spec.id(),
        member.host(),
        isKnown ? RELEASES.get(data.version - 1) : null,
        spec.revision().isEmpty() ? null : spec.revision(),
        isKnown ? spec.weight() : null,
        spec.rack(),
        state,
        Partitions.byTopic(held));
  }

  private GroupReport.PartitionLine lineOf(TopicPartition partition) {
    if (live.cluster().partition(partition) == null) {
      throw new Failure(
          "Consumer group "
              + live.description().groupId()
              + " reads no partition "
              + partition
              + " at present");
    }
    String holder = live.owners().byPartition().get(partition);
    Instant since =
        Optional.ofNullable(holder)
            .map(live.joined()::get)
            .map(joined -> joined.heldSince(partition))
            .orElse(null);
    boolean hasHome =
        live.isOnRingwise()
            && (live.showsSettings() || !live.isClassic())
            && live.description().members().stream().noneMatch(live::hasGeneratedName);
    String home =
        hasHome
            ? new Rehearsal(live, members, options, true).home().byPartition().get(partition)
            : null;
    return new GroupReport.PartitionLine(
        partition.topic(),
        partition.partition(),
        nameOf(holder),
        since == null ? null : since.toString(),
        nameOf(home),
        nameOf(destinations.get(partition)));
  }

  /** Returns a member's identity, and its pod too if the identity does not show that. */
  private @Nullable String nameOf(@Nullable String memberId) {
    GroupReport.MemberLine line = lines.get(memberId);
    return line == null
        ? null
        : line.identity().startsWith(line.pod())
            ? line.identity()
            : line.identity() + " in " + line.pod();
  }
}

package dev.ringwise.cli.plan;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.traffic.Meter;
import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.cli.common.Json;
import dev.ringwise.cli.group.LiveGroup;
import dev.ringwise.cli.group.Measures;
import dev.ringwise.cli.group.MemberSpec;
import dev.ringwise.cli.group.Owners;
import dev.ringwise.cli.group.Rehearsal;
import dev.ringwise.cli.group.RingwiseOptions;
import dev.ringwise.cli.plan.GroupPlan.MemberLine;
import dev.ringwise.cli.plan.GroupPlan.Move;
import dev.ringwise.cli.plan.GroupPlan.Outcome;
import dev.ringwise.cli.plan.GroupPlan.PodLine;
import dev.ringwise.cli.plan.GroupPlan.TrafficLine;
import dev.ringwise.placement.Policy;
import dev.ringwise.placement.Topic;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.PrimitiveIterator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** Works out a {@link GroupPlan}. */
final class GroupPlanner {
  final List<String> notes = new ArrayList<>();

  private final LiveGroup live;
  private final List<MemberSpec> members;
  private final RingwiseOptions options;
  private final boolean identitiesKnown;
  private final Rehearsal rehearsal;

  /** By topic and partition, and the same by name. Null and empty until they are measured. */
  private double @Nullable [][] rates;

  private Map<TopicPartition, Double> rateOf = Map.of();

  /** The rates with the backlog. */
  private double @Nullable [][] work;

  GroupPlanner(LiveGroup live, HiddenSettings hidden, RingwiseOptions options) {
    this.live = live;
    this.options = options;
    members = hidden.membersOf(live);
    identitiesKnown = hidden.knowsIdentities(live);
    rehearsal = new Rehearsal(live, members, options, identitiesKnown);
    addNotes();
  }

  List<MemberSpec> members() {
    return members;
  }

  void weigh(double[][] measured) {
    rates = measured;
    rateOf = byPartition(measured);
    if (!live.isClassic()) {
      notes.add(
          "The broker assignor sees no traffic and no lag: ringwise.balance needs the classic protocol.");
    }
  }

  void weighLag(double[][] measured) {
    work = measured;
  }

  private Map<TopicPartition, Double> byPartition(double[][] measured) {
    Map<TopicPartition, Double> byPartition = new LinkedHashMap<>();
    PrimitiveIterator.OfDouble each =
        Stream.of(measured).flatMapToDouble(Arrays::stream).iterator();
    live.partitions().forEach(partition -> byPartition.put(partition, each.nextDouble()));
    return byPartition;
  }

  GroupPlan plan(List<MemberSpec> changed) {
    Owners today = live.owners();
    Owners home = rehearsal.home();
    Owners switched = after(List.of(members));
    // An idle round would not happen in the real group, and members would remember it.
    List<List<MemberSpec>> stages =
        switched.equals(today) && live.showsSettings()
            ? List.of(changed)
            : List.of(members, changed);
    Map<String, List<TopicPartition>> owned = today.byMember();
    int[] pods = Measures.podsOf(members);
    Map<Integer, String> podNames = new HashMap<>();
    List<MemberLine> lines = new ArrayList<>();
    for (MemberSpec member : members) {
      List<TopicPartition> held = owned.getOrDefault(member.id(), List.of());
      int atHome = (int) held.stream().filter(p -> isHome(member, home, p)).count();
      String pod =
          podNames.computeIfAbsent(
              pods[lines.size()], p -> Objects.requireNonNullElse(member.pod(), member.identity()));
      lines.add(
          new MemberLine(
              member.identity(),
              member.id(),
              member.weight(),
              member.rack(),
              held.size(),
              identitiesKnown ? atHome : null,
              pod,
              rates == null
                  ? null
                  : held.stream().mapToDouble(p -> rateOf.getOrDefault(p, 0.0)).sum()));
    }
    ConsumerGroupDescription description = live.description();
    return new GroupPlan(
        Json.VERSION,
        description.groupId(),
        live.isClassic() ? "classic" : "consumer",
        description.partitionAssignor(),
        description.groupState().toString(),
        live.partitions().size(),
        today.loadGap(members),
        today.topicGap(members),
        identitiesKnown
            ? home.byIdentity(members).movedSince(today.byIdentity(members)).size()
            : null,
        lines,
        outcome(members, today, switched),
        changed.equals(members) ? null : outcome(changed, switched, after(stages)),
        notes,
        live.partitions().size() - today.byPartition().size(),
        podLines(lines, switched),
        trafficLine(today, rates),
        trafficLine(today, work),
        new Procedures(live, members, options).all());
  }

  /** Threads that share an identity share a home. */
  private boolean isHome(MemberSpec member, Owners home, TopicPartition partition) {
    return members.stream()
        .anyMatch(
            m ->
                m.id().equals(home.byPartition().get(partition))
                    && m.identity().equals(member.identity()));
  }

  /**
   * Returns the owners after some changes of members, under the group's own {@code
   * ringwise.balance}.
   */
  private Owners after(List<List<MemberSpec>> stages) {
    Profile.Balance balance =
        options.policy == Policy.STICKY ? live.agreement().balance : Profile.Balance.COUNT;
    return rehearsal.after(
        stages,
        balance.name().toLowerCase(Locale.ROOT),
        meterOf(balance == Profile.Balance.LAG ? work : rates));
  }

  private Meter meterOf(double @Nullable [][] measured) {
    List<String> names = Measures.topicsOf(live.cluster()).stream().map(Topic::name).toList();
    return (topics, withLag) ->
        measured == null
            ? null
            : topics.stream()
                .map(topic -> measured[Collections.binarySearch(names, topic.name())])
                .toArray(double[][]::new);
  }

  private Outcome outcome(List<MemberSpec> listed, Owners before, Owners after) {
    List<MemberSpec> present = rehearsal.staying(listed);
    Map<TopicPartition, String> from = before.byIdentity(members).byPartition();
    Map<TopicPartition, String> to = after.byIdentity(present).byPartition();
    List<Move> moved =
        live.partitions().stream()
            .filter(p -> !Objects.equals(before.byPartition().get(p), after.byPartition().get(p)))
            .map(p -> new Move(p.topic(), p.partition(), from.get(p), to.get(p)))
            .toList();
    return new Outcome(
        moved.size(),
        Measures.minimum(
            present,
            before,
            live.isClassic() ? options.localIn(live.cluster()) : live.cluster(),
            options.copartition),
        after.loadGap(present),
        after.topicGap(present),
        moved);
  }

  private List<PodLine> podLines(List<MemberLine> lines, Owners switched) {
    Map<String, List<TopicPartition>> later = switched.byMember();
    return lines.stream()
        .collect(Collectors.groupingBy(MemberLine::pod, LinkedHashMap::new, Collectors.toList()))
        .entrySet()
        .stream()
        .map(
            pod ->
                new PodLine(
                    pod.getKey(),
                    pod.getValue().size(),
                    pod.getValue().stream().mapToInt(MemberLine::partitions).sum(),
                    pod.getValue().stream()
                        .mapToInt(m -> later.getOrDefault(m.memberId(), List.of()).size())
                        .sum(),
                    rates == null
                        ? null
                        : pod.getValue().stream()
                            .mapToDouble(m -> requireNonNull(m.traffic()))
                            .sum()))
        .toList();
  }

  private @Nullable TrafficLine trafficLine(Owners today, double @Nullable [][] measured) {
    Double imbalance =
        measured == null
            ? null
            : Measures.imbalance(members, today, live.cluster(), measured, options.copartition);
    if (measured == null || imbalance == null) {
      return null;
    }
    Owners levelled = rehearsal.after(List.of(members), "traffic", meterOf(measured));
    Map.Entry<TopicPartition, Double> hottest =
        Collections.max(byPartition(measured).entrySet(), Map.Entry.comparingByValue());
    DoubleSummaryStatistics weights =
        members.stream().mapToDouble(MemberSpec::weight).summaryStatistics();
    double largestShare =
        Stream.of(measured).flatMapToDouble(Arrays::stream).sum()
            * weights.getMax()
            / weights.getSum();
    return new TrafficLine(
        imbalance,
        requireNonNull(
            Measures.imbalance(members, levelled, live.cluster(), measured, options.copartition)),
        levelled.movedSince(today).size(),
        hottest.getValue() > largestShare * (1 + 1e-9) ? hottest.getKey().toString() : null);
  }

  private void addNotes() {
    if (!live.isClassic()) {
      notes.add(
          "Under the consumer protocol this tool cannot see weights or subscriptions. Give any that you set with --weight and --subscribes.");
    } else if (!live.showsSettings()) {
      notes.add(
          "Until a group is stable on Ringwise, this tool cannot see weights, ringwise.member.id, the policy, the locality or co-partitioning. Give any that you set with --weight, --member-id, --policy, --locality and --copartition.");
    }
    if (!live.isClassic() && options.locality == RingwiseOptions.Locality.LEADER) {
      notes.add(
          "The broker assignor sees no leaders: ringwise.locality needs the classic protocol.");
    }
    if (!identitiesKnown) {
      notes.add(
          "Some members have names that Kafka generated, so home is unknown, and the partitions listed as moving are only examples.");
    }
    if (!live.keepsOwnersOnSwitch()) {
      notes.add(
          "Under "
              + live.description().partitionAssignor()
              + " members are taken to report no partitions, as under all of Kafka's eager assignors. So the switch goes straight to home.");
    } else if (live.isOnRingwise() && !live.showsSettings()) {
      notes.add(
          "Members' memories and revisions cannot be seen, and may choose other partitions to move.");
    }
    if (live.description().groupState() != GroupState.STABLE
        || live.joined().values().stream().anyMatch(member -> member.notice().isPending())) {
      notes.add("The group is rebalancing, so these figures may be out of date already.");
    }
  }
}

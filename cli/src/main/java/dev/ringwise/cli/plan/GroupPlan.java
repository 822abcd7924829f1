package dev.ringwise.cli;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.ConsistentHashAssignor;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * A live group today, and what Ringwise would do with it.
 *
 * @param awayFromHome partitions that a full restart under Ringwise would put on another member
 * @param change null unless members are added or removed; it follows the switch
 */
record GroupPlan(
    int version,
    String group,
    String protocol,
    String assignor,
    String state,
    int partitions,
    int loadGap,
    int topicGap,
    int awayFromHome,
    List<MemberLine> members,
    Outcome onSwitch,
    @Nullable Outcome change,
    List<String> notes) {

  record MemberLine(
      String identity,
      String memberId,
      double weight,
      @Nullable String rack,
      int partitions,
      int atHome) {}

  record Outcome(int moves, int minimum, int loadGap, int topicGap, List<Move> moved) {}

  /** {@code to} is null if no member subscribes any more. */
  record Move(String topic, int partition, String from, @Nullable String to) {}

  static GroupPlan of(
      LiveGroup live, List<MemberSpec> members, List<MemberSpec> changed, RingwiseOptions options) {
    Owners today = live.owners();
    Owners home = assign(live, options, members, Owners.NONE);
    Owners switched = assign(live, options, members, today);
    Map<String, List<TopicPartition>> owned = today.byMember();
    List<MemberLine> lines = new ArrayList<>();
    for (MemberSpec member : members) {
      List<TopicPartition> held = owned.getOrDefault(member.id(), List.of());
      int atHome =
          (int) held.stream().filter(p -> member.id().equals(home.byPartition().get(p))).count();
      lines.add(
          new MemberLine(
              member.identity(), member.id(), member.weight(), member.rack(), held.size(), atHome));
    }
    Map<String, String> identities = new HashMap<>();
    Stream.concat(members.stream(), changed.stream())
        .forEach(m -> identities.put(m.id(), m.identity()));
    ConsumerGroupDescription description = live.description();
    return new GroupPlan(
        Json.VERSION,
        description.groupId(),
        live.isClassic() ? "classic" : "consumer",
        description.partitionAssignor(),
        description.groupState().toString(),
        today.byPartition().size(),
        today.loadGap(members),
        today.topicGap(members),
        home.movedSince(today).size(),
        lines,
        outcome(live, options, members, today, identities),
        changed.equals(members) ? null : outcome(live, options, changed, switched, identities),
        notesOn(live));
  }

  void print(PrintWriter out) {
    out.println(
        Text.safe(
            Text.format(
                "Group %s: %s protocol, assignor %s, %s", group, protocol, assignor, state)));
    out.println();
    List<List<?>> rows = new ArrayList<>();
    rows.add(List.of("identity", "rack", "weight", "partitions", "at home"));
    members.forEach(
        m ->
            rows.add(
                List.of(
                    m.identity(),
                    Objects.toString(m.rack(), "-"),
                    m.weight(),
                    m.partitions(),
                    m.atHome())));
    Text.table(out, 2, rows);
    out.println();
    out.println(
        Text.format(
            "Today: %d partitions, load gap %d, topic gap %d, %d (%s) away from home",
            partitions,
            loadGap,
            topicGap,
            awayFromHome,
            Text.percent((double) awayFromHome / partitions)));
    print(
        out,
        assignor.startsWith(ConsistentHashAssignor.NAME)
            ? "Rebalancing now"
            : "Switching to Ringwise",
        onSwitch);
    if (change != null) {
      print(out, "Then changing the members", change);
    }
    out.println();
    notes.forEach(note -> out.println("Note: " + note));
  }

  private static void print(PrintWriter out, String title, Outcome outcome) {
    out.println(
        Text.format(
            "%s: %d moves (minimum %d), load gap %d, topic gap %d",
            title, outcome.moves(), outcome.minimum(), outcome.loadGap(), outcome.topicGap()));
    for (Move move : outcome.moved()) {
      out.println(
          Text.safe(
              Text.format(
                  "  %s-%d  %s -> %s",
                  move.topic(),
                  move.partition(),
                  move.from(),
                  Objects.toString(move.to(), "nobody"))));
    }
  }

  private static Outcome outcome(
      LiveGroup live,
      RingwiseOptions options,
      List<MemberSpec> members,
      Owners before,
      Map<String, String> identities) {
    Owners after = assign(live, options, members, before);
    List<Move> moved = new ArrayList<>();
    for (TopicPartition p : after.movedSince(before)) {
      String from = requireNonNull(identities.get(before.ownerOf(p)));
      moved.add(
          new Move(p.topic(), p.partition(), from, identities.get(after.byPartition().get(p))));
    }
    int minimum = Minimum.of(members, before, live.cluster(), options.copartition);
    return new Outcome(
        moved.size(), minimum, after.loadGap(members), after.topicGap(members), moved);
  }

  private static Owners assign(
      LiveGroup live, RingwiseOptions options, List<MemberSpec> members, Owners owners) {
    return live.isClassic()
        ? new ClassicRounds(options::assignorFor)
            .from(members, owners)
            .settle(members, live.cluster())
        : CoordinatorRound.assign(options, members, owners, live.cluster());
  }

  private static List<String> notesOn(LiveGroup live) {
    List<String> notes = new ArrayList<>();
    notes.add(
        live.isClassic()
            ? "The Admin API cannot see weights, ringwise.member.id, racks, subscriptions, the policy or"
                + " co-partitioning. Give any that you set with --weight, --member-id, --rack,"
                + " --subscribes, --policy and --copartition."
            : "The Admin API cannot see weights or subscriptions. Give any that you set with --weight and --subscribes.");
    if (live.description().members().stream().anyMatch(m -> m.groupInstanceId().isEmpty())) {
      notes.add(
          "Some members have no group.instance.id. Home lasts only as long as their identities do.");
    }
    if (live.description().groupState() != GroupState.STABLE) {
      notes.add("The group is rebalancing, so these figures may be out of date already.");
    }
    return notes;
  }
}

package dev.ringwise.cli.plan;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.cli.common.Text;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A live group today, and what Ringwise would do with it.
 *
 * @param awayFromHome partitions whose owner is not their home; null if identities are unknown
 * @param change null unless members are added or removed; it follows the switch
 * @param traffic null if there is none, or it could not be measured
 * @param lag the same with what waits behind the group's commits
 * @param procedures empty if all members are static, since only the switch itself moves anything
 *     then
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
    @Nullable Integer awayFromHome,
    List<MemberLine> members,
    Outcome onSwitch,
    @Nullable Outcome change,
    List<String> notes,
    int unowned,
    List<PodLine> pods,
    @Nullable TrafficLine traffic,
    @Nullable TrafficLine lag,
    List<Procedure> procedures) {

  /** An estimate of all that the rolling restarts of an upgrade move. */
  record Procedure(String name, int moves, int handovers) {}

  record MemberLine(
      String identity,
      String memberId,
      double weight,
      @Nullable String rack,
      int partitions,
      @Nullable Integer atHome,
      String pod,
      @Nullable Double traffic) {}

  record PodLine(String pod, int members, int partitions, int onSwitch, @Nullable Double traffic) {}

  record Outcome(int moves, int minimum, int loadGap, int topicGap, List<Move> moved) {}

  /**
   * {@code from} is null if the partition has no owner, and {@code to} if no member subscribes any
   * more.
   */
  record Move(String topic, int partition, @Nullable String from, @Nullable String to) {}

  /**
   * The busiest member or pod over the best possible, today and under {@code
   * ringwise.balance=traffic}.
   *
   * @param limitedBy the hottest partition, if it alone is more than any member's fair share
   */
  record TrafficLine(
      double imbalance, double imbalanceByTraffic, int moves, @Nullable String limitedBy) {}

  void print(PrintWriter out) {
    out.println(
        Text.safe(
            Text.format(
                "Group %s: %s protocol, assignor %s, %s", group, protocol, assignor, state)));
    table(
        out,
        2,
        List.of("identity", "rack", "weight", "partitions", "at home"),
        members,
        m ->
            List.of(
                m.identity(),
                Objects.toString(m.rack(), "-"),
                m.weight(),
                m.partitions(),
                Objects.toString(m.atHome(), "unknown"),
                rate(m.traffic())));
    if (pods.size() < members.size()) {
      table(
          out,
          1,
          List.of("pod", "members", "partitions", "with Ringwise"),
          pods,
          p -> List.of(p.pod(), p.members(), p.partitions(), p.onSwitch(), rate(p.traffic())));
    }
    out.println();
    out.println(
        Text.format(
            "Today: %d partitions%s, load gap %d, topic gap %d, %s",
            partitions,
            unowned == 0 ? "" : " (" + unowned + " with no owner)",
            loadGap,
            topicGap,
            awayFromHome == null
                ? "distance from home unknown"
                : awayFromHome
                    + " ("
                    + Text.percent((double) awayFromHome / partitions)
                    + ") away from home"));
    if (traffic != null) {
      out.println(
          Text.format(
              "Traffic: the busiest is at %.2fx the best possible. With ringwise.balance=traffic: %.2fx, after %d moves",
              traffic.imbalance(), traffic.imbalanceByTraffic(), traffic.moves()));
      if (traffic.limitedBy() != null) {
        out.println(
            "  "
                + Text.safe(traffic.limitedBy())
                + " alone is more than a member's fair share. That is the limit, for any assignor.");
      }
    }
    if (lag != null) {
      out.println(
          Text.format(
              "With the backlog: the busiest is at %.2fx. With ringwise.balance=lag: %.2fx, after %d moves",
              lag.imbalance(), lag.imbalanceByTraffic(), lag.moves()));
    }
    print(
        out,
        assignor.startsWith(ConsistentHashAssignor.NAME)
            ? "Rebalancing now"
            : "Switching to Ringwise",
        onSwitch);
    for (Procedure procedure : procedures) {
      out.println(
          Text.format(
              "%s, as members that are not static leave at each restart: about %d moves, in %d hand-overs",
              procedure.name().equals("switch")
                  ? "The whole switch"
                  : "A roll to the consumer protocol",
              procedure.moves(),
              procedure.handovers()));
    }
    if (change != null) {
      print(out, "Then changing the members", change);
    }
    out.println();
    notes.forEach(note -> out.println("Note: " + Text.safe(note)));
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
                  Objects.toString(move.from(), "nobody"),
                  Objects.toString(move.to(), "nobody"))));
    }
  }

  private <T> void table(
      PrintWriter out,
      int textColumns,
      List<String> headings,
      List<T> lines,
      Function<T, List<?>> cells) {
    List<List<?>> rows = new ArrayList<>();
    rows.add(
        Stream.concat(headings.stream(), Stream.of(traffic == null ? "" : "records/s")).toList());
    lines.forEach(line -> rows.add(cells.apply(line)));
    out.println();
    Text.table(out, textColumns, rows);
  }

  private String rate(@Nullable Double rate) {
    return rate == null || traffic == null ? "" : Text.format("%,.2f", rate);
  }
}

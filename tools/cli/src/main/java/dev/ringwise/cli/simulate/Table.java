package dev.ringwise.cli.simulate;

import dev.ringwise.cli.common.Text;
import dev.ringwise.cli.simulate.Simulation.Event;
import dev.ringwise.cli.simulate.Simulation.Outcome;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Prints a simulation for the terminal. */
final class Table {
  private Table() {}

  static void print(PrintWriter out, List<Event> events) {
    Outcome first = events.get(0).strategies().get(0);
    boolean threads = events.get(0).members() > events.get(0).pods();
    List<List<?>> rows = new ArrayList<>();
    rows.add(
        List.of(
            "event",
            "strategy",
            "moves",
            "minimum",
            "hand-overs",
            "load gap",
            "topic gap",
            threads ? "pod gap" : "",
            first.rackLocal() == null ? "" : "rack-local",
            first.busiest() == null ? "" : "busiest"));
    Map<String, Outcome> totals = new LinkedHashMap<>();
    for (Event event : events) {
      addRows(
          rows,
          event.event() + " (" + event.members() + " members)",
          event.strategies(),
          event.minimum(),
          threads);
      event
          .strategies()
          .forEach(outcome -> totals.merge(outcome.strategy(), outcome, Table::total));
    }
    addRows(
        rows,
        "all events",
        totals.values(),
        events.stream().mapToInt(Event::minimum).sum(),
        threads);
    Text.table(out, 2, rows);
    out.println();
    out.println(
        "moves: partitions that end the event on another "
            + (threads ? "pod" : "member")
            + "; hand-overs: all on the way.");
    out.println(
        "minimum: the fewest moves that keep the group balanced. gap: fullest less emptiest, from their shares.");
    if (first.busiest() != null) {
      out.println("busiest: the traffic of the busiest member or pod, over the best possible.");
    }
  }

  private static void addRows(
      List<List<?>> rows,
      String title,
      Collection<Outcome> outcomes,
      int minimum,
      boolean threads) {
    String label = title;
    for (Outcome o : outcomes) {
      rows.add(
          List.of(
              label,
              o.strategy(),
              o.moves(),
              minimum,
              o.handovers(),
              o.loadGap(),
              o.topicGap(),
              threads ? o.podGap() : "",
              o.rackLocal() == null ? "" : Text.percent(o.rackLocal()),
              o.busiest() == null ? "" : Text.format("%.2fx", o.busiest())));
      label = "";
    }
  }

  /** Moves add up. Of everything else it keeps the worst. */
  private static Outcome total(Outcome a, Outcome b) {
    return new Outcome(
        a.strategy(),
        a.moves() + b.moves(),
        a.handovers() + b.handovers(),
        Math.max(a.loadGap(), b.loadGap()),
        Math.max(a.topicGap(), b.topicGap()),
        a.rackLocal() == null || b.rackLocal() == null
            ? null
            : (Double) Math.min(a.rackLocal(), b.rackLocal()),
        Math.max(a.podGap(), b.podGap()),
        a.busiest() == null || b.busiest() == null
            ? null
            : (Double) Math.max(a.busiest(), b.busiest()));
  }
}

package dev.ringwise.cli;

import dev.ringwise.cli.Simulation.Event;
import dev.ringwise.cli.Simulation.Outcome;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "simulate",
    description = "Takes Ringwise and Kafka's assignors through the same events. Needs no broker.",
    footer = {
      "",
      "Events:",
      "  +N, -N             members join, or the last ones leave",
      "  +NAME, -NAME       one member joins (NAME[:WEIGHT][@RACK]) or leaves",
      "  roll               each member leaves the group and returns, the last one first",
      "  restart            all members leave, then all return",
      "  crash:NAME         one member leaves and returns",
      "  grow:TOPIC:COUNT   a topic grows",
      "",
      "At most "
          + Scenario.MAX_MEMBERS
          + " members, "
          + Scenario.MAX_PARTITIONS
          + " partitions and "
          + Scenario.MAX_EVENTS
          + " events; fewer if large groups roll.",
      "",
      "Example:",
      "  ringwise simulate --topics orders:48,payments:48 --members 10 --events +2,roll,restart,-4"
    })
final class SimulateCommand implements Runnable {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Option(
      names = "--topics",
      required = true,
      split = ",",
      paramLabel = "NAME:COUNT",
      description = "Topics and their partitions.")
  private List<String> topics = new ArrayList<>();

  @Option(
      names = "--members",
      required = true,
      split = ",",
      paramLabel = "MEMBER",
      description = "A number of members, or each as NAME[:WEIGHT][@RACK].")
  private List<String> members = new ArrayList<>();

  @Option(
      names = "--events",
      split = ",",
      paramLabel = "EVENT",
      description = "What happens, in order.")
  private List<String> events = new ArrayList<>();

  @Mixin private final RingwiseOptions options = new RingwiseOptions();

  @Option(
      names = "--replicas",
      paramLabel = "N",
      description =
          "How many of the members' racks hold each partition. Default: ${DEFAULT-VALUE}.")
  private int replicas = 1;

  @Option(names = "--html", paramLabel = "FILE", description = "Also write a self-contained page.")
  private @Nullable Path html;

  @Option(names = "--json", description = "Print JSON instead of a table.")
  private boolean json;

  @Override
  public void run() {
    if (replicas < 1) {
      throw Failure.usage("--replicas must be at least 1, not " + replicas);
    }
    Scenario scenario = new Scenario(topics, members, events);
    Simulation simulation = new Simulation(scenario, options, replicas);
    PrintWriter out = spec.commandLine().getOut();
    if (json) {
      out.println(Json.of(simulation.report));
    } else {
      print(out, simulation.report.events());
    }
    if (html != null) {
      Page.write(html, scenario, simulation);
    }
  }

  private static void print(PrintWriter out, List<Event> events) {
    boolean racked = events.get(0).strategies().get(0).rackLocal() != null;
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
            racked ? "rack-local" : ""));
    Map<String, int[]> totals = new LinkedHashMap<>();
    for (Event event : events) {
      String label = event.event() + " (" + event.members() + " members)";
      for (Outcome outcome : event.strategies()) {
        Double local = outcome.rackLocal();
        rows.add(
            List.of(
                label,
                outcome.strategy(),
                outcome.moves(),
                event.minimum(),
                outcome.handovers(),
                outcome.loadGap(),
                outcome.topicGap(),
                local == null ? "" : Text.percent(local)));
        label = "";
        int[] total = totals.computeIfAbsent(outcome.strategy(), name -> new int[5]);
        total[0] += outcome.moves();
        total[1] += event.minimum();
        total[2] += outcome.handovers();
        total[3] = Math.max(total[3], outcome.loadGap());
        total[4] = Math.max(total[4], outcome.topicGap());
      }
    }
    String label = "all events";
    for (Map.Entry<String, int[]> strategy : totals.entrySet()) {
      int[] total = strategy.getValue();
      rows.add(
          List.of(label, strategy.getKey(), total[0], total[1], total[2], total[3], total[4], ""));
      label = "";
    }
    Text.table(out, 2, rows);
    out.println();
    out.println(
        "moves: partitions that end the event on another member; hand-overs: all on the way.");
    out.println(
        "minimum: the fewest moves that keep the group balanced. gap: fullest less emptiest member.");
  }
}

package dev.ringwise.cli.simulate;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Json;
import dev.ringwise.cli.group.RingwiseOptions;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.apache.kafka.common.utils.Utils;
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
      "  stall:NAME         one member reads nothing for an hour, and then the group rebalances",
      "  bounce             each member restarts within its session timeout",
      "  deploy[:S[:U]]     pods are replaced by new ones, with maxSurge S (1) and maxUnavailable U (0)",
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
public final class SimulateCommand implements Runnable {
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

  @Option(
      names = "--threads",
      paramLabel = "N",
      description = "Makes each member a pod of N threads. Default: ${DEFAULT-VALUE}.")
  private int threads = 1;

  @Option(
      names = "--state-dir",
      description = "Give the members a ringwise.state.dir: a temporary one.")
  private boolean keepState;

  @Option(
      names = "--unnamed",
      description = "Members are not static, and have only the client ids that Kafka generates.")
  private boolean unnamed;

  @Option(names = "--no-revision", description = "Deploy without ringwise.revision.")
  private boolean noRevision;

  @Option(
      names = "--skew",
      paramLabel = "EXPONENT",
      description = "Add traffic from keys that follow Zipf's law; 1 is typical.")
  private @Nullable Double exponent;

  @Option(names = "--html", paramLabel = "FILE", description = "Also write a self-contained page.")
  private @Nullable Path html;

  @Option(names = "--json", description = "Print JSON instead of a table.")
  private boolean json;

  @Override
  public void run() {
    if (replicas < 1) {
      throw Failure.usage("--replicas must be at least 1, not " + replicas);
    }
    if (unnamed
        && (keepState
            || events.stream().anyMatch(event -> event.trim().equalsIgnoreCase("bounce")))) {
      throw Failure.usage(
          "--unnamed goes with neither --state-dir nor bounce, which need names that last");
    }
    options.unnamed = unnamed;
    Scenario scenario =
        new Scenario(
            topics,
            members,
            events,
            threads,
            !noRevision && events.stream().map(String::trim).anyMatch(Deployment::isNamedBy));
    Skew skew = exponent != null ? new Skew(exponent) : scenario.stalls() ? new Skew(0) : null;
    Page page = new Page(scenario);
    Simulation.Report report =
        withStateDirectory(
            () ->
                new Simulation(
                        scenario,
                        options,
                        replicas,
                        skew,
                        new Progress(spec.commandLine().getErr(), System::nanoTime),
                        html == null ? owners -> {} : page::add)
                    .report);
    PrintWriter out = spec.commandLine().getOut();
    if (json) {
      out.println(Json.of(report));
    } else {
      Table.print(out, report.events());
    }
    if (html != null) {
      page.write(html, report, skew);
    }
  }

  private Simulation.Report withStateDirectory(Supplier<Simulation.Report> simulation) {
    if (!keepState) {
      return simulation.get();
    }
    try {
      Path directory = Files.createTempDirectory("ringwise-state-");
      options.stateDirectory = directory.toString();
      try {
        return simulation.get();
      } finally {
        Utils.delete(directory.toFile());
      }
    } catch (IOException e) {
      throw Failure.ofFile("write to", "a temporary folder", e);
    }
  }
}

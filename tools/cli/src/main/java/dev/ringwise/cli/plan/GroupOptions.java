package dev.ringwise.cli.plan;

import dev.ringwise.assignor.traffic.Reading;
import dev.ringwise.assignor.traffic.TrafficMeter;
import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.group.LiveGroup;
import dev.ringwise.cli.group.Measures;
import dev.ringwise.cli.group.MemberSpec;
import dev.ringwise.cli.group.Membership;
import dev.ringwise.cli.group.RingwiseOptions;
import dev.ringwise.placement.Group;
import dev.ringwise.placement.Topic;
import dev.ringwise.settings.Settings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options of {@code plan --group}. */
final class GroupOptions {
  @Option(
      names = "--add",
      split = ",",
      paramLabel = "MEMBER",
      description = "A number of members, or NAME[:WEIGHT][@RACK].")
  private List<String> added = new ArrayList<>();

  @Option(
      names = "--remove",
      split = ",",
      paramLabel = "MEMBER",
      description = "A number of members from the end, an identity or a pod.")
  private List<String> removed = new ArrayList<>();

  @Mixin private final RingwiseOptions options = new RingwiseOptions();
  @Mixin private final HiddenSettings hidden = new HiddenSettings();

  @Option(
      names = "--traffic-window-ms",
      paramLabel = "MS",
      description = "ringwise.traffic.window.ms. Default: ${DEFAULT-VALUE}.")
  private String window = String.valueOf(TrafficMeter.DEFAULT_WINDOW.toMillis());

  @Option(
      names = "--traffic-cost",
      paramLabel = "TOPIC:FACTOR",
      description = "ringwise.traffic.cost.")
  private String costs = "";

  @Option(
      names = "--offset-reset",
      paramLabel = "POLICY",
      description =
          "auto.offset.reset, for the lag where there is no commit. Default: ${DEFAULT-VALUE}.")
  private String offsetReset = "latest";

  GroupPlan plan(Connection connection, String group, Predicate<String> isGiven) {
    // Mistakes in the command line come out before any wait for the cluster.
    Membership.addAll(List.of(), added, Group.MAX_MEMBERS);
    if (!offsetReset.matches(
        "earliest|latest|none|by_duration:P(\\d+D|(\\d+D)?T(?=\\d)(\\d+H)?(\\d+M)?(\\d+S)?)")) {
      throw Failure.usage(
          "--offset-reset must be earliest, latest, none or as in by_duration:PT1H, not '"
              + offsetReset
              + "'");
    }
    Settings traffic =
        new Settings(Map.of(Settings.TRAFFIC_WINDOW, window, Settings.TRAFFIC_COST, costs));
    Duration span = traffic.millis(Settings.TRAFFIC_WINDOW, 1, TrafficMeter.DEFAULT_WINDOW);
    Map<String, Double> factors = TrafficMeter.costs(traffic);

    LiveGroup live = LiveGroup.read(connection, group);
    options.follow(live, isGiven);
    GroupPlanner planner = new GroupPlanner(live, hidden, options);
    List<MemberSpec> changed = planner.members();
    for (String member : removed) {
      changed = Membership.remove(changed, member);
    }
    changed = Membership.addAll(changed, added, Group.MAX_MEMBERS);
    List<Topic> topics = Measures.topicsOf(live.cluster());
    try {
      Reading reading = connection.with(admin -> new Reading(admin, topics, span, null));
      planner.weigh(reading.rates(topics, factors));
      planner.weighLag(
          connection
              .with(admin -> reading.plusLag(admin, group, offsetReset))
              .rates(topics, factors));
    } catch (Failure e) {
      planner.notes.add("Traffic or lag could not be measured. " + e.getMessage());
    }
    return planner.plan(changed);
  }
}

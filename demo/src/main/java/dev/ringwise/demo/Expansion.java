package dev.ringwise.demo;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Text;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Grows the counting service's topic under Ringwise's partitioner and under Kafka's, side by side,
 * and prints what became of the counts.
 */
final class Expansion {
  private final Protocol protocol;
  private final PrintWriter out;

  Expansion(Protocol protocol, PrintWriter out) {
    this.protocol = protocol;
    this.out = out;
  }

  /**
   * Returns how many records were lost under Ringwise's partitioner, and fails if a count is wrong
   * there.
   */
  long run(Map<String, Object> cluster, Cleanup cleanup) {
    out.println(
        Text.format(
            "%n%d pods count %d keys, and their topic grows from %d to %d partitions under traffic ...",
            Grower.PODS, DemoProducer.KEYS, Grower.FROM, Grower.TO));
    List<Grower> growers = new ArrayList<>();
    for (boolean isRingwise : List.of(true, false)) {
      Lane lane = cleanup.open(() -> new Lane(cluster, "ringwise-demo"));
      growers.add(cleanup.open(() -> new Grower(lane, protocol, isRingwise)));
    }
    Lane.inParallel(growers, Grower::run);
    Grower.Outcome ours = growers.get(0).outcome();
    print(ours, growers.get(1).outcome());
    if (ours.unread() == 0 && ours.wrongCounts() > 0) {
      throw new Failure(ours.wrongCounts() + " counts are wrong under Ringwise's partitioner");
    }
    return ours.unread();
  }

  private void print(Grower.Outcome ours, Grower.Outcome kafkas) {
    out.println();
    Text.table(
        out,
        1,
        List.of(
            List.of(
                "partitioner",
                "keys moved",
                "state moved",
                "wrong counts",
                "never read",
                "moving keys waited",
                "others waited"),
            row("Ringwise's", ours),
            row("Kafka's default", kafkas)));
    out.println();
    out.println(
        Text.format(
            "The moving keys wait for %s, which is %d here and %d by default, and then for a commit.",
            Settings.GROW_WAIT,
            Grower.WAIT.toMillis(),
            GrowthStep.waitOf(new Settings(Map.of())).toMillis()));
    out.println(
        "Kafka's default also moves keys between the old partitions, where their counts cannot follow.");
    out.println("The store reports that growth as an error, and does not read the new partition.");
  }

  private static List<Object> row(String title, Grower.Outcome outcome) {
    return List.of(
        title,
        Text.percent(outcome.keysMoved()),
        Text.percent(outcome.stateMoved()),
        outcome.wrongCounts(),
        outcome.unread(),
        outcome.unread() > 0 ? "still waiting" : Race.seconds(outcome.movingWaitMillis()),
        Race.seconds(outcome.otherWaitMillis()));
  }
}

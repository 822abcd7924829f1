package dev.ringwise.demo;

import dev.ringwise.cli.common.Text;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Takes the counting service through deploys, in several ways side by side, and prints how long
 * records waited.
 */
final class Race {
  record Event(String title, Consumer<Racer> action) {}

  static final List<Event> EVENTS =
      List.of(
          new Event("scale-up", Racer::scaleUp),
          new Event("scale-down", Racer::scaleDown),
          new Event("rollout", Racer::rollOut),
          new Event("no drain", Racer::stopWithNoDrain),
          new Event("crash", Racer::crash),
          new Event("roll", Racer::roll));

  private final List<Racer> racers = new ArrayList<>();
  private final List<Event> events;
  private final Duration loadTime;
  private final PrintWriter out;

  Race(List<Event> events, Duration loadTime, PrintWriter out) {
    this.events = events;
    this.loadTime = loadTime;
    this.out = out;
  }

  /** Prints the longest waits, and returns how many records were lost. */
  long run(List<Racer.Kind> kinds, Map<String, Object> cluster, Cleanup cleanup) {
    out.println(
        Text.format(
            "%n%d pods keep a count for each key of %d partitions. A partition's counts take %d s to load.",
            Racer.PODS, Racer.PARTITIONS, loadTime.toSeconds()));
    for (Racer.Kind kind : kinds) {
      Lane lane = cleanup.open(() -> new Lane(cluster, "ringwise-demo"));
      racers.add(cleanup.open(() -> new Racer(kind, lane, loadTime)));
    }
    Lane.inParallel(racers, Racer::begin);
    for (Event event : events) {
      out.println("  " + event.title() + " ...");
      Lane.inParallel(racers, Racer::recover);
      Lane.inParallel(racers, racer -> racer.measure(event.action()));
    }
    print("The longest wait of a record", cost -> seconds(cost.waitMillis()));
    long lost = racers.stream().mapToLong(racer -> racer.lane.drain()).sum();
    Lane.inParallel(racers, Racer::close);
    return lost;
  }

  void printCosts() {
    print("Partitions loaded", Racer.Cost::loaded);
    print("Hand-overs", Racer.Cost::handOvers);
    print("Rebalances", Racer.Cost::rebalances);
    print("The most partitions in memory at once", Racer.Cost::copies);

    print("The longest shutdown of a pod", cost -> seconds(cost.shutdownMillis()));
  }

  private void print(String title, Function<Racer.Cost, Object> figure) {
    out.println(Text.format("%n%s:", title));
    List<List<?>> rows = new ArrayList<>();
    rows.add(Stream.concat(Stream.of(""), events.stream().map(Event::title)).toList());
    racers.forEach(
        racer ->
            rows.add(
                Stream.concat(Stream.of(racer.kind.title), racer.costs.stream().map(figure))
                    .toList()));
    Text.table(out, 1, rows);
  }

  static String seconds(long millis) {
    return Text.format("%.1f s", millis / 1000.0);
  }
}

package dev.ringwise.cli.simulate;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Json;
import dev.ringwise.cli.group.Owners;
import java.io.IOException;
import java.io.InputStream;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** Writes a simulation as one HTML file. Names reach the page only as JSON, and are set as text. */
final class Page {
  private record Partition(String topic, int number) {}

  /**
   * The group after one event.
   *
   * @param members indexes into all names
   * @param owners by strategy and partition: an index into all names, or -1 before it exists
   * @param traffic by partition; empty without a skew
   */
  private record Frame(List<Integer> members, List<int[]> owners, List<Float> traffic) {}

  private record Data(
      Simulation.Report report,
      List<String> names,
      List<Partition> partitions,
      List<Frame> frames) {}

  private final Scenario scenario;
  private final Map<String, Integer> names = new LinkedHashMap<>();
  private final List<TopicPartition> partitions = new ArrayList<>();

  /** By event, then by strategy. */
  private final List<int[]> owners = new ArrayList<>();

  Page(Scenario scenario) {
    this.scenario = scenario;
    scenario.steps.forEach(
        step -> step.members().forEach(m -> names.putIfAbsent(m.id(), names.size())));
    scenario
        .last()
        .topics()
        .forEach(
            (topic, count) ->
                IntStream.range(0, count)
                    .forEach(p -> partitions.add(new TopicPartition(topic, p))));
  }

  void add(Owners next) {
    owners.add(
        partitions.stream()
            .mapToInt(p -> names.getOrDefault(next.byPartition().get(p), -1))
            .toArray());
  }

  void write(Path file, Simulation.Report report, @Nullable Skew skew) {
    List<Frame> frames = new ArrayList<>();
    int strategies = owners.size() / scenario.steps.size();
    for (Scenario.Step step : scenario.steps) {
      frames.add(
          new Frame(
              step.members().stream().map(m -> names.getOrDefault(m.id(), -1)).toList(),
              owners.subList(frames.size() * strategies, (frames.size() + 1) * strategies),
              skew == null
                  ? List.of()
                  : partitions.stream().map(p -> trafficOf(p, step, skew)).toList()));
    }
    try (Writer out = Files.newBufferedWriter(file)) {
      // The data goes in last, so that nothing in it can be taken for a placeholder.
      String[] halves =
          resource("page.html")
              .replace("/*style*/", resource("page.css"))
              .replace("/*script*/", resource("page.js"))
              .split(Pattern.quote("/*data*/"), 2);
      out.write(halves[0]);
      Json.write(
          out,
          new Data(
              report,
              List.copyOf(names.keySet()),
              partitions.stream().map(p -> new Partition(p.topic(), p.partition())).toList(),
              frames));
      out.write(halves[1]);
    } catch (IOException e) {
      throw Failure.ofFile("write", file, e);
    }
  }

  private static float trafficOf(TopicPartition partition, Scenario.Step step, Skew skew) {
    int count = step.topics().getOrDefault(partition.topic(), 0);
    return partition.partition() < count
        ? (float) skew.ratesOf(partition.topic(), count)[partition.partition()]
        : 0;
  }

  private static String resource(String name) throws IOException {
    try (InputStream in = requireNonNull(Page.class.getResourceAsStream(name), name)) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }
}

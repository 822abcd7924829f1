package dev.ringwise.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;

/** Writes a simulation as one HTML file. Names reach the page only as JSON, and are set as text. */
final class Page {
  private record Partition(String topic, int number, double position) {}

  /**
   * The group after one event.
   *
   * @param members indexes into all names
   * @param owners by strategy and partition: an index into all names, or -1 before it exists
   */
  private record Frame(List<Integer> members, List<int[]> owners) {}

  private record Data(
      Simulation.Report report,
      List<String> names,
      List<Partition> partitions,
      List<Frame> frames) {}

  private Page() {}

  static void write(Path file, Scenario scenario, Simulation simulation) {
    try {
      // The data goes in last, so that nothing in it can be taken for a placeholder.
      String page =
          resource("page.html")
              .replace("/*style*/", resource("page.css"))
              .replace("/*script*/", resource("page.js"))
              .replace("/*data*/", Json.of(data(scenario, simulation)));
      Files.writeString(file, page);
    } catch (IOException e) {
      throw Failure.ofFile("write", file, e);
    }
  }

  private static Data data(Scenario scenario, Simulation simulation) {
    Map<String, Integer> names = new LinkedHashMap<>();
    scenario.steps.forEach(
        step -> step.members().forEach(m -> names.putIfAbsent(m.id(), names.size())));
    List<TopicPartition> partitions = new ArrayList<>();
    scenario
        .last()
        .topics()
        .forEach(
            (topic, count) ->
                IntStream.range(0, count)
                    .forEach(p -> partitions.add(new TopicPartition(topic, p))));

    List<Frame> frames = new ArrayList<>();
    for (Scenario.Step step : scenario.steps) {
      List<int[]> owners = new ArrayList<>();
      for (List<Owners> history : simulation.history.values()) {
        Map<TopicPartition, String> now = history.get(frames.size()).byPartition();
        owners.add(partitions.stream().mapToInt(p -> names.getOrDefault(now.get(p), -1)).toArray());
      }
      frames.add(
          new Frame(
              step.members().stream().map(m -> names.getOrDefault(m.id(), -1)).toList(), owners));
    }
    return new Data(
        simulation.report,
        List.copyOf(names.keySet()),
        partitions.stream()
            .map(p -> new Partition(p.topic(), p.partition(), PlainRingAssignor.positionOf(p)))
            .toList(),
        frames);
  }

  private static String resource(String name) throws IOException {
    try (InputStream in = requireNonNull(Page.class.getResourceAsStream(name), name)) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }
}

package dev.ringwise.cli.plan;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.cli.common.Json;
import dev.ringwise.cli.common.Text;
import dev.ringwise.cli.producer.KeyRouter;
import dev.ringwise.cli.producer.ProducerOptions;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import java.io.PrintWriter;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What growing a topic does to its keys. Shares are fractions from 0 to 1.
 *
 * @param settings for growing with a pin: the producer's properties until keys are to move
 * @param pinAfterwards the value of {@code ringwise.pin} that lets them move; empty to remove it
 * @param growSettings for growing under traffic: the producer's properties throughout
 * @param gate null unless a group was given
 */
record TopicPlan(
    int version,
    String topic,
    int from,
    int to,
    int sampledKeys,
    double movedByDefault,
    double movedByRingwise,
    double minimum,
    boolean alreadyOnRingwise,
    Map<String, String> settings,
    String pinAfterwards,
    Map<String, String> growSettings,
    Timetable timetable,
    @Nullable Gate gate) {
  private static final int SAMPLE = 1_000_000;

  /**
   * Twice Kafka's default {@code metadata.max.age.ms}, so that every client has seen the new
   * partitions.
   */
  private static final Duration METADATA_AGE = Duration.ofMinutes(10);

  record Timetable(String growBy, String keysMoveAt, String gateOpensFrom) {}

  record Gate(String group, boolean open, List<String> waitingFor) {}

  static TopicPlan of(
      GrowthStep step,
      Map<String, String> producer,
      String oldHash,
      Duration wait,
      @Nullable Gate gate) {
    String topic = step.topic;
    Settings given = new Settings(producer);
    boolean onRingwise = KeyRouter.usesRingwise(producer);
    // The count is checked first, so that its error is one of the command line.
    double movedByDefault = moved(Map.of(), step);
    Map<String, String> mapping =
        new LinkedHashMap<>(Map.of(ProducerOptions.PARTITIONER_CLASS, ProducerOptions.RINGWISE));
    if (onRingwise) {
      // Adopting again at today's count would move the keys that the ring has already placed.
      Stream.of(Settings.LAYOUT, Settings.ADOPT)
          .forEach(key -> put(mapping, key, List.of(given.text(key))));
    } else {
      mapping.put(
          Settings.ADOPT,
          topic + ":" + step.from + (oldHash.equalsIgnoreCase("murmur2") ? "" : ":" + oldHash));
    }
    List<String> otherPins = others(given.list(Settings.PIN), topic);
    List<String> otherSteps = others(given.list(Settings.GROW), topic);

    Map<String, String> pinned = new LinkedHashMap<>(mapping);
    put(
        pinned,
        Settings.PIN,
        Stream.concat(otherPins.stream(), Stream.of(topic + ":" + step.from)).toList());
    put(pinned, Settings.GROW, otherSteps);
    Map<String, String> growing = new LinkedHashMap<>(mapping);
    put(growing, Settings.PIN, otherPins);
    Stream<GrowthStep> steps =
        Stream.concat(
            KeyRouter.stepsOf(producer, topic).stream().filter(earlier -> earlier.to <= step.from),
            Stream.of(step));
    put(
        growing,
        Settings.GROW,
        Stream.concat(otherSteps.stream(), steps.map(String::valueOf)).toList());
    put(growing, Settings.GROW_WAIT, List.of(given.text(Settings.GROW_WAIT)));

    return new TopicPlan(
        Json.VERSION,
        topic,
        step.from,
        step.to,
        SAMPLE,
        movedByDefault,
        moved(growing, step),
        1 - (double) step.from / step.to,
        onRingwise,
        pinned,
        String.join(",", otherPins),
        growing,
        new Timetable(
            step.at.minus(METADATA_AGE).toString(),
            step.at.toString(),
            step.at.plus(wait).toString()),
        gate);
  }

  static Optional<Integer> pinOf(Map<String, String> producer, String topic) {
    return new Settings(producer)
        .list(Settings.PIN).stream()
            .filter(entry -> names(entry, topic))
            .map(entry -> Integer.valueOf(entry.substring(entry.indexOf(':') + 1).trim()))
            .findAny();
  }

  void print(PrintWriter out) {
    out.println(
        Text.format(
            "Topic %s, from %d to %d partitions (%,d sample keys):", topic, from, to, sampledKeys));
    Text.table(
        out,
        1,
        List.of(
            List.of("", "keys moved"),
            List.of("  Kafka's default", Text.percent(movedByDefault)),
            List.of("  Ringwise", Text.percent(movedByRingwise)),
            List.of("  minimum", Text.percent(minimum))));
    out.println();
    out.println(
        "Keys are taken to be where this puts them: "
            + KeyRouter.atCount(growSettings, topic, from)
            + ".");
    out.println();
    out.println("1. Give every producer of the topic these settings. No key moves.");
    growSettings.forEach((key, value) -> out.println("     " + Text.safe(key + "=" + value)));
    out.println("   Give every consumer the same " + keysFor(Settings.GROW_WAIT) + ".");
    out.println(
        "   Wrap it with GrowthGate, unless it has a KeyedStore or the Spring Boot starter.");
    out.println(
        "   State in a KeyedStore follows its keys, if the consumer's settings that the store is given");
    out.println(
        "   have "
            + keysFor(Settings.LAYOUT)
            + ". State behind a StateLoader of your own does not follow.");
    out.println(
        "2. Then, by "
            + marked(timetable.growBy())
            + ", grow the topic to "
            + to
            + " partitions. Still no key moves.");
    out.println("3. At " + marked(timetable.keysMoveAt()) + " the producers switch by themselves.");
    out.println(
        "4. From "
            + marked(timetable.gateOpensFrom())
            + " each group reads the new partitions, once it has caught up on the old.");
    out.println();
    out.println(
        "Without the gate: use ringwise.pin="
            + topic
            + ":"
            + from
            + " in place of the step, grow the topic, pause the");
    out.println("producers, let the consumers drain, and take the pin off.");
    if (!alreadyOnRingwise) {
      out.println();
      out.println(
          "Note: this assumes that the topic is not written with Ringwise yet. If it is, give");
      out.println("--producer-config, because its ringwise.adopt must stay as it is.");
    }
    if (gate != null) {
      out.println();
      out.println(
          "The gate of group "
              + Text.safe(gate.group())
              + (gate.open() ? " is open." : " is shut. It waits for:"));
      gate.waitingFor().forEach(what -> out.println("  " + Text.safe(what)));
    }
  }

  /** Returns whether a time of the timetable has passed. */
  static boolean isPast(String time) {
    return Instant.parse(time).isBefore(Instant.now());
  }

  private static String marked(String time) {
    return isPast(time) ? time + " (already past)" : time;
  }

  /** Names the step's setting, and another that a consumer must share if producers have it. */
  private String keysFor(String other) {
    return Settings.GROW + (growSettings.containsKey(other) ? " and " + other : "");
  }

  private static void put(Map<String, String> settings, String key, List<String> entries) {
    if (!String.join("", entries).isEmpty()) {
      settings.put(key, String.join(",", entries));
    }
  }

  private static List<String> others(List<String> entries, String topic) {
    return entries.stream().filter(entry -> !names(entry, topic)).toList();
  }

  private static boolean names(String entry, String topic) {
    return entry.matches(Pattern.quote(topic) + "\\s*:.*");
  }

  private static double moved(Map<String, String> producer, GrowthStep step) {
    KeyRouter before = KeyRouter.atCount(producer, step.topic, step.from);
    KeyRouter after = KeyRouter.atCount(producer, step.topic, step.to);
    return IntStream.range(0, SAMPLE)
            .mapToObj(i -> ("key-" + i).getBytes(UTF_8))
            .filter(key -> before.partitionOf(key) != after.partitionOf(key))
            .count()
        / (double) SAMPLE;
  }
}

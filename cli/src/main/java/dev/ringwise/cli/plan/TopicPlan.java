package dev.ringwise.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.settings.Settings;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToIntFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What growing a topic does to its keys. Shares are fractions from 0 to 1.
 *
 * @param settings the producer's properties from before the topic grows until keys are to move
 * @param pinAfterwards the value of {@code ringwise.pin} that lets them move; empty to remove it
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
    String pinAfterwards) {

  private static final int SAMPLE = 1_000_000;

  static TopicPlan of(
      String topic, int partitions, int to, Map<String, String> producer, String oldHash) {
    if (to <= partitions) {
      throw Failure.usage(
          "Topic " + topic + " has " + partitions + " partitions, and can only grow; not to " + to);
    }
    Settings given = new Settings(producer);
    boolean onRingwise = KeyRouter.usesRingwise(producer);
    Map<String, String> settings = new LinkedHashMap<>();
    settings.put(ProducerOptions.PARTITIONER_CLASS, ProducerOptions.RINGWISE);
    if (onRingwise) {
      // Adopting again at today's count would move the keys that the ring has already placed.
      Stream.of(Settings.LAYOUT, Settings.ADOPT)
          .filter(producer::containsKey)
          .forEach(key -> settings.put(key, given.text(key)));
    } else {
      settings.put(
          Settings.ADOPT,
          topic + ":" + partitions + (oldHash.equalsIgnoreCase("murmur2") ? "" : ":" + oldHash));
    }

    // A topic that is pinned already stays at that pin, wherever its real count is.
    List<String> pins = new ArrayList<>(given.list(Settings.PIN));
    String pin =
        pins.stream()
            .filter(p -> p.matches(Pattern.quote(topic) + "\\s*:.*"))
            .findAny()
            .orElse(topic + ":" + partitions);
    pins.remove(pin);
    String released = String.join(",", pins);
    Map<String, String> afterwards = new HashMap<>(settings);
    afterwards.put(Settings.PIN, released);
    pins.add(pin);
    settings.put(Settings.PIN, String.join(",", pins));

    ToIntFunction<byte[]> today = KeyRouter.of(settings, topic, partitions);
    int from = Integer.parseInt(pin.substring(pin.indexOf(':') + 1).trim());
    return new TopicPlan(
        Json.VERSION,
        topic,
        from,
        to,
        SAMPLE,
        moved(KeyRouter.of(Map.of(), topic, from), KeyRouter.of(Map.of(), topic, to)),
        moved(today, KeyRouter.of(afterwards, topic, to)),
        1 - (double) from / to,
        onRingwise,
        settings,
        released);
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
    out.println("1. Give every producer of the topic these settings. No key moves.");
    settings.forEach((key, value) -> out.println("     " + Text.safe(key + "=" + value)));
    out.println("2. Grow the topic. Still no key moves.");
    out.println(
        "3. Pause the producers, let the consumers drain, "
            + (pinAfterwards.isEmpty()
                ? "remove ringwise.pin"
                : "set ringwise.pin=" + Text.safe(pinAfterwards))
            + ", and resume.");
    if (!alreadyOnRingwise) {
      out.println();
      out.println(
          "Note: this assumes that the topic is not written with Ringwise yet. If it is, give");
      out.println("--producer-config, because its ringwise.adopt must stay as it is.");
    }
  }

  private static double moved(ToIntFunction<byte[]> before, ToIntFunction<byte[]> after) {
    return IntStream.range(0, SAMPLE)
            .mapToObj(i -> ("key-" + i).getBytes(UTF_8))
            .filter(key -> before.applyAsInt(key) != after.applyAsInt(key))
            .count()
        / (double) SAMPLE;
  }
}

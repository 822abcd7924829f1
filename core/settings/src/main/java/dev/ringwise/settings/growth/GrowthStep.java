package dev.ringwise.settings.growth;

import dev.ringwise.settings.Settings;
import java.time.Duration;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.common.TopicPartition;

/**
 * One entry of {@code ringwise.grow}: at an instant, a topic's keys spread over more partitions.
 */
public final class GrowthStep {
  private static final Pattern FORM =
      Pattern.compile(
          "([\\w.-]+)\\s*:\\s*0*([1-9]\\d{0,8})\\s*:\\s*0*([1-9]\\d{0,8})\\s*:\\s*(.+)");

  /** What {@link #instant} accepts, for error messages. */
  public static final String INSTANT_FORM = "an instant with a zone, such as 2027-03-01T10:00:00Z";

  public final String topic;
  public final int from;
  public final int to;
  public final Instant at;

  /** Describes a step. */
  public GrowthStep(String topic, int from, int to, Instant at) {
    this.topic = topic;
    this.from = from;
    this.to = to;
    this.at = at;
  }

  /** Returns each topic's steps in the order of time, having checked that they chain. */
  public static Map<String, List<GrowthStep>> byTopic(Settings settings) {
    List<GrowthStep> all = new ArrayList<>();
    settings.list(Settings.GROW).forEach(text -> all.add(parse(text)));
    all.sort(Comparator.comparingInt(step -> step.from));
    Map<String, List<GrowthStep>> byTopic = new TreeMap<>();
    for (GrowthStep step : all) {
      List<GrowthStep> steps = byTopic.computeIfAbsent(step.topic, topic -> new ArrayList<>());
      if (!steps.isEmpty()) {
        GrowthStep last = steps.get(steps.size() - 1);
        if (step.from != last.to || !step.at.isAfter(last.at)) {
          throw Settings.invalid(
              Settings.GROW,
              step,
              "a step that follows " + last + ": from " + last.to + " partitions, and later");
        }
      }
      steps.add(step);
    }
    return byTopic;
  }

  /** Returns how long after an instant the records sent before it may still arrive. */
  public static Duration waitOf(Settings settings) {
    return settings.millis(Settings.GROW_WAIT, 0, Duration.ofMinutes(4));
  }

  /** Reads a time that can mean only one instant, between the years 1970 and 9999. */
  public static Optional<Instant> instant(String text) {
    return Instants.read(text.trim())
        .filter(time -> time.toEpochSecond() >= 0 && time.getYear() <= 9_999)
        .map(ZonedDateTime::toInstant);
  }

  private static GrowthStep parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches()) {
      throw Settings.invalid(
          Settings.GROW, text, "topic:from:to:instant, as in orders:12:16:2027-03-01T10:00:00Z");
    }
    int from = Integer.parseInt(parts.group(2));
    int to = Integer.parseInt(parts.group(3));
    if (to <= from) {
      throw Settings.invalid(Settings.GROW, text, "more partitions after the step than before");
    }
    Instant at =
        instant(parts.group(4))
            .orElseThrow(() -> Settings.invalid(Settings.GROW, text, INSTANT_FORM));
    return new GrowthStep(parts.group(1), from, to, at);
  }

  /** Returns whether keys may leave a partition in this step. */
  public boolean isOld(TopicPartition partition) {
    return topic.equals(partition.topic()) && partition.partition() < from;
  }

  /** Returns whether a partition gets no keys until this step, or a later one. */
  public boolean isNew(TopicPartition partition) {
    return topic.equals(partition.topic()) && partition.partition() >= from;
  }

  /** Returns the step as the setting spells it. */
  @Override
  public String toString() {
    return topic + ":" + from + ":" + to + ":" + at;
  }
}

package dev.ringwise.cli.plan;

import static java.util.Objects.requireNonNull;

import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Text;
import dev.ringwise.cli.producer.KeyRouter;
import dev.ringwise.cli.producer.LiveTopic;
import dev.ringwise.cli.producer.ProducerOptions;
import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import java.io.PrintWriter;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options of {@code plan --topic}. */
final class TopicOptions {
  /** With no {@code --at}, the instant is the first full hour that is at least this far off. */
  private static final Duration NOTICE = Duration.ofHours(2);

  @Option(
      names = "--partitions",
      paramLabel = "N",
      description = "The count to grow the topic to. Default: that of the producer's last step.")
  private @Nullable Integer partitions;

  @Option(
      names = "--from",
      paramLabel = "N",
      description = "Its count before, to plan without a cluster or after it has grown.")
  private @Nullable Integer from;

  @Option(
      names = "--at",
      paramLabel = "INSTANT",
      description = "When keys move, as in 2027-03-01T10:00:00Z. Default: in two to three hours.")
  private @Nullable String at;

  @Option(
      names = "--wait-ms",
      paramLabel = "MS",
      description =
          "The value of ringwise.grow.wait.ms. Default: the producer's, or else 4 minutes.")
  private @Nullable String waitMillis;

  @Option(
      names = "--old-hash",
      paramLabel = "HASH",
      description =
          "What wrote it so far: murmur2 (Java), crc32 (librdkafka) or fnv1a (Sarama). Default: what its records show, or else murmur2.")
  private @Nullable String oldHash;

  @Mixin private final ProducerOptions producer = new ProducerOptions();

  TopicPlan plan(Connection connection, String topic, @Nullable String group, PrintWriter err) {
    if (!topic.matches("[\\w.-]+")) {
      throw Failure.usage("'" + topic + "' is not a legal topic name");
    }
    if (from == null && !connection.isGiven()) {
      throw Failure.usage(
          "Give --bootstrap-server to read the topic's partition count, or give it with --from");
    }
    Map<String, String> properties = new HashMap<>(producer.read(Map.of(), topic, err));
    if (connection.isGiven() && !producer.namesAMapping() && oldHash == null) {
      properties.putAll(seenIn(connection, topic, err));
    }
    if (waitMillis != null) {
      properties.put(Settings.GROW_WAIT, waitMillis);
    }
    Duration wait = GrowthStep.waitOf(new Settings(properties));
    GrowthStep step = step(connection, topic, properties, group != null);
    // A growth that is past can only be looked back on: a group's gate, or a producer's own step.
    if (step.at.isBefore(Instant.now())
        && ((at != null && group == null)
            || (connection.isGiven() && countOf(connection, topic) < step.to))) {
      throw Failure.usage(
          "The instant "
              + step.at
              + " is past, so producers would move keys at once, and fail on those whose partitions do not exist. Give a later --at, or leave it out");
    }
    TopicPlan.Gate gate = group == null ? null : gate(connection, group, step, wait);
    String hash = oldHash != null ? oldHash : KeyRouter.oldHashOf(properties).orElse("murmur2");
    TopicPlan plan = TopicPlan.of(step, properties, hash, wait, gate);

    if (connection.isGiven()) {
      LiveTopic.warnIfContradicted(connection, topic, plan.growSettings(), err);
    }
    long longestSend =
        millis(properties, "max.block.ms", 60_000)
            + millis(properties, "delivery.timeout.ms", 120_000);
    if (longestSend > wait.toMillis()) {
      Text.warn(
          err,
          Text.format(
              "The producer's max.block.ms and delivery.timeout.ms let a record take %d ms, but %s is %d. A record that comes later is out of order, and a store does not apply it. Lower those timeouts, or raise the wait.",
              longestSend, Settings.GROW_WAIT, wait.toMillis()));
    }
    if (TopicPlan.isPast(plan.timetable().growBy())
        && !(connection.isGiven() && countOf(connection, topic) >= step.to)) {
      Text.warn(
          err,
          "The topic had to be grown by "
              + plan.timetable().growBy()
              + ", which is past. A producer that has not seen the new partitions by "
              + step.at
              + " fails on the keys that move. Unless the topic has grown already, give a later --at.");
    }
    return plan;
  }

  /** Returns the producer's settings as far as the topic's records show them. */
  private Map<String, String> seenIn(Connection connection, String topic, PrintWriter err) {
    Map<String, String> seen = new HashMap<>(LiveTopic.likeliestProducerOf(connection, topic));
    if (from != null) {
      // A pin would say at which count the step starts, and the user has said that.
      seen.remove(Settings.PIN);
    }
    if (KeyRouter.usesRingwise(seen)) {
      Text.warn(
          err,
          "The topic's records follow Ringwise already. They do not show the producers' other settings, so keep any steps that ringwise.grow has now, or give --producer-config.");
    }
    return seen;
  }

  private GrowthStep step(
      Connection connection, String topic, Map<String, String> properties, boolean mustExist) {
    List<GrowthStep> steps = KeyRouter.stepsOf(properties, topic);
    GrowthStep last = steps.isEmpty() ? null : steps.get(steps.size() - 1);
    if (last != null && at == null && (partitions == null || partitions == last.to)) {
      return last;
    }
    if (partitions == null || (mustExist && at == null)) {
      throw Failure.usage(
          mustExist
              ? "To check a group's gate give --from, --partitions and --at, or the producer's ringwise.grow"
              : "Give either --group, or --topic with --partitions");
    }
    int live = connection.isGiven() ? countOf(connection, topic) : requireNonNull(from);
    if (from != null && from != live && (at == null || live < partitions)) {
      throw Failure.usage(
          "--from says "
              + from
              + ", but topic "
              + topic
              + " has "
              + live
              + " partitions. Leave it out, or give the --at of a growth that has begun");
    }
    // Keys that a pin or an earlier step holds are where they are, whatever the real count is.
    int before =
        last != null && !partitions.equals(last.to)
            ? last.to
            : TopicPlan.pinOf(properties, topic).orElse(from != null ? from : live);
    if (partitions <= before || (partitions < live && at == null)) {
      throw Failure.usage(
          "Topic "
              + topic
              + " has "
              + Math.max(before, live)
              + " partitions, and can only grow; not to "
              + partitions);
    }
    return new GrowthStep(
        topic,
        before,
        partitions,
        at != null
            ? KeyRouter.instant(at)
            : Instant.now().plus(NOTICE).truncatedTo(ChronoUnit.HOURS).plus(Duration.ofHours(1)));
  }

  /** A timeout that is missing, or is no plain number, is taken to be Kafka's default. */
  private static long millis(Map<String, String> properties, String key, long kafkas) {
    String value = properties.getOrDefault(key, "").trim();
    return value.matches("\\d+") ? (long) Math.min(Double.parseDouble(value), 1e18) : kafkas;
  }

  private static int countOf(Connection connection, String topic) {
    return connection.with(admin -> Connection.topic(admin, topic)).partitions().size();
  }

  private static TopicPlan.Gate gate(
      Connection connection, String group, GrowthStep step, Duration wait) {
    return connection.with(
        admin -> {
          Connection.group(admin, group);
          try (Fences fences = new Fences(connection.properties(), group, wait)) {
            List<String> waitingFor = fences.waitingFor(step);
            return new TopicPlan.Gate(group, waitingFor.isEmpty(), waitingFor);
          }
        });
  }
}

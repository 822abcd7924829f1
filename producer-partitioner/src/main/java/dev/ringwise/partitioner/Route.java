package dev.ringwise.partitioner;

import dev.ringwise.partitioner.hash.Layout;
import dev.ringwise.partitioner.hash.RingCache;
import dev.ringwise.ring.PartitionRing;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;

/**
 * Where one topic's keys go while its partition count and its growth step stay as they are.
 *
 * <p>Every refusal is a plain {@link KafkaException}, which Kafka throws straight from {@code
 * send}, so even a caller that ignores its futures will see it.
 */
final class Route {
  private static final long NEVER = Long.MAX_VALUE;

  final String topic;

  /** The topic's count in the metadata. */
  final int partitions;

  private final TopicRule rule;
  private final Layout layout;

  /** How many partitions the keys are spread over. */
  private final int used;

  /** When the next growth step begins. */
  private final long until;

  /** How many partitions keyless records are spread over, and until when. */
  private final int keyless;

  private final long keylessUntil;

  /** Found at the first key that needs it. Threads may race to set it, as rings are immutable. */
  private @Nullable PartitionRing ring;

  Route(String topic, int partitions, TopicRule rule, Layout layout, Clock clock) {
    this.topic = topic;
    this.partitions = partitions;
    this.rule = rule;
    this.layout = layout;
    if (partitions == 0) {
      throw new KafkaException("No partitions are known for topic " + topic);
    }
    require(Settings.ADOPT, rule.adopted);
    require(Settings.PIN, rule.pinned);
    List<GrowthStep> steps = rule.steps;
    if (steps.isEmpty()) {
      used = rule.pinned == 0 ? partitions : rule.pinned;
      until = NEVER;
    } else {
      require(Settings.GROW, steps.get(0).from);
      int taken = rule.stepsTaken(clock);
      used = taken == 0 ? steps.get(0).from : steps.get(taken - 1).to;
      until = taken == steps.size() ? NEVER : steps.get(taken).at.toEpochMilli();
    }
    Optional<GrowthStep> gated = rule.firstGated(clock);
    keyless = Math.min(partitions, gated.map(step -> step.from).orElse(partitions));
    keylessUntil = gated.map(step -> step.at.plus(rule.keylessDelay).toEpochMilli()).orElse(NEVER);
  }

  /** Returns whether a growth has gone further since. Reads the clock only during one. */
  boolean isOutdated(Clock clock) {
    long next = Math.min(until, keylessUntil);
    return next != NEVER && (clock.millis() >= next || rule.isPast(used));
  }

  /** The ring only says which keys leave for partitions added since adoption. The rest stay put. */
  int partition(byte[] key) {
    int adopted = rule.adopted;
    if (used > adopted) {
      PartitionRing known = ring;
      int partition = (known != null ? known : findRing()).partitionFor(key);
      if (partition >= partitions) {
        throw tooSmall(Settings.GROW, used);
      }
      if (partition >= adopted) {
        return partition;
      }
    }
    return rule.oldHash.partition(key, adopted);
  }

  /** Keyless records ignore a pin, but keep off partitions that a consumer's gate may hold shut. */
  int keylessPartitions() {
    return keyless;
  }

  private PartitionRing findRing() {
    if (used > PartitionRing.MAX_PARTITIONS) {
      throw new KafkaException(
          "Topic "
              + topic
              + " has "
              + used
              + " partitions, and Ringwise spreads keys over at most "
              + PartitionRing.MAX_PARTITIONS
              + ". Set "
              + Settings.PIN
              + ".");
    }
    PartitionRing found = RingCache.of(layout).get(used);
    ring = found;
    return found;
  }

  private void require(String setting, int count) {
    if (count > partitions) {
      throw tooSmall(setting, count);
    }
  }

  private KafkaException tooSmall(String setting, int count) {
    return new KafkaException(
        setting
            + " gives topic "
            + topic
            + " "
            + count
            + " partitions, but it has only "
            + partitions
            + ". If it has grown already, this client's metadata is stale: that lasts up to metadata.max.age.ms");
  }

  @Override
  public String toString() {
    String old = rule.oldHash.name().toLowerCase(Locale.ROOT);
    return "the "
        + layout.name().toLowerCase(Locale.ROOT)
        + " ring over "
        + (used == partitions ? "" : used + " of ")
        + partitions
        + " partitions, "
        + (rule.adopted == 0 ? "not adopted" : "adopted at " + rule.adopted + " from " + old)
        + (rule.pinned == 0 ? "" : ", pinned")
        + (until == NEVER ? "" : ", until " + Instant.ofEpochMilli(until));
  }
}

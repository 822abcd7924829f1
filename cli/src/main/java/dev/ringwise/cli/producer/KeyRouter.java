package dev.ringwise.cli.producer;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.partitioner.KeyMapping;
import dev.ringwise.ring.PartitionRing;
import dev.ringwise.settings.GrowthStep;
import dev.ringwise.settings.Settings;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.producer.internals.BuiltInPartitioner;
import org.jspecify.annotations.Nullable;

/** Sends keys where a producer would at some instant, by its real mapping. */
public final class KeyRouter {
  private final String topic;
  private final int partitions;

  /** Null for Kafka's default. */
  private final @Nullable KeyMapping mapping;

  /** Fails at once, before any output, if the settings do not fit the topic. */
  public KeyRouter(Map<String, String> producer, String topic, int partitions, Instant at) {
    if (partitions < 1 || partitions > PartitionRing.MAX_PARTITIONS) {
      throw Failure.usage(
          "A partition count must be from 1 to "
              + PartitionRing.MAX_PARTITIONS
              + ", not "
              + partitions);
    }
    this.topic = topic;
    this.partitions = partitions;
    mapping =
        usesRingwise(producer) ? new KeyMapping(producer, Clock.fixed(at, ZoneOffset.UTC)) : null;
    if (mapping != null) {
      mapping.describe(topic, partitions);
    }
  }

  /**
   * Routes as the producer does while keys are spread over so many partitions, whenever that is.
   */
  public static KeyRouter atCount(Map<String, String> producer, String topic, int partitions) {
    Instant at = Instant.EPOCH;
    for (GrowthStep step : stepsOf(producer, topic)) {
      at = step.to <= partitions ? step.at : at;
    }
    return new KeyRouter(producer, topic, partitions, at);
  }

  public static List<GrowthStep> stepsOf(Map<String, String> producer, String topic) {
    return GrowthStep.byTopic(new Settings(producer)).getOrDefault(topic, List.of());
  }

  /** Reads the value of {@code --at}. */
  public static Instant instant(String text) {
    return GrowthStep.instant(text)
        .orElseThrow(
            () ->
                Failure.usage("--at must be " + GrowthStep.INSTANT_FORM + ", not '" + text + "'"));
  }

  public static boolean usesRingwise(Map<String, String> producer) {
    Settings settings = new Settings(producer);
    String partitioner = settings.text(ProducerOptions.PARTITIONER_CLASS);
    if (settings.flag("partitioner.ignore.keys")) {
      throw new Failure(
          "The producer sets partitioner.ignore.keys=true, so its keys have no partition");
    }
    if (partitioner.isEmpty() || partitioner.endsWith(".internals.DefaultPartitioner")) {
      for (String key : List.of(Settings.LAYOUT, Settings.ADOPT, Settings.PIN, Settings.GROW)) {
        if (producer.containsKey(key)) {
          throw new Failure(
              key + " has no effect without partitioner.class=" + ProducerOptions.RINGWISE);
        }
      }
      return false;
    }
    if (!partitioner.equals(ProducerOptions.RINGWISE)) {
      throw new Failure(
          "Only Ringwise and Kafka's default partitioner are known, not " + partitioner);
    }
    return true;
  }

  public int partitionOf(byte[] key) {
    return mapping == null
        ? BuiltInPartitioner.partitionForKey(key, partitions)
        : mapping.partition(topic, key, partitions);
  }

  @Override
  public String toString() {
    return mapping == null
        ? "Kafka's default partitioner over " + partitions + " partitions"
        : "Ringwise with " + mapping.describe(topic, partitions);
  }
}

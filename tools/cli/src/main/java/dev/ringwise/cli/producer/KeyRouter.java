package dev.ringwise.cli.producer;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.partitioner.KeyMapping;
import dev.ringwise.ring.PartitionRing;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.clients.producer.internals.BuiltInPartitioner;
import org.jspecify.annotations.Nullable;

/** Sends keys where a producer would at some instant, by its real mapping. */
public final class KeyRouter {
  private final String topic;
  private final int partitions;

  /** Null unless the producer is librdkafka's. */
  private final @Nullable String oldHash;

  /** Null for the Java producer's default. */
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
    this.partitions = partitions;
    Clock clock = Clock.fixed(at, ZoneOffset.UTC);
    if (usesRingwise(producer)) {
      this.topic = topic;
      oldHash = null;
      mapping = new KeyMapping(producer, clock);
      mapping.describe(topic, partitions);
    } else {
      this.topic = "t";
      oldHash = oldHashOf(producer).orElse(null);
      mapping =
          oldHash == null
              ? null
              : new KeyMapping(
                  Mapping.ofOldHash(oldHash, partitions).settings("t", partitions), clock);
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

  /** Returns the hash that librdkafka's {@code partitioner} setting names, if there is one. */
  public static Optional<String> oldHashOf(Map<String, String> producer) {
    return Optional.ofNullable(producer.get(ProducerOptions.LIBRDKAFKA))
        .map(
            name ->
                switch (name.trim()) {
                  case "consistent", "consistent_random" -> "crc32";
                  case "murmur2", "murmur2_random" -> "murmur2";
                  case "fnv1a", "fnv1a_random" -> "fnv1a";
                  default ->
                      throw new Failure(
                          "Of librdkafka's partitioners only consistent, murmur2, fnv1a and their _random forms are known, not partitioner="
                              + name);
                });
  }

  public static boolean usesRingwise(Map<String, String> producer) {
    Settings settings = new Settings(producer);
    String partitioner = settings.text(ProducerOptions.PARTITIONER_CLASS);
    if (settings.flag("partitioner.ignore.keys")) {
      throw new Failure(
          "The producer sets partitioner.ignore.keys=true, so its keys have no partition");
    }
    if (oldHashOf(producer).isPresent() && !partitioner.isEmpty()) {
      throw new Failure(
          "partitioner is librdkafka's setting and partitioner.class is Java's. Give only one");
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
    if (oldHash != null) {
      return "librdkafka with " + oldHash + " over " + partitions + " partitions";
    }
    return mapping == null
        ? "Kafka's default partitioner over " + partitions + " partitions"
        : "Ringwise with " + mapping.describe(topic, partitions);
  }
}

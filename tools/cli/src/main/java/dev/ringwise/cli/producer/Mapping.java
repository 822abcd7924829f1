package dev.ringwise.cli.producer;

import dev.ringwise.settings.Settings;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * One way in which keys may have been sent to partitions.
 *
 * @param hash the old hash, or empty for the ring alone
 * @param adopted the count that the old hash is taken over, or 0
 * @param partitions the count that keys were spread over
 */
public record Mapping(String hash, int adopted, String layout, int partitions) {
  static final List<String> HASHES = List.of("murmur2", "crc32", "fnv1a");
  static final List<String> LAYOUTS = List.of("balanced", "ketama");

  static Mapping ofOldHash(String hash, int partitions) {
    return new Mapping(hash, partitions, LAYOUTS.get(0), partitions);
  }

  /**
   * Returns the producer settings that keep keys where this put them, in a topic of so many
   * partitions.
   */
  public Map<String, String> settings(String topic, int actual) {
    Map<String, String> settings = new LinkedHashMap<>();
    settings.put(ProducerOptions.PARTITIONER_CLASS, ProducerOptions.RINGWISE);
    if (!layout.equals(LAYOUTS.get(0))) {
      settings.put(Settings.LAYOUT, layout);
    }
    if (adopted > 0) {
      settings.put(
          Settings.ADOPT, topic + ":" + adopted + (hash.equals(HASHES.get(0)) ? "" : ":" + hash));
    }
    if (partitions < actual) {
      settings.put(Settings.PIN, topic + ":" + partitions);
    }
    return settings;
  }

  /** Returns the settings of the producer that is likeliest to have this mapping. */
  Map<String, String> producer(String topic, int actual) {
    if (!isOldHashAlone() || partitions < actual) {
      return settings(topic, actual);
    }
    return hash.equals("murmur2")
        ? Map.of()
        : Map.of(ProducerOptions.LIBRDKAFKA, hash.equals("crc32") ? "consistent" : hash);
  }

  /** Returns whether this is what an earlier mapping becomes when Ringwise grows its topic. */
  boolean grewFrom(Mapping earlier) {
    return earlier.partitions < partitions
        && earlier.hash.equals(hash)
        && earlier.adopted == adopted
        && (earlier.layout.equals(layout) || earlier.partitions == adopted);
  }

  public boolean isOldHashAlone() {
    return adopted == partitions;
  }

  Predicate<Sample.Keyed> explains() {
    KeyRouter router = new KeyRouter(settings("t", partitions), "t", partitions, Instant.EPOCH);
    return record ->
        record.partition() < partitions && router.partitionOf(record.key()) == record.partition();
  }

  @Override
  public String toString() {
    String over = " over " + partitions + " partitions";
    if (isOldHashAlone()) {
      return List.of("Kafka's default", "librdkafka's default", "Sarama's default")
              .get(HASHES.indexOf(hash))
          + " ("
          + hash
          + ")"
          + over;
    }
    return "Ringwise"
        + (layout.equals(LAYOUTS.get(0)) ? "" : " (" + layout + ")")
        + over
        + (adopted == 0 ? ", not adopted" : ", adopted at " + adopted + " from " + hash);
  }
}

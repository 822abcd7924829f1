package dev.ringwise.partitioner;

import dev.ringwise.settings.Client;
import dev.ringwise.settings.SettingWarnings;
import dev.ringwise.settings.Settings;
import java.time.Clock;
import java.util.Map;
import org.apache.kafka.clients.producer.Partitioner;
import org.apache.kafka.common.Cluster;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends each key to a partition by consistent hashing, so that when a topic grows from n to m
 * partitions only 1 - n/m of the keys move, all to the new partitions.
 *
 * <p>A key's partition depends only on its bytes, the number of partitions and these settings:
 *
 * <ul>
 *   <li>{@code ringwise.layout}: {@code balanced} (the default) or {@code ketama}
 *   <li>{@code ringwise.adopt}: {@code topic:count[:hash],...} for topics that already hold data
 *   <li>{@code ringwise.pin}: {@code topic:count,...} to use only so many partitions for keys
 *   <li>{@code ringwise.grow}: {@code topic:from:to:instant,...} to use more from an instant on
 * </ul>
 *
 * <p>Records without a key, and all records under {@code partitioner.ignore.keys=true}, visit the
 * partitions that have a leader in turn, for about {@code batch.size} bytes each. Under {@code
 * partitioner.rack.aware=true} they keep to leaders in {@code client.rack} while there are any.
 *
 * <p>Thread-safe. Once a ring is built, a keyed record takes no lock and allocates nothing.
 */
public final class ConsistentHashPartitioner implements Partitioner {
  private static final int DEFAULT_BATCH_SIZE = 16_384;

  private static final Logger LOG = LoggerFactory.getLogger(ConsistentHashPartitioner.class);

  private final Clock clock;
  private KeyMapping mapping;
  private boolean ignoreKeys;
  private KeylessRouter keyless = new KeylessRouter(DEFAULT_BATCH_SIZE, "");

  /**
   * Spares a producer of one topic every look-up. It is replaced only with the metadata, so threads
   * that send to different topics do not fight over it.
   */
  private @Nullable Shortcut shortcut;

  /** Kafka calls this. */
  public ConsistentHashPartitioner() {
    this(Clock.systemUTC());
  }

  ConsistentHashPartitioner(Clock clock) {
    this.clock = clock;
    mapping = new KeyMapping(Map.of(), clock);
  }

  @Override
  public void configure(Map<String, ?> configs) {
    SettingWarnings.in(configs, Client.PRODUCER).forEach(LOG::warn);
    mapping = new KeyMapping(configs, clock, ConsistentHashPartitioner::warnIfStreamsInternal);
    shortcut = null;
    Settings settings = new Settings(configs);
    ignoreKeys = settings.flag("partitioner.ignore.keys");
    // Older clients do not know this key, so they accept any value for it.
    boolean rackAware =
        String.valueOf(configs.get("partitioner.rack.aware")).trim().equalsIgnoreCase("true");
    keyless =
        new KeylessRouter(
            settings.integer("batch.size", DEFAULT_BATCH_SIZE),
            rackAware ? settings.text("client.rack") : "");
  }

  /**
   * Returns a record's partition.
   *
   * @throws org.apache.kafka.common.KafkaException if the topic has fewer partitions than it is
   *     adopted or pinned at, lacks the one that a growth step moves this key to, or has more than
   *     100,000 to spread keys over
   */
  @Override
  public int partition(
      String topic,
      @Nullable Object key,
      byte @Nullable [] keyBytes,
      @Nullable Object value,
      byte @Nullable [] valueBytes,
      Cluster cluster) {
    Route route = routeOf(topic, cluster);
    if (keyBytes == null || ignoreKeys) {
      return keyless.partition(
          topic, length(keyBytes) + length(valueBytes), route.keylessPartitions(), cluster);
    }
    return route.partition(keyBytes);
  }

  /**
   * Kafka 3 calls this when a record opens a batch, and then asks for its partition again. Kafka 4
   * has no such method, which is why it is not marked as overriding one.
   */
  public void onNewBatch(String topic, Cluster cluster, int previousPartition) {
    keyless.expectRepeat(topic, previousPartition);
  }

  @Override
  public void close() {}

  private static long length(byte @Nullable [] bytes) {
    return bytes == null ? 0 : bytes.length;
  }

  @SuppressWarnings("ReferenceEquality") // Cluster.equals would compare all the metadata.
  private Route routeOf(String topic, Cluster cluster) {
    Shortcut last = shortcut;
    if (last == null || last.cluster != cluster || last.route.isOutdated(clock)) {
      last = new Shortcut(cluster, lookUp(topic, cluster));
      shortcut = last;
    }
    return last.route.topic.equals(topic) ? last.route : lookUp(topic, cluster);
  }

  private Route lookUp(String topic, Cluster cluster) {
    return mapping.route(topic, cluster.partitionsForTopic(topic).size());
  }

  private static void warnIfStreamsInternal(String topic) {
    if (KeyMapping.isStreamsInternal(topic)) {
      LOG.warn(
          "RESULTS MAY BE WRONG: partitioner.class is routing {}, which looks like an internal topic of Kafka Streams."
              + " Joins will miss rows, existing counts will start again, and queries will go to the wrong instance."
              + " Remove partitioner.class from the Streams application, and use ConsistentHashStreamPartitioner.",
          topic);
    }
  }

  /** Its fields are final, so threads may share it without a lock. */
  private static final class Shortcut {
    final Cluster cluster;
    final Route route;

    Shortcut(Cluster cluster, Route route) {
      this.cluster = cluster;
      this.route = route;
    }
  }
}

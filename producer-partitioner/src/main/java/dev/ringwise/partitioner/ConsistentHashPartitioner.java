package dev.ringwise.partitioner;

import dev.ringwise.settings.Settings;
import java.util.Map;
import org.apache.kafka.clients.producer.Partitioner;
import org.apache.kafka.common.Cluster;
import org.jspecify.annotations.Nullable;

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
 * </ul>
 *
 * <p>Records without a key, and all records under {@code partitioner.ignore.keys=true}, visit the
 * partitions that have a leader in turn, for about {@code batch.size} bytes each.
 *
 * <p>Thread-safe. Once a ring is built, a keyed record takes no lock and allocates nothing.
 */
public final class ConsistentHashPartitioner implements Partitioner {
  private static final int DEFAULT_BATCH_SIZE = 16_384;

  private RingCache rings = RingCache.of(Layout.BALANCED);
  private Map<String, TopicRule> rules = Map.of();
  private boolean ignoreKeys;
  private KeylessRouter keyless = new KeylessRouter(DEFAULT_BATCH_SIZE);

  /** Kafka calls this. */
  public ConsistentHashPartitioner() {}

  @Override
  public void configure(Map<String, ?> configs) {
    Settings settings = new Settings(configs);
    settings.warnOfUnknownKeys();
    rings = RingCache.of(settings.choice(Settings.LAYOUT, Layout.BALANCED));
    // Loading the hash's classes takes longer than building most rings: spare the first record
    // that.
    rings.get(1).partitionFor(new byte[0]);
    rules = TopicRule.parse(settings);
    ignoreKeys = settings.flag("partitioner.ignore.keys");
    keyless = new KeylessRouter(settings.integer("batch.size", DEFAULT_BATCH_SIZE));
  }

  /**
   * Returns a record's partition.
   *
   * @throws org.apache.kafka.common.KafkaException if the topic has fewer partitions than it is
   *     adopted or pinned at, or more than 100,000 to spread keys over
   */
  @Override
  public int partition(
      String topic,
      @Nullable Object key,
      byte @Nullable [] keyBytes,
      @Nullable Object value,
      byte @Nullable [] valueBytes,
      Cluster cluster) {
    int partitions = cluster.partitionsForTopic(topic).size();
    TopicRule rule = rules.isEmpty() ? TopicRule.NONE : rules.getOrDefault(topic, TopicRule.NONE);
    rule.check(topic, partitions);
    if (keyBytes == null || ignoreKeys) {
      return keyless.partition(topic, length(keyBytes) + length(valueBytes), cluster);
    }
    return rule.partition(topic, keyBytes, partitions, rings);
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
}

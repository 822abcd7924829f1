package dev.ringwise.streams;

import static java.util.Objects.requireNonNull;

import dev.ringwise.partitioner.KeyMapping;
import dev.ringwise.settings.Client;
import dev.ringwise.settings.SettingWarnings;
import java.time.Clock;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.common.serialization.Serializer;
import org.apache.kafka.streams.kstream.Windowed;
import org.apache.kafka.streams.kstream.internals.WindowedSerializer;
import org.apache.kafka.streams.processor.StreamPartitioner;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends keys where Ringwise's producer partitioner does, for Kafka Streams 3.4 to 4.4. Use it in
 * place of {@code partitioner.class}, which Streams also applies to its own topics.
 *
 * <pre>{@code
 * var ring = new ConsistentHashStreamPartitioner<String, Order>(new StringSerializer(), properties);
 * orders.to("orders", Produced.streamPartitioner(ring));
 * orders.selectKey(...).repartition(Repartitioned.streamPartitioner(ring.like("customers"))).join(customers, ...);
 * }</pre>
 *
 * <p>A windowed key is placed by its base key, as in Kafka. Records without a key are left to the
 * producer, except that they keep off a growing topic's new partitions. Thread-safe if the
 * serializer is.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values, which are not read
 */
public final class ConsistentHashStreamPartitioner<K, V> implements StreamPartitioner<K, V> {
  private static final Logger LOG = LoggerFactory.getLogger(ConsistentHashStreamPartitioner.class);
  private static final String PRODUCER_PREFIX = "producer.";

  private final Serializer<K> keySerializer;
  private final KeyMapping mapping;

  /** The topic whose mapping applies, or null for whichever Streams is writing to. */
  private final @Nullable String model;

  /**
   * Returns a partitioner that gives each topic its own mapping, as a producer with these settings
   * would.
   *
   * @param keySerializer configured already, and writing the same bytes as the topic's producers
   * @param configs the {@code ringwise.*} settings, with or without the prefix {@code producer.}
   * @throws ConfigException if a setting is wrong
   */
  public ConsistentHashStreamPartitioner(Serializer<K> keySerializer, Map<?, ?> configs) {
    this(keySerializer, new KeyMapping(producerSettings(configs), Clock.systemUTC()), null);
  }

  private ConsistentHashStreamPartitioner(
      Serializer<K> keySerializer, KeyMapping mapping, @Nullable String model) {
    this.keySerializer = requireNonNull(keySerializer, "keySerializer");
    this.mapping = mapping;
    this.model = model;
  }

  /**
   * Returns a partitioner that places keys as they are placed in the given topic, whichever topic
   * Streams is writing to. A join needs that, because Streams' internal topics are in no setting.
   *
   * @param <W> the type of the values
   */
  public <W> ConsistentHashStreamPartitioner<K, W> like(String topic) {
    return new ConsistentHashStreamPartitioner<>(
        keySerializer, mapping, requireNonNull(topic, "topic"));
  }

  /** Streams 3 calls this. Streams 4 has no such method, so it is not marked as overriding one. */
  public @Nullable Integer partition(
      String topic, @Nullable K key, @Nullable V value, int numPartitions) {
    return partitions(topic, key, value, numPartitions)
        .map(one -> one.iterator().next())
        .orElse(null);
  }

  @Override
  @SuppressWarnings("removal") // Streams calls this one before 4.4.
  public Optional<Set<Integer>> partitions(
      String topic, @Nullable K key, @Nullable V value, int numPartitions) {
    return partitions(topic, key, value, null, numPartitions);
  }

  @Override
  public Optional<Set<Integer>> partitions(
      String topic,
      @Nullable K key,
      @Nullable V value,
      @Nullable Headers headers,
      int numPartitions) {
    String mapped = model != null ? model : checked(topic);
    byte[] bytes = key == null ? null : bytesOf(mapped, key, headers);
    if (bytes != null) {
      return Optional.of(Set.of(mapping.partition(mapped, bytes, numPartitions)));
    }
    int open = mapping.keylessPartitions(mapped, numPartitions);
    return open == numPartitions
        ? Optional.empty()
        : Optional.of(Set.of(ThreadLocalRandom.current().nextInt(open)));
  }

  @SuppressWarnings("unchecked") // Such a serializer takes only windowed keys.
  private byte @Nullable [] bytesOf(String topic, K key, @Nullable Headers headers) {
    if (keySerializer instanceof WindowedSerializer) {
      return ((WindowedSerializer<Object>) keySerializer)
          .serializeBaseKey(topic, (Windowed<Object>) key);
    }
    // A serializer may add headers, and Streams will call it again.
    Headers copy = new RecordHeaders(headers == null ? new Header[0] : headers.toArray());
    return keySerializer.serialize(topic, copy, key);
  }

  /** Guessing which topic an internal one must match would drop rows from a join in silence. */
  private String checked(String topic) {
    Set<String> named = mapping.namedTopics();
    if (!named.isEmpty() && !named.contains(topic) && KeyMapping.isStreamsInternal(topic)) {
      throw new KafkaException(
          topic
              + " is an internal topic of Kafka Streams, and the settings give "
              + named
              + " mappings of their own. Say which topic it must match, with like(topic)");
    }
    return topic;
  }

  /** As in Streams, a key with the producer's prefix outranks one without. */
  private static Map<String, Object> producerSettings(Map<?, ?> configs) {
    Map<String, Object> settings = new HashMap<>();
    configs.forEach(
        (name, value) -> {
          String key = String.valueOf(name);
          if (key.startsWith(PRODUCER_PREFIX)) {
            settings.put(key.substring(PRODUCER_PREFIX.length()), value);
          } else {
            settings.putIfAbsent(key, value);
          }
        });
    SettingWarnings.in(settings, Client.PRODUCER).forEach(LOG::warn);
    return settings;
  }
}

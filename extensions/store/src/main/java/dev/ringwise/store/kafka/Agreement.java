package dev.ringwise.store.kafka;

import dev.ringwise.partitioner.hash.OldHash;
import dev.ringwise.partitioner.hash.RingCache;
import dev.ringwise.ring.PartitionRing;
import dev.ringwise.settings.Settings;
import dev.ringwise.store.table.Growth;
import dev.ringwise.store.table.Key;
import dev.ringwise.store.table.Table;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.Serde;
import org.jspecify.annotations.Nullable;

/**
 * Checks that the store would move keys to where the producers send them. It would not if its serde
 * makes other bytes than theirs, or if they use another layout or partitioner.
 *
 * <p>A few keys may be out of place for other reasons, such as a record that someone once sent by
 * hand. A wrong mapping puts at least half of them out of place, so a check fails at a quarter.
 */
final class Agreement {
  private static final int KEYS = 1_000;
  private static final int RECORDS = 100;
  private static final int PARTITIONS = 8;

  private final StoreSettings settings;
  private final Brokers brokers;
  private final Serde<?> keys;

  /** The steps whose new partitions have had the right records. */
  private final Set<Growth> confirmed = ConcurrentHashMap.newKeySet();

  /** The count at which the topic seems to have been adopted. It is tried first. */
  private volatile int adoptedAt;

  Agreement(StoreSettings settings, Brokers brokers, Serde<?> keys) {
    this.settings = settings;
    this.brokers = brokers;
    this.keys = keys;
  }

  /** Throws if the keys of a table's next step would go astray. */
  void check(Table table) throws InterruptedException {
    Growth next = table.chores.nextStep();
    if (next != null && table.mayFlow()) {
      checkKeys(table, next);
      if (!confirmed.contains(next) && Instant.now().isAfter(settings.stepOf(next).at)) {
        checkNewPartitions(next);
      }
    }
  }

  /**
   * A consumer is not told of {@code ringwise.adopt}, so the keys need only fit some adoption, or
   * none.
   */
  private void checkKeys(Table table, Growth next) {
    PartitionRing ring = RingCache.of(next.layout).get(next.from);
    List<Key> sample = new ArrayList<>();
    table.visit((key, value) -> sample.add(key) && sample.size() < KEYS);
    if (mostly(sample, key -> ring.partitionFor(key.bytes) == table.partition)) {
      return;
    }
    for (int count :
        IntStream.concat(IntStream.of(adoptedAt, next.from), IntStream.range(1, next.from))
            .filter(each -> each > table.partition && each <= next.from)
            .toArray()) {
      for (OldHash hash : OldHash.values()) {
        if (mostly(
            sample,
            key ->
                ring.partitionFor(key.bytes) < count
                    && hash.partition(key.bytes, count) == table.partition)) {
          adoptedAt = count;
          return;
        }
      }
    }
    throw disagreement(
        next,
        "the keys that it has for "
            + settings.nameOf(table.partition)
            + " would not be sent to that partition");
  }

  /** Only the new partitions show the layout of a topic that has not grown since it was adopted. */
  private synchronized void checkNewPartitions(Growth next) throws InterruptedException {
    List<ConsumerRecord<byte[], byte[]>> sample =
        confirmed.contains(next) ? List.of() : lastRecords(next);
    if (!mostly(
        sample,
        record -> next.target(new Key(asTheSerdeMakes(record.key()))) == record.partition())) {
      throw disagreement(
          next, "the records in the new partitions would not be sent to those partitions");
    } else if (!sample.isEmpty()) {
      confirmed.add(next);
    }
  }

  private List<ConsumerRecord<byte[], byte[]>> lastRecords(Growth next)
      throws InterruptedException {
    TopicDescription input = brokers.describe(settings.topic).get(settings.topic);
    int until = Math.min(next.to, input == null ? 0 : input.partitions().size());
    Map<TopicPartition, Long> ends = new HashMap<>();
    if (until > next.from) {
      brokers
          .ends(
              settings.topic,
              IntStream.range(next.from, until).boxed().collect(Collectors.toList()))
          .forEach(
              (partition, end) -> {
                if (end > 0 && ends.size() < PARTITIONS) {
                  ends.put(new TopicPartition(settings.topic, partition), end);
                }
              });
    }
    List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
    if (!ends.isEmpty()) {
      Consumer<byte[], byte[]> reader = Reader.connect(settings, "store-check");
      try {
        read(reader, ends, records);
      } finally {
        Reader.disconnect(reader);
      }
    }
    records.removeIf(record -> record.key() == null);
    return records;
  }

  private static void read(
      Consumer<byte[], byte[]> reader,
      Map<TopicPartition, Long> ends,
      List<ConsumerRecord<byte[], byte[]>> records) {
    Duration timeout = Duration.ofMillis(Brokers.TIMEOUT_MILLIS);
    long deadline = System.nanoTime() + timeout.toNanos();
    reader.assign(ends.keySet());
    reader
        .beginningOffsets(ends.keySet(), timeout)
        .forEach(
            (partition, start) ->
                reader.seek(
                    partition, Math.max(start, ends.getOrDefault(partition, 0L) - RECORDS)));
    while (System.nanoTime() - deadline < 0
        && ends.entrySet().stream()
            .anyMatch(end -> reader.position(end.getKey(), timeout) < end.getValue())) {
      reader.poll(Duration.ofMillis(100)).forEach(records::add);
    }
  }

  private byte[] asTheSerdeMakes(byte[] key) {
    try {
      return Objects.requireNonNullElse(again(keys, key), new byte[0]);
    } catch (RuntimeException e) {
      // The consumer may have a deserializer of its own, and the serde need not read keys at all.
      return key;
    }
  }

  private <K> byte @Nullable [] again(Serde<K> serde, byte[] key) {
    return serde
        .serializer()
        .serialize(settings.topic, serde.deserializer().deserialize(settings.topic, key));
  }

  private static <T> boolean mostly(List<T> sample, Predicate<T> fits) {
    int allowed = sample.size() / 4;
    return sample.stream().filter(fits.negate()).limit(allowed + 1L).count() <= allowed;
  }

  private KafkaException disagreement(Growth next, String evidence) {
    return new KafkaException(
        "The store "
            + settings.name
            + " moves no key in the step "
            + settings.stepOf(next)
            + ", because it does not place keys as the producers do: by its own key serde and "
            + Settings.LAYOUT
            + "="
            + next.layout.name().toLowerCase(Locale.ROOT)
            + ", "
            + evidence
            + ". Its key serde must make the same bytes as the producers' serializer, it must have their "
            + Settings.LAYOUT
            + ", and they must use Ringwise's partitioner");
  }
}

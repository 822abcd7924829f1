package dev.ringwise.store.kafka;

import dev.ringwise.settings.Settings;
import dev.ringwise.store.table.Growth;
import dev.ringwise.store.table.Homes;
import dev.ringwise.store.table.Key;
import dev.ringwise.store.table.Table;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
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

  private static final int RECORDS = 100;
  private static final int PARTITIONS = 8;

  private final StoreSettings settings;
  private final Brokers brokers;
  private final Serde<?> keys;

  /** The steps whose new partitions have had the right records. */
  private final Set<Growth> confirmed = ConcurrentHashMap.newKeySet();

  Agreement(StoreSettings settings, Brokers brokers, Serde<?> keys) {
    this.settings = settings;
    this.brokers = brokers;
    this.keys = keys;
  }

  /**
   * Throws if many keys have values in two partitions. A store that first read the topic after a
   * growth, and lacked the step, has no other sign of that growth. Only this pod's own copies can
   * be compared.
   */
  void checkForSplitKeys(List<Table> copies) {
    // An added partition rightly shares keys with a copy of an old one that is still catching up.
    List<Table> tables =
        copies.stream().filter(table -> !table.isAddedByAGrowth()).collect(Collectors.toList());
    Table last =
        tables.stream().max(Comparator.comparingInt(table -> table.partition)).orElse(null);
    if (last == null) {
      return;
    }
    List<Key> sample = new ArrayList<>();
    last.visit((key, value) -> sample.add(key) && sample.size() < RECORDS);
    List<Key> split =
        sample.stream()
            .filter(
                key ->
                    tables.stream()
                        .anyMatch(
                            other ->
                                other.partition != last.partition
                                    && other.get(key) != null
                                    && !other.isElsewhere(key)))
            .collect(Collectors.toList());
    if (split.size() > RECORDS / 20) {
      throw new KafkaException(
          "The store "
              + settings.name
              + " has values for keys such as "
              + split.get(0)
              + " both in "
              + settings.nameOf(last.partition)
              + " and in another partition, so those values are wrong. Either the topic has grown and the store lacked that step of "
              + Settings.GROW
              + ", or the producers do not place keys alike. To rebuild the values, start a new group that has every step");
    }
  }

  /** Throws if the keys of a table's next step would go astray. */
  void check(Table table) throws InterruptedException {
    Growth next = table.chores.nextStep();
    if (next != null && table.mayFlow()) {
      if (!new Homes(table, next).fitMostKeys()) {
        throw disagreement(
            next,
            "the keys that it has for "
                + settings.nameOf(table.partition)
                + " would not be sent to that partition");
      }
      if (!confirmed.contains(next) && Instant.now().isAfter(settings.stepOf(next).at)) {
        checkNewPartitions(next);
      }
    }
  }

  /** Only the new partitions show the layout of a topic that has not grown since it was adopted. */
  private synchronized void checkNewPartitions(Growth next) throws InterruptedException {
    List<ConsumerRecord<byte[], byte[]>> sample =
        confirmed.contains(next) ? List.of() : lastRecords(next);
    if (sample.stream()
            .filter(
                record -> next.target(new Key(asTheSerdeMakes(record.key()))) != record.partition())
            .count()
        > sample.size() / 4) {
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
            + ", and they must use Ringwise's partitioner. If this group began after an earlier growth and lacked that step, its values are wrong, so start a new group that has every step");
  }
}

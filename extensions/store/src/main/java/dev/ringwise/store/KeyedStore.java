package dev.ringwise.store;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.handover.Internals;
import dev.ringwise.settings.Settings;
import dev.ringwise.store.kafka.Loader;
import dev.ringwise.store.kafka.LoaderHook;
import dev.ringwise.store.kafka.StoreSettings;
import dev.ringwise.store.table.Entry;
import dev.ringwise.store.table.Key;
import dev.ringwise.store.table.NoLog;
import dev.ringwise.store.table.Table;
import dev.ringwise.store.table.Terms;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.UnaryOperator;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.serialization.Serde;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One value for each key of a topic, in memory, and kept in the topic {@code
 * <group.id>-<name>-changelog}.
 *
 * <pre>{@code
 * KeyedStore<String, Long> counts =
 *     new KeyedStore<>("counts", "orders", Serdes.String(), Serdes.Long(), settings);
 * Pod pod = new Pod(counts.states());
 * Consumer<String, String> consumer = pod.wrap(new KafkaConsumer<>(settings));
 * consumer.subscribe(List.of("orders"));
 * for (ConsumerRecord<String, String> record : consumer.poll(timeout)) {
 *   counts.update(record, n -> n == null ? 1 : n + 1);
 * }
 * }</pre>
 *
 * <p>Each record changes its key's value exactly once and in order, through crashes, expelled
 * owners, redelivery and compaction. If the settings have {@code ringwise.grow}, values follow
 * their keys when the topic grows.
 *
 * <p>It is safe on any thread, if the serdes are. It stores bytes, so every value that it gives out
 * is a fresh copy.
 *
 * @param <K> the key of a record
 * @param <V> a key's value
 */
public final class KeyedStore<K, V> {
  private static final Logger LOG = LoggerFactory.getLogger(KeyedStore.class);
  private static final long WARNING_NANOS = TimeUnit.MINUTES.toNanos(1);

  /** The reader keeps every copy up to date by itself, so a catch-up only checks on that. */
  private static final Duration CATCH_UP = Duration.ofSeconds(10);

  private final String topic;
  private final Serde<K> keys;
  private final Serde<V> values;
  private final Terms terms;

  /** Null in a store for tests, which has these tables instead. */
  private final @Nullable PartitionStates<Table> states;

  private final Map<Integer, Table> tablesForTest = new ConcurrentHashMap<>();
  private final AtomicLong nextWarning = new AtomicLong(System.nanoTime());

  /**
   * Describes a store. It connects only when a consumer of its pod has joined the group.
   *
   * @param name tells the stores of one group apart
   * @param keys it must make the same bytes as the producers' key serializer, if the topic is ever
   *     to grow
   * @param consumerSettings those of the consumer that reads the topic. The store takes the group,
   *     the connection and {@code ringwise.grow} from them
   * @throws ConfigException if a setting is missing or wrong
   * @throws IllegalArgumentException if the topic or the changelog would have a name that Kafka
   *     refuses
   */
  public KeyedStore(
      String name, String topic, Serde<K> keys, Serde<V> values, Map<String, ?> consumerSettings) {
    StoreSettings settings =
        new StoreSettings(
            requireNonNull(name, "name"),
            requireNonNull(topic, "topic"),
            requireNonNull(consumerSettings, "consumerSettings"));
    this.topic = topic;
    this.keys = requireNonNull(keys, "keys");
    this.values = requireNonNull(values, "values");
    terms = settings.terms;
    states =
        new PartitionStates<>(
                settings.group,
                List.of(topic),
                LoaderHook.apply(consumerSettings, new Loader(settings, keys, values, this::held)))
            .catchUpEvery(CATCH_UP);
    Internals.of(states).areJournals = true;
    Internals.of(states).objectionToDefaultCommits = settings.objectionToDefaultCommits();
    if (settings.maySkipNewRecords()) {
      LOG.warn(
          "Store {}: {} is to grow, but auto.offset.reset is not earliest. Kafka may then skip the first records of a new partition",
          name,
          topic);
    }
  }

  /** Does the same, with the properties and their defaults. */
  public KeyedStore(
      String name, String topic, Serde<K> keys, Serde<V> values, Properties consumerSettings) {
    this(name, topic, keys, values, Settings.asMap(consumerSettings));
  }

  private KeyedStore(Serde<K> keys, Serde<V> values) {
    topic = "test";
    this.keys = requireNonNull(keys, "keys");
    this.values = requireNonNull(values, "values");
    terms = new Terms("test-changelog", List.of(), 0, 0);
    states = null;
  }

  /**
   * Returns a store that needs no broker and no pod, and takes records of any partition. Like a
   * real one, it skips a record whose offset is not above the last of its key.
   */
  public static <K, V> KeyedStore<K, V> forTest(Serde<K> keys, Serde<V> values) {
    return new KeyedStore<>(keys, values);
  }

  /**
   * Returns what to give to the {@code Pod}.
   *
   * @throws IllegalStateException if this is a store for tests
   */
  public PartitionStates<?> states() {
    if (states == null) {
      throw new IllegalStateException("A store from forTest has no states, and needs no Pod");
    }
    return states;
  }

  /**
   * Drops each key that has not been updated for so long, by this process's clock, and returns this
   * store.
   *
   * @throws IllegalArgumentException if the time is under a millisecond
   * @throws IllegalStateException if a pod has been given the store already
   */
  public KeyedStore<K, V> expireAfter(Duration time) {
    if (time.compareTo(Duration.ofMillis(1)) < 0) {
      throw new IllegalArgumentException(
          "expireAfter must be at least a millisecond, but is " + time);
    } else if (states != null && Internals.of(states).isInAPod()) {
      throw new IllegalStateException("Call expireAfter before the store is given to a Pod");
    }
    terms.expiryMillis =
        time.compareTo(Duration.ofMillis(Long.MAX_VALUE)) < 0 ? time.toMillis() : Long.MAX_VALUE;
    return this;
  }

  /**
   * Applies a record to its key's value. Call it once for a record, before the next poll. If it
   * throws, the value is unchanged, and the record can be tried again.
   *
   * <p>A record that has been applied is skipped, and its function is not run. So whatever the
   * function sends must be acknowledged before the next poll, and must not be part of a
   * transaction.
   *
   * @param function takes the value, or null if there is none. It returns the new value, or null to
   *     delete the key
   * @return false if the record had been applied already, or if a growth has put its key on another
   *     partition
   * @throws IllegalArgumentException if the record has no key, or its key's bytes start as the
   *     store's own markers do
   * @throws RecordTooLargeException if the key and the new value do not fit in a record of the
   *     changelog
   * @throws IllegalStateException if this pod is not reading the record's partition
   */
  public boolean update(
      ConsumerRecord<? extends K, ?> record, UnaryOperator<@Nullable V> function) {
    Key key = keyOf(record.key());
    if (key == null || key.isReserved()) {
      throw new IllegalArgumentException(
          "The store cannot apply the record at offset "
              + record.offset()
              + " of "
              + record.topic()
              + "-"
              + record.partition()
              + (key == null
                  ? ", because it has no key"
                  : ", because its key " + key + " starts as the store's own markers do"));
    }
    Table table =
        states != null
            ? tableOf(states, record)
            : tablesForTest.computeIfAbsent(
                record.partition(),
                partition -> new Table(partition, new NoLog(), terms, Uuid.ZERO_UUID));
    Table.Result result =
        table.update(
            key,
            record.offset(),
            record.timestamp(),
            old -> bytesOf(function.apply(old == null ? null : valueOf(old))));
    if (result == Table.Result.STRAY) {
      warnOfAStray(record);
    }
    return result == Table.Result.APPLIED;
  }

  /**
   * Returns a key's value, or null if no partition that this pod is reading has one. It never
   * blocks.
   */
  public @Nullable V get(K key) {
    Key wanted = keyOf(key);
    Entry newest = null;
    for (Table table : held()) {
      Entry entry = wanted != null && table.mayFlow() ? table.get(wanted) : null;
      newest = entry != null && (newest == null || entry.isNewerThan(newest)) ? entry : newest;
    }
    return newest == null ? null : valueOf(requireNonNull(newest.value));
  }

  /**
   * Visits each key of the partitions that this pod is reading, in no order. Updates go on
   * meanwhile, and the visit may or may not see them.
   */
  public void forEach(BiConsumer<? super K, ? super V> action) {
    for (Table table : held()) {
      if (table.mayFlow()) {
        table.visit(
            (key, value) -> {
              action.accept(
                  keys.deserializer().deserialize(topic, key.bytes.clone()), valueOf(value));
              return true;
            });
      }
    }
  }

  private Table tableOf(PartitionStates<Table> its, ConsumerRecord<?, ?> record) {
    try {
      return its.get(record);
    } catch (IllegalStateException e) {
      throw new IllegalStateException(
          "The store with the changelog "
              + terms.changelog
              + " is for the topic "
              + topic
              + " and the group "
              + Internals.of(its).group
              + ", which it took from its settings. The consumer that has polled this record must have the same two. "
              + e.getMessage(),
          e);
    }
  }

  private List<Table> held() {
    return states == null ? List.copyOf(tablesForTest.values()) : Internals.of(states).held();
  }

  /**
   * A serde for bytes passes the application's own array on, so each of these three makes a copy.
   */
  private @Nullable Key keyOf(@Nullable K key) {
    byte[] bytes = key == null ? null : keys.serializer().serialize(topic, key);
    return bytes == null ? null : new Key(bytes.clone());
  }

  private byte @Nullable [] bytesOf(@Nullable V value) {
    byte[] bytes = value == null ? null : values.serializer().serialize(terms.changelog, value);
    return bytes == null ? null : bytes.clone();
  }

  private V valueOf(byte[] bytes) {
    return values.deserializer().deserialize(terms.changelog, bytes.clone());
  }

  private void warnOfAStray(ConsumerRecord<?, ?> record) {
    long due = nextWarning.get();
    if (System.nanoTime() - due >= 0
        && nextWarning.compareAndSet(due, System.nanoTime() + WARNING_NANOS)) {
      LOG.warn(
          "The record at offset {} of {}-{} is not applied, because a growth has put its key on another partition. Either its producer lacks the step of ringwise.grow, or it took longer than ringwise.grow.wait.ms, or the group's offsets were reset. Records like it so far: {}",
          record.offset(),
          record.topic(),
          record.partition(),
          terms.strays.sum());
    }
  }
}

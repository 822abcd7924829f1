package dev.ringwise.store.kafka;

import static java.util.Objects.requireNonNull;

import dev.ringwise.store.KeyedStore;
import dev.ringwise.store.table.Follower;
import dev.ringwise.store.table.Header;
import dev.ringwise.store.table.Table;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.WakeupException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one consumer of a store, on a thread of its own. It follows the changelog partition of every
 * table that the pod has. Each fetch brings at most a megabyte of a partition, so a long load holds
 * up no other table.
 */
final class Reader implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(KeyedStore.class);
  private static final Duration POLL = Duration.ofMillis(100);
  private static final long RETRY_MILLIS = 1_000;

  private final StoreSettings settings;
  private final Thread thread = new Thread(this::run, "ringwise-store-reader");

  /**
   * The tables to follow, those that some thread is waiting for, and the changelog's id. This
   * object's lock guards them.
   */
  private final Set<Table> wanted = new LinkedHashSet<>();

  private final List<Table> awaited = new ArrayList<>();
  private Uuid wantedId = Uuid.ZERO_UUID;
  private Uuid id = Uuid.ZERO_UUID;
  private boolean hasChanged;
  private volatile boolean isClosed;

  /** Why the last poll failed, or null if it did not. */
  volatile @Nullable RuntimeException failure;

  /** By partition. A partition has two tables if one thread of the pod has lost it to another. */
  private Map<TopicPartition, List<Table>> followed = Map.of();

  private volatile @Nullable Consumer<byte[], byte[]> consumer;

  Reader(StoreSettings settings) {
    this.settings = settings;
    thread.setDaemon(true);
    thread.start();
  }

  /** Returns a consumer with no group, on the connection of the store's consumer. */
  static Consumer<byte[], byte[]> connect(StoreSettings settings, String job) {
    Map<String, Object> config = settings.consumer.connection(job);
    config.put("auto.offset.reset", "none");
    config.put("allow.auto.create.topics", false);
    config.put("max.poll.records", 5_000);
    config.put("fetch.max.bytes", 16 << 20);
    // A new table is not fetched until the fetch before it has been answered.
    config.put("fetch.max.wait.ms", 100);
    return new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }

  /** Closes a consumer at once. The method that replaces this one is missing before Kafka 4.1. */
  @SuppressWarnings("deprecation")
  static void disconnect(Consumer<?, ?> consumer) {
    consumer.close(Duration.ZERO);
  }

  synchronized void follow(Table table) {
    wanted.add(table);
    changed();
  }

  synchronized void drop(Table table) {
    wanted.remove(table);
    changed();
  }

  synchronized List<Table> tables() {
    return List.copyOf(wanted);
  }

  /**
   * The brokers have given the changelog this id. If it is another than before, every table starts
   * again.
   */
  synchronized void expect(Uuid changelog) {
    if (!changelog.equals(wantedId)) {
      wantedId = changelog;
      changed();
    }
  }

  /**
   * Waits until a table has read up to an offset. Returns false if the changelog has meanwhile got
   * another id.
   */
  synchronized boolean await(Table table, Uuid changelog, long end) throws InterruptedException {
    awaited.add(table);
    try {
      while (wantedId.equals(changelog)
          && (!id.equals(changelog) || table.follower.position() < end)) {
        wait(POLL.toMillis());
        RuntimeException cause = failure;
        if (cause != null) {
          throw new KafkaException(
              "The store cannot read " + settings.changelog + ": " + cause, cause);
        }
      }
      return wantedId.equals(changelog);
    } finally {
      awaited.remove(table);
    }
  }

  @Override
  public void close() {
    synchronized (this) {
      isClosed = true;
      changed();
    }
    Connection.join(thread);
  }

  private void changed() {
    hasChanged = true;
    notifyAll();
    Optional.ofNullable(consumer).ifPresent(Consumer::wakeup);
  }

  private void run() {
    try {
      while (!isClosed) {
        try {
          turn();
        } catch (WakeupException e) {
          LOG.trace("The tables have changed", e);
        } catch (OffsetOutOfRangeException e) {
          e.partitions().forEach(this::startAgain);
        } catch (RuntimeException e) {
          failure = e;
          reset();
          pause(RETRY_MILLIS);
        }
      }
    } catch (InterruptedException e) {
      failure = new InterruptException(e);
    } finally {
      reset();
    }
  }

  private void turn() throws InterruptedException {
    Consumer<byte[], byte[]> present = arrange();
    if (followed.isEmpty()) {
      pause(RETRY_MILLIS);
      return;
    }
    ConsumerRecords<byte[], byte[]> records = present.poll(POLL);
    failure = null;
    for (TopicPartition partition : records.partitions()) {
      requireNonNull(followed.get(partition))
          .forEach(table -> deliver(records.records(partition), table.follower));
    }
    List<Table> waiting;
    synchronized (this) {
      waiting = List.copyOf(awaited);
    }
    waiting.forEach(table -> passGap(present, table));
    synchronized (this) {
      notifyAll();
    }
  }

  private static void deliver(List<ConsumerRecord<byte[], byte[]>> records, Follower follower) {
    for (ConsumerRecord<byte[], byte[]> record : records) {
      org.apache.kafka.common.header.Header header = record.headers().lastHeader(Header.NAME);
      follower.read(
          record.offset(),
          record.timestamp(),
          record.key(),
          record.value(),
          header == null ? null : header.value());
    }
    follower.hasReadAsOf(records.get(records.size() - 1).timestamp());
  }

  /**
   * Compaction may have removed a partition's last records, so that only the position shows its
   * end.
   */
  private void passGap(Consumer<byte[], byte[]> present, Table table) {
    TopicPartition partition = partitionOf(table);
    try {
      if (followed.getOrDefault(partition, List.of()).contains(table)) {
        table.follower.skipTo(present.position(partition, Duration.ZERO));
      }
    } catch (TimeoutException e) {
      LOG.trace("{} has no position yet", partition, e);
    }
  }

  /** Brings the consumer in line with the tables that are wanted. */
  private Consumer<byte[], byte[]> arrange() {
    List<Table> tables;
    Uuid newId;
    synchronized (this) {
      if (!hasChanged && consumer != null) {
        return consumer;
      }
      hasChanged = false;
      tables = List.copyOf(wanted);
      newId = wantedId;
    }
    if (!newId.equals(id)) {
      reset();
      tables.forEach(table -> table.follower.changelogLost());
      synchronized (this) {
        id = newId;
      }
    }
    Consumer<byte[], byte[]> present =
        consumer != null ? consumer : connect(settings, "store-reader");
    consumer = present;
    Map<TopicPartition, List<Table>> before = followed;
    followed = tables.stream().collect(Collectors.groupingBy(this::partitionOf));
    present.assign(followed.keySet());
    followed.forEach(
        (partition, its) -> {
          if (!before.getOrDefault(partition, List.of()).containsAll(its)) {
            seek(
                partition,
                its.stream().mapToLong(table -> table.follower.position()).min().orElse(0));
          }
        });
    return present;
  }

  private void startAgain(TopicPartition partition) {
    LOG.warn(
        "{} has lost records, so this pod reads it anew, and its owner writes all its keys again",
        partition);
    followed.getOrDefault(partition, List.of()).forEach(table -> table.follower.changelogLost());
    seek(partition, 0);
  }

  private void seek(TopicPartition partition, long offset) {
    if (offset == 0) {
      requireNonNull(consumer).seekToBeginning(List.of(partition));
    } else {
      requireNonNull(consumer).seek(partition, offset);
    }
  }

  private void reset() {
    Consumer<byte[], byte[]> old = consumer;
    consumer = null;
    followed = Map.of();
    if (old != null) {
      disconnect(old);
    }
  }

  @SuppressWarnings("WaitNotInLoop") // Waking early only brings the next turn forward.
  private synchronized void pause(long millis) throws InterruptedException {
    notifyAll();
    if (!hasChanged && !isClosed) {
      wait(millis);
    }
  }

  private TopicPartition partitionOf(Table table) {
    return new TopicPartition(settings.changelog, table.partition);
  }
}

package dev.ringwise.store.kafka;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.StateLoader;
import dev.ringwise.store.KeyedStore;
import dev.ringwise.store.table.Key;
import dev.ringwise.store.table.Table;
import java.util.List;
import java.util.function.Supplier;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.serialization.Serde;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Loads a store's tables for its {@code PartitionStates}. A load and a catch-up both ask where the
 * changelog ends, and wait for the reader to get there.
 */
public final class Loader implements StateLoader<Table> {
  private static final Logger LOG = LoggerFactory.getLogger(KeyedStore.class);

  private final StoreSettings settings;
  private final Serde<?> keys;
  private final Serde<?> values;
  private final Supplier<List<Table>> owned;

  /** It is open while any table is loaded or is loading. */
  private @Nullable Connection connection;

  private int users;

  /** The supplier gives the tables of the partitions that the pod holds. */
  public Loader(
      StoreSettings settings, Serde<?> keys, Serde<?> values, Supplier<List<Table>> owned) {
    this.settings = settings;
    this.keys = keys;
    this.values = values;
    this.owned = owned;
  }

  @Override
  public Table load(TopicPartition partition) throws InterruptedException {
    Connection open = acquire();
    Table table = null;
    try {
      Changelog.Shape shape =
          Connection.patiently(Brokers.TIMEOUT_MILLIS, () -> prepare(open, partition.partition()));
      long commit =
          open.brokers
              .commits(settings.topic, List.of(partition.partition()))
              .getOrDefault(partition.partition(), 0L);
      table = new Table(partition.partition(), open, settings.terms, shape.inputId);
      table.follower.noteCommit(commit);
      open.reader.follow(table);
      catchUp(partition, table);
      table.visit(this::canBeRead);
      open.agreement.check(table);
      if (commit > 0 && table.follower.position() == 0) {
        LOG.warn(
            "The group {} has read {} up to offset {}, but {} has nothing for that partition. Its values start from nothing, and lack the earlier records. That is expected only if the store {} is new",
            settings.group,
            partition,
            commit,
            settings.changelog,
            settings.name);
      }
      return table;
    } catch (Throwable e) {
      release(table);
      throw e;
    }
  }

  @Override
  public void catchUp(TopicPartition partition, Table table) throws InterruptedException {
    Connection open = connection();
    for (boolean isDone = false; !isDone; ) {
      long askedAt = open.now();
      Uuid changelog = Connection.patiently(Brokers.TIMEOUT_MILLIS, open::look).id;
      long end = Connection.patiently(Brokers.TIMEOUT_MILLIS, () -> endOf(open, table.partition));
      isDone = open.reader.await(table, changelog, end);
      if (isDone) {
        table.follower.hasReadAsOf(askedAt);
      }
    }
    String unreadable = table.follower.unreadable();
    if (unreadable != null) {
      throw new KafkaException(unreadable);
    } else if (table.lacksItsStep()) {
      throw open.changelog.uncovered("<from>:<to>");
    } else if (table.follower.wasCutOff()) {
      throw new KafkaException(
          "This copy has not read "
              + settings.changelog
              + " for half an hour, so it must be loaded again");
    }
    table.caughtUp();
  }

  @Override
  public void close(TopicPartition partition, Table table) {
    release(table);
  }

  private Changelog.Shape prepare(Connection open, int partition) throws InterruptedException {
    Changelog.Shape shape = open.look();
    open.changelog.checkPartition(shape, partition);
    open.checkSettings();
    if (settings.terms.steps.stream().anyMatch(step -> step.adds(partition))) {
      open.announceNewPartitions(shape);
    }
    return shape;
  }

  private long endOf(Connection open, int partition) throws InterruptedException {
    Long end = open.brokers.ends(settings.changelog, List.of(partition)).get(partition);
    if (end == null) {
      throw new TimeoutException(
          "The leader of " + settings.changelog + "-" + partition + " has not said where it ends");
    }
    return end;
  }

  /**
   * A release whose serde cannot read the stored values fails here, and so takes no partition over.
   */
  private boolean canBeRead(Key key, byte[] value) {
    try {
      values.deserializer().deserialize(settings.changelog, value.clone());
      return true;
    } catch (RuntimeException e) {
      throw new KafkaException(
          "The store's serde cannot read the value of the key "
              + key
              + " in "
              + settings.changelog
              + ": "
              + e,
          e);
    }
  }

  private synchronized Connection connection() {
    return requireNonNull(connection);
  }

  private synchronized Connection acquire() {
    if (connection == null) {
      connection = new Connection(settings, keys, owned);
    }
    users++;
    return connection;
  }

  private synchronized void release(@Nullable Table table) {
    Connection open = connection();
    if (table != null) {
      open.reader.drop(table);
    }
    if (--users == 0) {
      connection = null;
      // A load that is no longer needed has been interrupted, and must still close all this.
      boolean wasInterrupted = Thread.interrupted();
      open.close();
      if (wasInterrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}

package dev.ringwise.store.table;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.handover.Journal;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The keys of one {@link Table} that must be written to its changelog. A key is sent with the entry
 * that it has at that moment, so many changes make one record. The table's lock guards it.
 */
final class Outbox {
  private final int partition;
  private final Log log;
  private final Function<Key, @Nullable Entry> entries;

  /**
   * The keys that the application's present batch has changed. Once a change is written its record
   * is skipped, so it must wait until the application has finished with that record.
   */
  private Set<Key> batch = new LinkedHashSet<>();

  private long firstOfBatch = Journal.NONE;
  private Set<Key> waiting = new LinkedHashSet<>();

  /** The lowest offsets of the records whose changes are waiting, and are on their way. */
  private long firstWaiting = Journal.NONE;

  private long firstSent = Journal.NONE;
  private Set<Key> sentKeys = Set.of();

  /** Only one sending is on its way at a time. */
  @Nullable Writes sent;

  /** Tells this table's records from those of others. */
  volatile long writer = ThreadLocalRandom.current().nextLong();

  /** Whether a record of this table has gone to the changelog, or is about to. */
  boolean isWriter;

  Outbox(int partition, Log log, Function<Key, @Nullable Entry> entries) {
    this.partition = partition;
    this.log = log;
    this.entries = entries;
  }

  /**
   * Adds a key that the record with this offset has changed. It is not sent until the batch has
   * ended.
   */
  void add(Key key, long offset) {
    batch.add(key);
    remove(key);
    // An earlier change of the key may be unwritten too, and now goes with this one.
    firstOfBatch = Math.min(firstUnwritten(), offset);
    isWriter = true;
  }

  /** Adds a key for which no commit has to wait. Returns whether it was not here already. */
  boolean add(Key key) {
    return !batch.contains(key) && waiting.add(key);
  }

  /** The application has come to a poll or a commit, so its changes may be sent. */
  void endBatch() {
    if (batch.isEmpty()) {
      return;
    } else if (waiting.isEmpty()) {
      waiting = batch;
    } else {
      waiting.addAll(batch);
    }
    batch = new LinkedHashSet<>();
    firstWaiting = Math.min(firstWaiting, firstOfBatch);
    firstOfBatch = Journal.NONE;
  }

  void remove(Key key) {
    if (!waiting.isEmpty()) {
      waiting.remove(key);
    }
  }

  boolean has(Key key) {
    return batch.contains(key) || waiting.contains(key) || sentKeys.contains(key);
  }

  /** Returns how many keys are waiting or on their way. */
  int size() {
    return waiting.size() + sentKeys.size();
  }

  boolean hasMoreThanOneSending() {
    return sent != null && !waiting.isEmpty();
  }

  long firstUnwritten() {
    return Math.min(firstOfBatch, Math.min(firstWaiting, firstSent));
  }

  void clear() {
    batch = new LinkedHashSet<>();
    firstOfBatch = Journal.NONE;
    waiting = new LinkedHashSet<>();
    sentKeys = Set.of();
    firstWaiting = Journal.NONE;
    firstSent = Journal.NONE;
    sent = null;
  }

  /** Takes note of the last sending's outcome, if it has one yet. */
  void settle() {
    if (sent == null || !sent.isOver()) {
      return;
    }
    if (!sent.failed.isEmpty()) {
      sent.failed.forEach(write -> add(write.key));
      firstWaiting = Math.min(firstWaiting, firstSent);
      // A failed write may yet land, after a newer one. Under a new id, it is then repaired like
      // any other writer's.
      writer = ThreadLocalRandom.current().nextLong();
    }
    sent = null;
    sentKeys = Set.of();
    firstSent = Journal.NONE;
  }

  /** Sends the first keys that are waiting, unless others are on their way. */
  void send() {
    if (sent != null || waiting.isEmpty()) {
      return;
    }
    Iterator<Key> keys = waiting.iterator();
    List<Writes.Write> records =
        Writes.fill(
            keys, key -> new Writes.Write(partition, key, requireNonNull(entries.apply(key))));
    firstSent = firstWaiting;
    if (keys.hasNext()) {
      sentKeys = records.stream().map(write -> write.key).collect(Collectors.toSet());
      waiting.removeAll(sentKeys);
    } else {
      sentKeys = waiting;
      waiting = new LinkedHashSet<>();
      firstWaiting = Journal.NONE;
    }
    isWriter = true;
    sent = new Writes(log, records, writer);
  }
}

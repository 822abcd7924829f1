package dev.ringwise.store.table;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.handover.Journal;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.BiPredicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.jspecify.annotations.Nullable;

/**
 * One pod's copy of one partition of a store. The polling thread applies records to it and has its
 * changes written. Meanwhile its {@link Follower} reads the changelog into it, and {@link Chores}
 * does what no record asks for.
 *
 * <p>Its lock guards all these parts. The application's code never runs under that lock, and
 * nothing waits under it. The class is not final, so that the simulation can take a rule away.
 */
public class Table implements Journal {
  /** What has become of a record. */
  public enum Result {
    APPLIED,
    SKIPPED,
    /** A growth has put its key on another partition. */
    STRAY
  }

  public final int partition;
  public final Follower follower = new Follower(this);
  public final Chores chores = new Chores(this);

  final Log log;
  final Terms terms;
  final Values values = new Values();
  final Markers markers = new Markers();
  final Expiry expiry = new Expiry(this);
  final Outbox outbox;
  final Source source;

  /** Whether the changelog was lost, and not all keys have been written again. */
  boolean isRestoring;

  /** The step of the settings that adds this partition, if there is one. */
  private final @Nullable Growth addedBy;

  private volatile long polledAt;
  private volatile boolean isTooOld;
  private @Nullable Writes failureThrown;

  public Table(int partition, Log log, Terms terms, Uuid input) {
    this.partition = partition;
    this.log = log;
    this.terms = terms;
    source = new Source(partition, log, input);
    outbox = new Outbox(partition, log, key -> key.isReserved() ? Markers.ENTRY : values.get(key));
    addedBy = terms.steps.stream().filter(step -> step.adds(partition)).findAny().orElse(null);
  }

  /** Applies the record with this offset to its key. If the change throws, nothing has happened. */
  public Result update(
      Key key, long offset, long timestamp, UnaryOperator<byte @Nullable []> change) {
    if (isElsewhere(key)) {
      terms.strays.increment();
      return Result.STRAY;
    }
    Entry old = values.get(key);
    source.advanceTo(offset, timestamp, hasApplied(old, offset), polledAt);
    if (hasApplied(old, offset)) {
      terms.skipped.increment();
      return Result.SKIPPED;
    }
    long now = log.now();
    byte[] value = change.apply(old == null || expiry.hasExpired(key, old, now) ? null : old.value);
    long size = (long) key.bytes.length + (value == null ? 0 : value.length);
    if (size > log.room()) {
      throw new RecordTooLargeException(
          "The key "
              + key
              + " and its value have "
              + size
              + " bytes, but max.message.bytes of "
              + terms.changelog
              + " leaves room for "
              + log.room()
              + ". The value is unchanged");
    }
    // Entries of different inputs are ordered by time, which a slow clock must not upset.
    long time = old != null && source.hasReplacedTopicOf(old) ? Math.max(now, old.time + 1) : now;
    return put(key, new Entry(value, source.id(), partition, offset, time));
  }

  /** Returns a key's entry if it has a value here, or else null. */
  public @Nullable Entry get(Key key) {
    Entry entry = values.get(key);
    return entry != null && isLive(key, entry, log.now()) ? entry : null;
  }

  /** Visits each key that has a value, for as long as the visitor returns true. */
  public void visit(BiPredicate<Key, byte[]> visitor) {
    long now = log.now();
    for (Iterator<Map.Entry<Key, Entry>> all = values.iterator(); all.hasNext(); ) {
      Map.Entry<Key, Entry> next = all.next();
      Entry entry = next.getValue();
      if (isLive(next.getKey(), entry, now)
          && !visitor.test(next.getKey(), requireNonNull(entry.value))) {
        return;
      }
    }
  }

  /** Returns whether a growth that has begun puts a key on another partition. */
  public boolean isElsewhere(Key key) {
    return markers.isElsewhere(key, partition);
  }

  public synchronized long keys() {
    return values.keys;
  }

  public synchronized long bytes() {
    return values.bytes;
  }

  /**
   * Returns whether a growth that the settings do not name has added this partition, and its keys
   * have yet to come.
   */
  public boolean lacksItsStep() {
    return addedBy == null && !mayFlow();
  }

  /** Returns whether the settings or the changelog say that a growth has added this partition. */
  public boolean isAddedByAGrowth() {
    return addedBy != null || markers.sayItIsNew();
  }

  /** Returns the old partitions whose keys this one is waiting for. */
  public List<Integer> awaited() {
    return IntStream.range(0, addedBy == null || mayFlow() ? 0 : addedBy.from)
        .filter(old -> !markers.hasArrived(old))
        .boxed()
        .collect(Collectors.toList());
  }

  @Override
  public boolean mayFlow() {
    return markers.haveAllArrived() || !isAddedByAGrowth();
  }

  @Override
  public synchronized void write() {
    outbox.endBatch();
    writeInBackground();
  }

  @Override
  public boolean awaitWritten(long deadline) throws InterruptedException {
    while (true) {
      Writes sent;
      synchronized (this) {
        write();
        if (outbox.firstUnwritten() == NONE && !isRestoring) {
          return true;
        }
        sent = outbox.sent;
        throwLastingFailure(sent);
      }
      long start = System.nanoTime();
      if (deadline - start <= 0) {
        return false;
      } else if (sent == null) {
        // The table is too old, so nothing is on its way.
        TimeUnit.NANOSECONDS.sleep(deadline - start);
      } else {
        sent.await(deadline - start);
      }
      terms.waitedNanos.add(System.nanoTime() - start);
    }
  }

  @Override
  public synchronized long firstUnwritten() {
    outbox.settle();
    return outbox.firstUnwritten();
  }

  /**
   * Once it is true it stays true, as the table may have missed a deletion that others have
   * forgotten.
   */
  @Override
  public boolean isTooOld() {
    if (log.now() - polledAt > terms.batchMillis || follower.isOutOfTouch()) {
      isTooOld = true;
    }
    return isTooOld;
  }

  @Override
  public synchronized void abandon() {
    outbox.clear();
    isRestoring = false;
  }

  /** A catch-up has ended. That counts as a poll too, because the table has had no batch yet. */
  public void caughtUp() {
    polled();
    follower.caughtUp();
  }

  @Override
  public void polled() {
    polledAt = log.now();
  }

  @Override
  public long patienceMillis() {
    return terms.patienceMillis;
  }

  /** Sends what is waiting, but no change of a batch that the application is still processing. */
  synchronized void writeInBackground() {
    outbox.settle();
    isRestoring &= outbox.size() > 0;
    if (outbox.size() > 0 && !isTooOld()) {
      outbox.send();
    }
  }

  boolean hasApplied(@Nullable Entry entry, long offset) {
    return entry != null && entry.includes(source.id(), partition, offset);
  }

  boolean isNewer(Entry entry, Entry other) {
    return entry.isNewerThan(other);
  }

  /**
   * The changelog ends with an older record of a key. An owner writes the key again now. Another
   * copy does so if it takes over before the owner has.
   */
  void repair(Key key) {
    if (outbox.add(key) && outbox.isWriter) {
      terms.repairs.increment();
    }
  }

  /**
   * The changelog's reader may have brought a newer entry, or a marker, while the change was being
   * made.
   */
  private synchronized Result put(Key key, Entry entry) {
    if (isElsewhere(key)) {
      terms.strays.increment();
      return Result.STRAY;
    }
    Entry present = values.get(key);
    if (present == null || !isNewer(present, entry)) {
      values.put(key, entry);
    }
    outbox.add(key, entry.offset);
    follower.willWrite(key);
    return Result.APPLIED;
  }

  private boolean isLive(Key key, Entry entry, long now) {
    return entry.value != null && !expiry.hasExpired(key, entry, now);
  }

  /** Each failed sending is thrown once. The write is tried again all the same. */
  private void throwLastingFailure(@Nullable Writes sent) {
    if (sent != null && sent.lastingFailure != null && !sent.equals(failureThrown)) {
      failureThrown = sent;
      throw new KafkaException(
          "The store cannot write to "
              + terms.changelog
              + ", so nothing is committed: "
              + sent.lastingFailure,
          sent.lastingFailure);
    }
  }
}

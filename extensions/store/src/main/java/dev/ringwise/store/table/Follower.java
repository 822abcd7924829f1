package dev.ringwise.store.table;

import java.util.HashSet;
import java.util.Set;
import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;

/**
 * Reads a partition's changelog into its {@link Table}, whether or not the pod owns the partition.
 */
public final class Follower {
  private final Table table;
  private Unreadable unreadable = new Unreadable();

  /**
   * The keys whose entries a writer has taken from another writer. Its own older record of such a
   * key may still be on its way, and then needs a repair too. Its other records need no look.
   */
  final Set<Key> adopted = new HashSet<>();

  private Uuid lastInput = Uuid.ZERO_UUID;
  private volatile long position;

  /** The table has every record that reached the changelog before this time. */
  private volatile long readAsOf;

  /**
   * When the reader last reported, and whether it has ever been silent for too long, as in a frozen
   * process.
   */
  private long heardAt;

  private volatile boolean wasCutOff;

  /** The group's commit for the input partition, when it was last asked for. */
  private volatile long committed;

  /**
   * What that commit was at the last catch-up. A consumer that takes the table over starts there or
   * later.
   */
  private volatile long committedAtCatchUp = Long.MAX_VALUE;

  Follower(Table table) {
    this.table = table;
  }

  /** Returns the offset of the next record that the table needs. */
  public long position() {
    return position;
  }

  /** Reads one record. Those before the position are passed over. */
  public void read(
      long offset,
      long timestamp,
      byte @Nullable [] keyBytes,
      byte @Nullable [] value,
      byte @Nullable [] header) {
    if (offset < position) {
      return;
    }
    Key key = keyBytes == null ? null : new Key(keyBytes);
    synchronized (table) {
      try {
        if (key == null) {
          throw new IllegalArgumentException("it has no key");
        } else if (value == null && header == null) {
          // This is how an operator removes a record that cannot be read.
          keepValueOf(key);
        } else {
          merge(key, timestamp, value, Header.read(header));
        }
        unreadable.replaced(key);
      } catch (IllegalArgumentException e) {
        unreadable.add(
            key,
            "The store cannot read the record at offset "
                + offset
                + " of "
                + table.terms.changelog
                + "-"
                + table.partition
                + (key == null ? "" : ", with the key " + key)
                + ", because "
                + e.getMessage());
        keepValueOf(key);
      }
      position = offset + 1;
    }
  }

  /** The table has read every record that reached the changelog before this time. */
  public void hasReadAsOf(long time) {
    synchronized (table) {
      long now = table.log.now();
      wasCutOff |= heardAt > 0 && now - heardAt > Terms.LATE_MILLIS;
      heardAt = now;
      readAsOf = Math.max(readAsOf, Math.min(time, now));
    }
    forgetDeletions();
  }

  /** The changelog has no more records before this offset. */
  public void skipTo(long offset) {
    synchronized (table) {
      position = Math.max(position, offset);
    }
  }

  /**
   * The changelog has been deleted or has lost records, so the table reads it anew and must write
   * all its keys again.
   */
  public void changelogLost() {
    synchronized (table) {
      position = 0;
      unreadable = new Unreadable();
      table.values.iterator().forEachRemaining(each -> table.outbox.add(each.getKey()));
      table.markers.forgetEnds();
      table.markers.all().forEach(table.outbox::add);
      table.isRestoring = true;
      table.chores.restart();
    }
  }

  /** Returns whether the table may lack a change from over half an hour ago. */
  boolean isOutOfTouch() {
    return wasCutOff || table.log.now() - readAsOf > Terms.LATE_MILLIS;
  }

  public boolean wasCutOff() {
    return wasCutOff;
  }

  /** Describes a record that could not be read, or returns null if there is none. */
  public @Nullable String unreadable() {
    synchronized (table) {
      return unreadable.first();
    }
  }

  public boolean hasDeletions() {
    synchronized (table) {
      return table.values.hasDeletions();
    }
  }

  public void noteCommit(long offset) {
    committed = offset;
  }

  /** The table has a newer entry for a key, which it writes after all its earlier records. */
  void willWrite(Key key) {
    if (!adopted.isEmpty()) {
      adopted.remove(key);
    }
  }

  void caughtUp() {
    committedAtCatchUp = committed;
  }

  private void merge(Key key, long timestamp, byte @Nullable [] value, Header header) {
    Outbox outbox = table.outbox;
    if (key.isReserved()) {
      table.markers.read(key, timestamp);
      if (!outbox.isWriter) {
        outbox.remove(key);
      }
      return;
    }
    if (header.writer() != outbox.writer || (!adopted.isEmpty() && adopted.contains(key))) {
      Entry entry = header.entry(value, lastInput);
      lastInput = entry.input;
      Entry present = table.values.get(key);
      if (present != null && table.isNewer(present, entry)) {
        table.repair(key);
      } else {
        table.values.put(key, entry);
        if (outbox.isWriter) {
          adopted.add(key);
        } else {
          outbox.remove(key);
        }
      }
    }
    if (value == null) {
      table.values.noteDeletion(key, timestamp);
    }
  }

  /** Compaction would put a record that is not the store's in place of the key's value. */
  private void keepValueOf(@Nullable Key key) {
    if (key != null && (table.values.get(key) != null || table.markers.all().contains(key))) {
      table.outbox.add(key);
    }
  }

  private void forgetDeletions() {
    long before = readAsOf - Terms.GRACE_MILLIS;
    for (boolean hasForgotten = true; hasForgotten; ) {
      synchronized (table) {
        Key forgotten = table.values.forgetOne(before, this::isSettled);
        adopted.remove(forgotten);
        hasForgotten = forgotten != null;
      }
    }
  }

  /**
   * An expelled consumer may still be given records that its successor has committed, so the commit
   * alone is not enough.
   */
  private boolean isBehindEveryReader(long offset) {
    return offset < committed && (offset < committedAtCatchUp || table.source.hasReached(offset));
  }

  /** Returns whether the record that made a deletion cannot come again. */
  private boolean isSettled(Key key, Entry deletion) {
    return !table.outbox.has(key)
        && (isBehindEveryReader(deletion.offset)
            || deletion.offset == Entry.DEPARTED
            || deletion.partition != table.partition
            || table.source.hasReplacedTopicOf(deletion));
  }
}

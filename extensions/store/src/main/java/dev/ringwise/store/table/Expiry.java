package dev.ringwise.store.table;

import java.util.Collections;
import java.util.Iterator;
import java.util.Map;

/** Decides when the keys of a {@link Table} expire, and deletes them. */
final class Expiry {
  private static final long SHORTEST_PAUSE_MILLIS = 1_000;
  private static final long LONGEST_PAUSE_MILLIS = 600_000;

  private final Table table;

  /** The search for expired keys that is under way. */
  private Iterator<Map.Entry<Key, Entry>> unseen = Collections.emptyIterator();

  private long sweptAt;

  Expiry(Table table) {
    this.table = table;
  }

  boolean hasExpired(Key key, Entry entry, long now) {
    long age = now - entry.time;
    long expiry = table.terms.expiryMillis;
    return age >= expiry && age - heldBackFor(key, entry, now) >= expiry;
  }

  /**
   * Deletes some of the expired keys, if it is time to look for them. Returns whether more may be
   * left.
   */
  boolean sweep() {
    long expiry = table.terms.expiryMillis;
    long now = table.log.now();
    long pause = Math.max(SHORTEST_PAUSE_MILLIS, Math.min(expiry / 10, LONGEST_PAUSE_MILLIS));
    if (expiry != Long.MAX_VALUE && !unseen.hasNext() && now - sweptAt >= pause) {
      unseen = table.values.iterator();
      sweptAt = now;
    }
    boolean hasRoom = hasRoom();
    while (hasRoom && unseen.hasNext()) {
      Map.Entry<Key, Entry> next = unseen.next();
      if (next.getValue().value != null && hasExpired(next.getKey(), next.getValue(), now)) {
        delete(next.getKey(), next.getValue());
        hasRoom = hasRoom();
      }
    }
    return unseen.hasNext();
  }

  /**
   * A growth holds a moving key's records back from its instant until the new partition flows. The
   * key does not age in that time.
   */
  private long heldBackFor(Key key, Entry entry, long now) {
    long since = Long.MAX_VALUE;
    long until = table.mayFlow() ? table.markers.openedAt : now;
    for (Growth step : table.terms.steps) {
      if (entry.partition < step.from && step.at <= now && step.moves(key)) {
        since = Math.min(since, Math.max(step.at, entry.time));
        until = table.partition < step.from ? now : until;
      }
    }
    return Math.max(0, until - since);
  }

  private void delete(Key key, Entry entry) {
    synchronized (table) {
      // An update may have replaced the entry just now.
      if (entry.equals(table.values.get(key))) {
        table.values.put(key, entry.expired());
        table.outbox.add(key);
      }
    }
  }

  private boolean hasRoom() {
    synchronized (table) {
      return table.outbox.size() < Writes.MOST_RECORDS;
    }
  }
}

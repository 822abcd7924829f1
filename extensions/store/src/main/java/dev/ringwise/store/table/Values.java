package dev.ringwise.store.table;

import static java.util.Objects.requireNonNull;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The entries of one {@link Table}. Any thread may read them, and the table's lock guards their
 * changes.
 */
final class Values {
  private final Map<Key, Entry> entries = new ConcurrentHashMap<>();

  /** When each deletion was last written to the changelog, oldest first. */
  private final Map<Key, Long> deletions = new LinkedHashMap<>();

  /** These count only the keys that have values. */
  long keys;

  long bytes;

  @Nullable Entry get(Key key) {
    return entries.get(key);
  }

  /** The iterator sees every key that stays in the table, whatever changes meanwhile. */
  Iterator<Map.Entry<Key, Entry>> iterator() {
    return entries.entrySet().iterator();
  }

  void put(Key key, Entry entry) {
    Entry old = entries.put(key, entry);
    count(key, entry, 1);
    if (old != null) {
      count(key, old, -1);
      if (old.value == null) {
        deletions.remove(key);
      }
    }
  }

  /** The changelog has a deletion of this key, which was sent at that time. */
  void noteDeletion(Key key, long time) {
    Entry entry = entries.get(key);
    if (entry != null && entry.value == null) {
      deletions.remove(key);
      deletions.put(key, time);
    }
  }

  boolean hasDeletions() {
    return !deletions.isEmpty();
  }

  /**
   * Forgets the oldest deletion, if it was written before a time and passes a test. Returns its
   * key, or null.
   */
  @Nullable Key forgetOne(long before, BiPredicate<Key, Entry> isSettled) {
    if (deletions.isEmpty()) {
      return null;
    }
    Map.Entry<Key, Long> oldest = deletions.entrySet().iterator().next();
    Key key = oldest.getKey();
    if (oldest.getValue() >= before || !isSettled.test(key, requireNonNull(entries.get(key)))) {
      return null;
    }
    deletions.remove(key);
    entries.remove(key);
    return key;
  }

  private void count(Key key, Entry entry, int sign) {
    if (entry.value != null) {
      keys += sign;
      bytes += sign * ((long) key.bytes.length + entry.value.length);
    }
  }
}

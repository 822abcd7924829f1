package dev.ringwise.store.table;

import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** One partition of a changelog, which compacts as Kafka does. */
final class SimulatedLog {
  @SuppressWarnings("ArrayRecordComponent") // Records are never compared.
  record Stored(long time, byte[] key, byte[] value, byte[] header) {}

  private final TreeMap<Long, Stored> records = new TreeMap<>();
  long end;

  /** When compaction first came to each deletion. Kafka counts its retention from then. */
  private final IdentityHashMap<Stored, Long> cleanedAt = new IdentityHashMap<>();

  void append(Stored record) {
    records.put(end++, record);
  }

  /** Gives a table at most so many records. Returns whether it has reached the end. */
  boolean readInto(Table table, int most, long now, long timeShift) {
    for (Map.Entry<Long, Stored> next : records.tailMap(table.follower.position()).entrySet()) {
      if (most-- == 0) {
        return false;
      }
      Stored record = next.getValue();
      table.follower.read(
          next.getKey(), record.time + timeShift, record.key, record.value, record.header);
      table.follower.hasReadAsOf(record.time);
    }
    table.follower.skipTo(end);
    table.follower.hasReadAsOf(now);
    return true;
  }

  /**
   * Among the records before the first that is too young, keeps only each key's last, and drops
   * some deletions.
   */
  void compact(long now, long before, boolean dropsDeletions) {
    long until =
        records.entrySet().stream()
            .filter(each -> each.getValue().time > before)
            .mapToLong(Map.Entry::getKey)
            .findFirst()
            .orElse(end);
    Set<Key> seen = new HashSet<>();
    records
        .headMap(until, false)
        .descendingMap()
        .values()
        .removeIf(
            record ->
                !seen.add(new Key(record.key))
                    || (record.value == null
                        && now - cleanedAt.computeIfAbsent(record, any -> now) > Terms.GRACE_MILLIS
                        && dropsDeletions));
  }
}

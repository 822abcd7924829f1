package dev.ringwise.store.table;

import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The records of a changelog partition that a {@link Table} could not read. Each counts until a
 * later record with its key comes, as compaction will then remove it.
 */
final class Unreadable {
  /** Beyond so many, the others are not remembered, and only compaction can cure them. */
  private static final int MOST = 1_000;

  private final Map<Key, String> byKey = new LinkedHashMap<>();
  private @Nullable String forGood;

  void add(@Nullable Key key, String description) {
    if (key != null && byKey.size() < MOST) {
      byKey.put(key, description);
    } else if (forGood == null) {
      forGood = description;
    }
  }

  void replaced(Key key) {
    if (!byKey.isEmpty()) {
      byKey.remove(key);
    }
  }

  /** Describes one of the records, or returns null if there is none. */
  @Nullable String first() {
    return byKey.isEmpty() ? forGood : byKey.values().iterator().next();
  }
}

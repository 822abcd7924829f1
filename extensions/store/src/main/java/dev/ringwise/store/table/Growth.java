package dev.ringwise.store.table;

import dev.ringwise.partitioner.hash.Layout;
import dev.ringwise.partitioner.hash.RingCache;
import java.util.Locale;

/** Where keys go when a topic grows from one count of partitions to another. */
public final class Growth {
  public final int from;
  public final int to;
  public final Layout layout;

  /** The step's instant, in milliseconds since 1970. A marker does not have it. */
  final long at;

  Growth(int from, int to, Layout layout) {
    this(from, to, layout, 0);
  }

  public Growth(int from, int to, Layout layout, long at) {
    this.at = at;
    this.from = from;
    this.to = to;
    this.layout = layout;
  }

  /**
   * Returns the new partition of a key that moves, and a number below {@link #from} for a key that
   * stays. An adopted topic needs no special case, as its keys leave by the same ring.
   */
  public int target(Key key) {
    return RingCache.of(layout).get(to).partitionFor(key.bytes);
  }

  boolean moves(Key key) {
    return target(key) >= from;
  }

  /** Returns whether this growth adds a partition. */
  public boolean adds(int partition) {
    return partition >= from && partition < to;
  }

  /** Returns the growth as a marker names it, as in {@code 12:16:balanced}. */
  @Override
  public String toString() {
    return from + ":" + to + ":" + layout.name().toLowerCase(Locale.ROOT);
  }
}

package dev.ringwise.store.table;

import dev.ringwise.partitioner.hash.OldHash;
import dev.ringwise.partitioner.hash.RingCache;
import dev.ringwise.ring.PartitionRing;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/**
 * Tells which keys the producers send to a table's partition before a growth. A consumer is not
 * told of {@code ringwise.adopt}, so this takes whichever adoption, or none, fits a sample of the
 * table's keys best.
 */
public final class Homes {
  private static final int SAMPLE = 1_000;

  /**
   * So many keys may be out of place however few the table has, as when records were sent by hand.
   */
  private static final int FEW = 3;

  private final List<Key> sample = new ArrayList<>();
  private Predicate<Key> best;
  private long misses = Long.MAX_VALUE;

  public Homes(Table table, Growth growth) {
    // The keys that an earlier growth is still taking away say nothing of this one.
    Growth earlier = table.markers.unfinished();
    boolean isLeaving = earlier != null && earlier.from < growth.from;
    table.visit(
        (key, value) ->
            (isLeaving && table.isElsewhere(key)) || (sample.add(key) && sample.size() < SAMPLE));

    PartitionRing ring = RingCache.of(growth.layout).get(growth.from);
    best = key -> ring.partitionFor(key.bytes) == table.partition;
    consider(best);
    for (int count = growth.from; count > table.partition && misses > 0; count--) {
      int adopted = count;
      for (OldHash hash : OldHash.values()) {
        consider(
            key ->
                hash.partition(key.bytes, adopted) == table.partition
                    && ring.partitionFor(key.bytes) < adopted);
      }
    }
  }

  /** Returns whether only a few keys, or at most a quarter of them, are out of place. */
  public boolean fitMostKeys() {
    return misses <= allowedMisses();
  }

  boolean include(Key key) {
    return best.test(key);
  }

  private int allowedMisses() {
    return Math.max(FEW, sample.size() / 4);
  }

  private void consider(Predicate<Key> mapping) {
    long its =
        sample.stream()
            .filter(mapping.negate())
            .limit(Math.min(misses, allowedMisses() + 1))
            .count();
    if (its < misses) {
      misses = its;
      best = mapping;
    }
  }
}

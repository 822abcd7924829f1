package dev.ringwise.partitioner.hash;

import dev.ringwise.ring.PartitionRing;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The rings in use, by number of partitions. All producers of a JVM share them, so a short-lived
 * producer pays for no build. Reading takes no lock. The oldest rings make way for new ones.
 */
public final class RingCache {
  /** The most partitions over all cached rings: about 250 MB when balanced, and 500 as ketama. */
  static final int CAPACITY = 300_000;

  private static final RingCache BALANCED = new RingCache(Layout.BALANCED::build, CAPACITY);
  private static final RingCache KETAMA = new RingCache(Layout.KETAMA::build, CAPACITY);

  private final IntFunction<PartitionRing> builder;
  private final int capacity;
  private final Deque<Integer> oldestFirst = new ArrayDeque<>();
  private int held;

  /** Replaced, never changed. */
  private volatile @Nullable PartitionRing[] byCount = {};

  RingCache(IntFunction<PartitionRing> builder, int capacity) {
    this.builder = builder;
    this.capacity = capacity;
  }

  public static RingCache of(Layout layout) {
    return layout == Layout.BALANCED ? BALANCED : KETAMA;
  }

  public PartitionRing get(int partitions) {
    PartitionRing ring = find(partitions);
    return ring != null ? ring : build(partitions);
  }

  private @Nullable PartitionRing find(int partitions) {
    @Nullable PartitionRing[] rings = byCount;
    return partitions < rings.length ? rings[partitions] : null;
  }

  private synchronized PartitionRing build(int partitions) {
    PartitionRing ring = find(partitions);
    if (ring != null) {
      return ring;
    }
    ring = builder.apply(partitions);
    @Nullable PartitionRing[] rings =
        Arrays.copyOf(byCount, Math.max(byCount.length, partitions + 1));
    for (held += partitions; held > capacity; held -= oldestFirst.remove()) {
      rings[oldestFirst.element()] = null;
    }
    oldestFirst.add(partitions);
    rings[partitions] = ring;
    byCount = rings;
    return ring;
  }
}

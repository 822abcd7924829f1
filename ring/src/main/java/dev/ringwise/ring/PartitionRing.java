package dev.ringwise.ring;

import java.util.Arrays;

/**
 * An immutable ring over the partitions 0 to n - 1. With one more partition, keys move only to it.
 * A lookup takes constant time and allocates nothing. The mapping never changes between releases.
 */
public final class PartitionRing {
  /** The most partitions that a ring may have. */
  public static final int MAX_PARTITIONS = 100_000;

  private static final long LAST_POSITION = (1L << 32) - 1;

  private static final KetamaLayout KETAMA = new KetamaLayout(false);

  private final int partitions;
  private final boolean ketama;

  private final PointIndex index;

  private PartitionRing(int partitions, boolean ketama, long[] points) {
    this.partitions = partitions;
    this.ketama = ketama;
    index = new PointIndex(points);
  }

  /**
   * Returns the ring on which the fullest partition owns at most 1.01 times the mean. Keys are
   * hashed with XXH3.
   *
   * @throws IllegalArgumentException unless there are 1 to {@link #MAX_PARTITIONS} partitions
   */
  public static PartitionRing balanced(int partitions) {
    return new PartitionRing(partitions, false, BalancedArcs.of(checked(partitions)));
  }

  /**
   * Returns the {@linkplain RingLayout#ketama ketama} ring of the nodes "0", "1" and so on.
   *
   * @throws IllegalArgumentException unless there are 1 to {@link #MAX_PARTITIONS} partitions
   */
  public static PartitionRing ketama(int partitions) {
    long[][] byNode = new long[checked(partitions)][];
    Arrays.setAll(byNode, p -> KETAMA.pointsOf(Integer.toString(p), KetamaLayout.POINTS));
    Points sorted = new Points(byNode);
    long[] points = new long[sorted.size() + 1];
    for (int i = 0; i < sorted.size(); i++) {
      points[i] = PointIndex.pack(sorted.position(i) >>> 32, sorted.node(i));
    }
    // The stretch after the last point wraps round to the first.
    points[sorted.size()] = PointIndex.pack(LAST_POSITION, sorted.node(0));
    return new PartitionRing(partitions, true, points);
  }

  /** Returns the number of partitions. */
  public int partitions() {
    return partitions;
  }

  /** Returns the partition that owns a key. */
  public int partitionFor(byte[] key) {
    return partitionAt((ketama ? KETAMA.positionOf(key) : KeyHash.of(key)) >>> 32);
  }

  /** Returns each partition's fraction of the ring. */
  public double[] shares() {
    return index.shares(partitions);
  }

  int partitionAt(long position) {
    return index.partitionAt(position);
  }

  private static int checked(int partitions) {
    if (partitions < 1 || partitions > MAX_PARTITIONS) {
      throw new IllegalArgumentException(
          "A ring has 1 to " + MAX_PARTITIONS + " partitions, not " + partitions);
    }
    return partitions;
  }
}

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
    // Built in place: at 100,000 partitions this one array is 128 MB.
    int last = checked(partitions) * KetamaLayout.POINTS;
    long[] points = new long[last + 1];
    for (int p = 0, at = 0; p < partitions; p++) {
      for (long position : KETAMA.pointsOf(Integer.toString(p), KetamaLayout.POINTS)) {
        points[at++] = PointIndex.pack(position >>> 32, p);
      }
    }
    Arrays.sort(points, 0, last);
    // Where points coincide, the later node wins.
    for (int i = last - 1; i > 0; i--) {
      points[i - 1] =
          PointIndex.positionIn(points[i - 1]) == PointIndex.positionIn(points[i])
              ? points[i]
              : points[i - 1];
    }
    // The stretch after the last point wraps round to the first.
    points[last] = PointIndex.pack(LAST_POSITION, PointIndex.partitionIn(points[0]));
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

package dev.ringwise.ring;

/**
 * Finds the partition at a 32-bit position, nearly always from one cache line and with no branch
 * that the processor could guess wrong.
 *
 * <p>The ring is cut into equal buckets, about twice as many as it has points. A bucket with at
 * most one point records where its first stretch ends and whose that is; the rest of it belongs to
 * whoever has the first stretch of the next bucket. A crowded bucket refers to the list of points.
 */
final class PointIndex {
  private static final int PARTITION_BITS = 20;
  private static final int MIN_BUCKET_BITS = 13;
  private static final int MAX_BUCKET_BITS = 23;

  /** Points are indexed in runs: a new JVM compiles a busy method far sooner than one long loop. */
  private static final int RUN = 16;

  /** Sorted, as {@link #pack} makes them. The last is at the last position. */
  private final long[] points;

  /**
   * Either an offset above a partition, or the complement of the bucket's first point's number. A
   * partition needs fewer bits than a bucket's number, so the sign bit is free.
   */
  private final int[] buckets;

  private final int offsetBits;
  private final int partitionBits;

  PointIndex(long[] points) {
    this.points = points;
    int pointBits = Integer.SIZE - Integer.numberOfLeadingZeros(points.length - 1);
    int bucketBits = Math.min(Math.max(pointBits + 1, MIN_BUCKET_BITS), MAX_BUCKET_BITS);
    offsetBits = Integer.SIZE - bucketBits;
    partitionBits = bucketBits - 1;
    buckets = new int[1 << bucketBits];
    for (int from = 0, bucket = 0; from < points.length; from += RUN) {
      bucket = indexRun(from, bucket);
    }
  }

  /** Packs a 32-bit position and a partition into a long that sorts by position. */
  static long pack(long position, int partition) {
    return position << PARTITION_BITS | partition;
  }

  static long positionIn(long point) {
    return point >>> PARTITION_BITS;
  }

  static int partitionIn(long point) {
    return (int) point & ((1 << PARTITION_BITS) - 1);
  }

  int partitionAt(long position) {
    int bucket = (int) (position >>> offsetBits);
    int entry = buckets[bucket];
    if (entry >= 0) {
      int offset = (int) position & ((1 << offsetBits) - 1);
      entry = buckets[bucket + (((entry >>> partitionBits) - offset) >>> 31)];
      if (entry >= 0) {
        return entry & ((1 << partitionBits) - 1);
      }
    }
    int point = ~entry;
    while (positionOf(point) < position) {
      point++;
    }
    return partitionOf(point);
  }

  /** Returns each partition's fraction of the ring. */
  double[] shares(int partitions) {
    double[] shares = new double[partitions];
    for (int point = 0; point < points.length; point++) {
      shares[partitionOf(point)] +=
          (positionOf(point) - (point == 0 ? -1 : positionOf(point - 1))) * 0x1p-32;
    }
    return shares;
  }

  private int indexRun(int from, int firstBucket) {
    int bucket = firstBucket;
    for (int point = from, end = Math.min(from + RUN, points.length); point < end; point++) {
      bucket = index(point, bucket);
    }
    return bucket;
  }

  /** Fills the buckets whose first point this is, and returns the next bucket to fill. */
  private int index(int point, int from) {
    long position = points[point] >>> PARTITION_BITS;
    int partition = partitionOf(point);
    int lastOffset = (1 << offsetBits) - 1;
    int own = (int) (position >>> offsetBits);
    for (int bucket = from; bucket < own; bucket++) {
      buckets[bucket] = lastOffset << partitionBits | partition;
    }
    if (own >= from) {
      buckets[own] = ((int) position & lastOffset) << partitionBits | partition;
    } else if (buckets[own] >= 0) {
      buckets[own] = ~(point - 1);
    }
    return own + 1;
  }

  private long positionOf(int point) {
    return positionIn(points[point]);
  }

  private int partitionOf(int point) {
    return partitionIn(points[point]);
  }
}

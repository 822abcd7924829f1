package dev.ringwise.placement;

/**
 * Members' virtual points in ring order, with an index that finds a position's first point. The
 * ring is cut into equal sectors, and every member has one point in each. So a walk of two sectors
 * meets every member, and each sector is sorted alone, within the processor's cache.
 */
final class MemberRing {
  private static final int SECTOR_BITS = 6;
  private static final int SECTORS = 1 << SECTOR_BITS;

  /** Each point's position in the high half and its member in the low half. */
  private final long[] points;

  private final int[] bucketStart;
  private final int shift;
  private final int members;

  MemberRing(int[] members, long[] hashes) {
    this.members = members.length;
    int bits = Integer.SIZE - Integer.numberOfLeadingZeros(members.length);
    shift = Long.SIZE - 1 - SECTOR_BITS - bits;
    points = new long[members.length * SECTORS];
    bucketStart = new int[SECTORS << bits];
    long[] unsorted = new long[members.length];
    for (int sector = 0; sector < SECTORS; sector++) {
      for (int i = 0; i < members.length; i++) {
        long within = Ints.sequence(hashes[members[i]], sector) >>> SECTOR_BITS;
        unsorted[i] = keyOf((long) sector << (Long.SIZE - SECTOR_BITS) | within) | members[i];
      }
      addSector(unsorted, sector * members.length, sector << bits, 1 << bits);
    }
  }

  /** Returns a number of steps in which a walk from any point meets every member. */
  int reach() {
    return 2 * members;
  }

  /** Returns the first point at or after a position. */
  int pointAt(long position) {
    long key = keyOf(position);
    int point = bucketStart[bucketOf(key)];
    while (point < points.length && points[point] < key) {
      point++;
    }
    return point == points.length ? 0 : point;
  }

  int next(int point) {
    return point + 1 == points.length ? 0 : point + 1;
  }

  int memberAt(int point) {
    return (int) points[point];
  }

  private void addSector(long[] unsorted, int firstPoint, int firstBucket, int buckets) {
    for (long point : unsorted) {
      bucketStart[bucketOf(point)]++;
    }
    for (int bucket = firstBucket, end = firstPoint; bucket < firstBucket + buckets; bucket++) {
      end += bucketStart[bucket];
      bucketStart[bucket] = end;
    }
    for (long point : unsorted) {
      points[--bucketStart[bucketOf(point)]] = point;
    }
    // Only points that share a bucket are out of order, so insertion finishes the sort cheaply.
    for (int i = firstPoint + 1; i < firstPoint + members; i++) {
      long point = points[i];
      int at = i;
      for (; at > firstPoint && points[at - 1] > point; at--) {
        points[at] = points[at - 1];
      }
      points[at] = point;
    }
  }

  private static long keyOf(long position) {
    return position >>> 33 << 32;
  }

  private int bucketOf(long key) {
    return (int) (key >>> shift);
  }
}

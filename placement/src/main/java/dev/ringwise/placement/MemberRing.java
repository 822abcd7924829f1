package dev.ringwise.placement;

/** Members' virtual points in ring order, with an index that finds a position's first point. */
final class MemberRing {
  static final int POINTS = 64;

  /** Each point's position in the high half and its member in the low half. */
  private final long[] points;

  private final int[] bucketStart;
  private final int shift;

  MemberRing(int[] members, long[] hashes) {
    int count = members.length * POINTS;
    int bits = Integer.SIZE - Integer.numberOfLeadingZeros(count);
    shift = Long.SIZE - 1 - bits;
    bucketStart = new int[(1 << bits) + 1];
    for (int member : members) {
      for (int i = 0; i < POINTS; i++) {
        bucketStart[bucketOf(point(member, hashes[member], i))]++;
      }
    }
    for (int bucket = 1; bucket < bucketStart.length; bucket++) {
      bucketStart[bucket] += bucketStart[bucket - 1];
    }
    points = new long[count];
    for (int member : members) {
      for (int i = 0; i < POINTS; i++) {
        long point = point(member, hashes[member], i);
        points[--bucketStart[bucketOf(point)]] = point;
      }
    }
    // Only points that share a bucket are out of order, so insertion finishes the sort cheaply.
    for (int i = 1; i < count; i++) {
      long point = points[i];
      int at = i;
      for (; at > 0 && points[at - 1] > point; at--) {
        points[at] = points[at - 1];
      }
      points[at] = point;
    }
  }

  int size() {
    return points.length;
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

  private static long point(int member, long hash, int index) {
    return keyOf(Ints.sequence(hash, index)) | member;
  }

  private static long keyOf(long position) {
    return position >>> 33 << 32;
  }

  private int bucketOf(long key) {
    return (int) (key >>> shift);
  }
}

package dev.ringwise.placement.home;

import dev.ringwise.ring.SectorRing;
import java.util.Arrays;

/** Partitions in ring order, so that those just before a member's points are quick to list. */
final class Arcs {
  /** How finely {@link #nearest} sorts. */
  private static final int GRADES = 64;

  final int[] position;

  /** By partition: how far it is to its holder. */
  private final int[] held;

  /** The ring is cut into equal buckets: the first partition of each. */
  private final int[] bucketStart;

  private final int bucketShift;

  /** The points of the node that is joining, one in each sector. */
  private final int[] points = new int[SectorRing.SECTORS];

  private int[] found = {};
  private byte[] grade = {};

  /** Takes the positions in rising order. A partition is known by its index among them. */
  Arcs(int[] position) {
    this.position = position;
    held = new int[position.length];
    bucketStart = new int[Integer.highestOneBit(position.length + 1) + 1];
    bucketShift = Integer.numberOfLeadingZeros(bucketStart.length - 1);
    for (int each : position) {
      bucketStart[(each >>> bucketShift) + 1]++;
    }
    for (int bucket = 1; bucket < bucketStart.length; bucket++) {
      bucketStart[bucket] += bucketStart[bucket - 1];
    }
  }

  /** Returns the indexes of positions in their rising order, and of equal ones in their own. */
  static int[] inRingOrder(int[] positions) {
    int buckets = Integer.highestOneBit(positions.length + 1);
    int shift = Integer.numberOfLeadingZeros(buckets);
    int[] next = new int[buckets + 1];
    for (int each : positions) {
      next[(each >>> shift) + 1]++;
    }
    for (int bucket = 1; bucket <= buckets; bucket++) {
      next[bucket] += next[bucket - 1];
    }
    long[] sorted = new long[positions.length];
    for (int i = 0; i < positions.length; i++) {
      sorted[next[positions[i] >>> shift]++] = (long) positions[i] << 32 | i;
    }
    int[] order = new int[positions.length];
    for (int bucket = 0, from = 0; bucket < buckets; from = next[bucket++]) {
      Arrays.sort(sorted, from, next[bucket]);
    }
    Arrays.setAll(order, i -> (int) sorted[i]);
    return order;
  }

  /** Makes a node the one that is joining, which the other methods are about. */
  void lookFrom(long hash) {
    Arrays.setAll(points, sector -> SectorRing.pointOf(hash, sector));
  }

  /** Notes that the node holds a partition. */
  void take(int partition) {
    held[partition] = distanceFrom(partition);
  }

  /**
   * Returns from 0 to 1 how far the node is from a partition, where 0.5 is as far as its holder.
   */
  float remoteness(int partition) {
    return ratio(distanceFrom(partition), partition);
  }

  /**
   * Returns the partitions within a distance of the node's points, in the order of {@link
   * #remoteness}.
   */
  int[] nearest(long reach) {
    int count = 0;
    int[] next = new int[GRADES + 2];
    int before = points[SectorRing.SECTORS - 1];
    for (int sector = 0; sector < SectorRing.SECTORS; sector++) {
      int point = points[sector];
      long limit = Math.min(reach, SectorRing.distance(before, point));
      before = point;
      int p = bucketStart[(point >>> bucketShift) + 1];
      while (p > 0 && position[p - 1] > point) {
        p--;
      }
      for (int left = position.length; left > 0; left--) {
        p = (p == 0 ? position.length : p) - 1;
        int distance = SectorRing.distance(position[p], point);
        if (distance >= limit) {
          break;
        }
        if (count == found.length) {
          found = Arrays.copyOf(found, 2 * count + 16);
          grade = Arrays.copyOf(grade, found.length);
        }
        found[count] = p;
        grade[count] = (byte) (GRADES * ratio(distance, p));
        next[grade[count++] + 1]++;
      }
    }
    for (int i = 1; i < next.length; i++) {
      next[i] += next[i - 1];
    }
    int[] sorted = new int[count];
    for (int i = 0; i < count; i++) {
      sorted[next[grade[i]]++] = found[i];
    }
    return sorted;
  }

  private int distanceFrom(int partition) {
    int from = position[partition];
    int sector = from / SectorRing.SECTOR_SIZE;
    return SectorRing.distance(
        from, points[(sector + (points[sector] >= from ? 0 : 1)) % SectorRing.SECTORS]);
  }

  private float ratio(int distance, int partition) {
    return distance / (distance + held[partition] + 1f);
  }
}

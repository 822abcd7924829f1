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

  void setHolder(int partition, long hash) {
    held[partition] = SectorRing.distanceToNode(position[partition], hash);
  }

  /** Returns from 0 to 1 how far a node is from a partition, where 0.5 is as far as its holder. */
  float remoteness(int partition, long hash) {
    return ratio(SectorRing.distanceToNode(position[partition], hash), partition);
  }

  /**
   * Returns the partitions within a distance of a node's points, in the order of {@link
   * #remoteness}.
   */
  int[] nearest(long hash, long reach) {
    int count = 0;
    int[] next = new int[GRADES + 2];
    int before = SectorRing.pointOf(hash, SectorRing.SECTORS - 1);
    for (int sector = 0; sector < SectorRing.SECTORS; sector++) {
      int point = SectorRing.pointOf(hash, sector);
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

  private float ratio(int distance, int partition) {
    return distance / (distance + held[partition] + 1f);
  }
}

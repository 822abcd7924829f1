package dev.ringwise.ring;

import static java.nio.charset.StandardCharsets.UTF_8;

/**
 * The ring on which the assignors place partitions. It is cut into {@link #SECTORS} equal sectors,
 * and every node has one point in each. So a walk of two sectors meets every node, and the distance
 * to a node takes no search. Nodes are known by a hash, and positions run from 0 to 2³¹ − 1.
 *
 * <p>Unlike the other rings it is no stored format: a later release may move its points.
 */
public final class SectorRing {
  /** How many points each node has. */
  public static final int SECTORS = 64;

  /** How many positions a sector has. */
  public static final int SECTOR_SIZE = 1 << 25;

  /** Each point's position in the high half and its node in the low half, in ring order. */
  private final long[] points;

  /** The ring is also cut into equal buckets, about one for each point: the first point of each. */
  private final int[] bucketStart;

  private final int bucketShift;

  /** Builds the ring of these nodes. A node is its index in the array, which must not be empty. */
  public SectorRing(long[] hashes) {
    points = new long[hashes.length * SECTORS];
    bucketStart = new int[Integer.highestOneBit(points.length) + 1];
    bucketShift = Integer.numberOfLeadingZeros(bucketStart.length - 1);
    for (long hash : hashes) {
      for (int sector = 0; sector < SECTORS; sector++) {
        bucketStart[pointOf(hash, sector) >>> bucketShift]++;
      }
    }
    for (int bucket = 1; bucket < bucketStart.length; bucket++) {
      bucketStart[bucket] += bucketStart[bucket - 1];
    }
    for (int sector = 0; sector < SECTORS; sector++) {
      for (int node = 0; node < hashes.length; node++) {
        int position = pointOf(hashes[node], sector);
        points[--bucketStart[position >>> bucketShift]] = (long) position << 32 | node;
      }
    }
    // Only points that share a bucket are out of order, so insertion finishes the sort cheaply.
    for (int i = 1; i < points.length; i++) {
      long point = points[i];
      int at = i;
      for (; at > 0 && points[at - 1] > point; at--) {
        points[at] = points[at - 1];
      }
      points[at] = point;
    }
  }

  /** Hashes a name. */
  public static long hash(String name) {
    return KeyHash.of(name.getBytes(UTF_8));
  }

  /** Hashes a number into a hash, as SplitMix64 makes the numbers that follow a seed. */
  public static long hash(long hash, long number) {
    long x = hash + (number + 1) * 0x9e3779b97f4a7c15L;
    x = (x ^ (x >>> 30)) * 0xbf58476d1ce4e5b9L;
    x = (x ^ (x >>> 27)) * 0x94d049bb133111ebL;
    return x ^ (x >>> 31);
  }

  /** Returns where something with this hash lies. */
  public static int positionOf(long hash) {
    return (int) (hash >>> 33);
  }

  /** Returns the position of a node's point in a sector. */
  public static int pointOf(long node, int sector) {
    return sector * SECTOR_SIZE + positionOf(hash(node, sector)) / SECTORS;
  }

  /** Returns how far it is from one position onwards to another, wrapping at the end. */
  public static int distance(int from, int to) {
    return (to - from) & Integer.MAX_VALUE;
  }

  /** Returns how far it is from a position onwards to a node's next point. */
  public static int distanceToNode(int from, long node) {
    int sector = from / SECTOR_SIZE;
    int point = pointOf(node, sector);
    return distance(from, point >= from ? point : pointOf(node, (sector + 1) % SECTORS));
  }

  /** Returns the number of the first point at or after a position. */
  public int pointAt(int position) {
    int point = bucketStart[position >>> bucketShift];
    while (point < points.length && position(point) < position) {
      point++;
    }
    return point == points.length ? 0 : point;
  }

  /** Returns the number of the point that follows. */
  public int next(int point) {
    return point + 1 == points.length ? 0 : point + 1;
  }

  /** Returns the position of the point with this number. */
  public int position(int point) {
    return (int) (points[point] >>> 32);
  }

  /** Returns the node of the point with this number. */
  public int node(int point) {
    return (int) points[point];
  }
}

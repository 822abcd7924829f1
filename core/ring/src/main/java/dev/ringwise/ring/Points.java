package dev.ringwise.ring;

import java.util.Arrays;

/** The distinct points of a ring in order, each with the index of its node. */
final class Points {
  /** Sign bits are flipped, so that signed order is ring order. */
  private final long[] flipped;

  private final int[] nodes;

  /** Where several nodes have the same point, the one with the highest index gets it. */
  Points(long[][] byNode) {
    long[] all = Arrays.stream(byNode).flatMapToLong(Arrays::stream).map(Points::flip).toArray();
    Arrays.sort(all);
    int count = 0;
    for (long point : all) {
      if (count == 0 || point != all[count - 1]) {
        all[count++] = point;
      }
    }
    flipped = Arrays.copyOf(all, count);
    nodes = new int[count];
    for (int node = 0; node < byNode.length; node++) {
      for (long point : byNode[node]) {
        nodes[Arrays.binarySearch(flipped, flip(point))] = node;
      }
    }
  }

  int size() {
    return nodes.length;
  }

  long position(int point) {
    return flip(flipped[point]);
  }

  int node(int point) {
    return nodes[point];
  }

  int nodeAt(long position) {
    int found = Arrays.binarySearch(flipped, flip(position));
    int point = found < 0 ? -found - 1 : found;
    return nodes[point == nodes.length ? 0 : point];
  }

  /** Returns the fraction of the ring after one position and up to another; 1 if they are equal. */
  static double fraction(long after, long upTo) {
    return after == upTo ? 1 : ((upTo - after) >>> 1) * 0x1p-63;
  }

  private static long flip(long position) {
    return position ^ Long.MIN_VALUE;
  }
}

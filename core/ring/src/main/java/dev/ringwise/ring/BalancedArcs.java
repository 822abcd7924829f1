package dev.ringwise.ring;

/**
 * Chooses the points of the balanced ring. <b>This is a stored format</b>, specified in
 * docs/key-mapping.md: any change sends existing keys to other partitions.
 *
 * <p>Partition 0 starts with the ring in 64 equal arcs. Partition k then cuts 64 slices, together
 * 1/(k+1) of the ring, each from the end of the largest arc of the fullest earlier partition. That
 * arc is always larger than a slice, so every partition keeps exactly 64 arcs.
 */
final class BalancedArcs {
  private static final int ARCS = 64;
  private static final long RING = 1L << 32;

  /** An entry is a size above an inverted index, so that ties go to the lowest index. */
  private static final int INDEX_BITS = 24;

  private static final long INDEX_MASK = (1L << INDEX_BITS) - 1;

  /**
   * By arc, where arc 64 k + i is partition k's slice i: its size, and the next arc on the ring.
   */
  private final int[] size;

  private final int[] following;

  /** A heap of arcs for each partition, 64 entries apiece. */
  private final long[] largest;

  private final Fullest fullest;

  /** The next arc to be listed, and the last position of the one before it. */
  private int cursor;

  private long end = -1;

  private BalancedArcs(int partitions) {
    size = new int[partitions * ARCS];
    following = new int[size.length];
    largest = new long[size.length];
    fullest = new Fullest(partitions);
    for (int arc = 0; arc < ARCS; arc++) {
      size[arc] = (int) (RING / ARCS);
      following[arc] = arc + 1;
      largest[arc] = entry(size[arc], arc);
    }
    fullest.add(entry(RING, 0));
  }

  /** Returns the last position of each arc, in order, as {@link PointIndex#pack} makes them. */
  static long[] of(int partitions) {
    BalancedArcs arcs = new BalancedArcs(partitions);
    for (int k = 1; k < partitions; k++) {
      arcs.addPartition(k);
    }
    // The heaps are done with. Listing goes in runs for the same reason as indexing does.
    long[] points = arcs.largest;
    for (int from = 0; from < points.length; from += ARCS) {
      arcs.list(points, from);
    }
    return points;
  }

  private void list(long[] points, int from) {
    for (int i = from; i < from + ARCS; i++, cursor = following[cursor]) {
      end += size[cursor];
      points[i] = PointIndex.pack(end, cursor / ARCS);
    }
  }

  private void addPartition(int k) {
    int slice = (int) (RING / ARCS / (k + 1));
    for (int arc = k * ARCS; arc < (k + 1) * ARCS; arc++) {
      cutSlice(arc, slice);
    }
    fullest.add(entry((long) ARCS * slice, k));
  }

  private void cutSlice(int arc, int slice) {
    long amount = (long) slice << INDEX_BITS;
    int heap = indexOf(fullest.shrink(amount)) * ARCS;
    int cut = indexOf(largest[heap]);
    following[arc] = following[cut];
    following[cut] = arc;
    size[cut] -= slice;
    size[arc] = slice;
    largest[arc] = entry(slice, arc);
    replaceTop(largest, heap, largest[heap] - amount);
  }

  private static void replaceTop(long[] heap, int base, long entry) {
    int at = 0;
    for (int child = 1; child < ARCS; at = child, child = 2 * child + 1) {
      if (child + 1 < ARCS) {
        // Takes the larger child without a branch, which would be guessed wrong half the time.
        child += (int) ((heap[base + child] - heap[base + child + 1]) >>> 63);
      }
      if (heap[base + child] < entry) {
        break;
      }
      heap[base + at] = heap[base + child];
    }
    heap[base + at] = entry;
  }

  private static long entry(long size, int index) {
    return size << INDEX_BITS | (INDEX_MASK - index);
  }

  private static int indexOf(long entry) {
    return (int) (INDEX_MASK - (entry & INDEX_MASK));
  }
}

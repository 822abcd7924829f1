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

  /** Both heaps hold a size above an inverted index, so that ties go to the lowest index. */
  private static final int INDEX_BITS = 24;

  private static final long INDEX_MASK = (1L << INDEX_BITS) - 1;

  private BalancedArcs() {}

  /** Returns, in ring order, each arc's last position above its partition: see {@link #pack}. */
  static long[] of(int partitions) {
    // Arc number 64 k + i is partition k's slice i. Each 64 entries of "largest" are one heap.
    long[] largest = new long[partitions * ARCS];
    int[] following = new int[largest.length];
    long[] fullest = new long[partitions];
    for (int arc = 0; arc < ARCS; arc++) {
      largest[arc] = entry(RING / ARCS, arc);
      following[arc] = arc + 1;
    }
    fullest[0] = entry(RING, 0);
    for (int k = 1; k < partitions; k++) {
      addPartition(k, largest, following, fullest);
    }

    int[] size = new int[largest.length];
    for (long entry : largest) {
      size[indexOf(entry)] = (int) (entry >> INDEX_BITS);
    }
    long[] points = largest;
    long end = -1;
    for (int i = 0, arc = 0; i < points.length; i++, arc = following[arc]) {
      end += size[arc];
      points[i] = pack(end, arc / ARCS);
    }
    return points;
  }

  /** Packs a 32-bit position and a partition into a long that sorts by position. */
  static long pack(long position, int partition) {
    return position << PartitionRing.PARTITION_BITS | partition;
  }

  private static void addPartition(int k, long[] largest, int[] following, long[] fullest) {
    long slice = RING / ARCS / (k + 1);
    for (int arc = k * ARCS; arc < (k + 1) * ARCS; arc++) {
      int donor = indexOf(fullest[0]);
      int cut = indexOf(largest[donor * ARCS]);
      following[arc] = following[cut];
      following[cut] = arc;
      largest[arc] = entry(slice, arc);
      shrinkTop(largest, donor * ARCS, ARCS, slice);
      shrinkTop(fullest, 0, k, slice);
    }
    long added = entry(ARCS * slice, k);
    int at = k;
    for (; at > 0 && fullest[(at - 1) / 2] < added; at = (at - 1) / 2) {
      fullest[at] = fullest[(at - 1) / 2];
    }
    fullest[at] = added;
  }

  private static void shrinkTop(long[] heap, int base, int length, long amount) {
    long shrunk = heap[base] - (amount << INDEX_BITS);
    int at = 0;
    for (int child = 1; child < length; at = child, child = 2 * child + 1) {
      if (child + 1 < length && heap[base + child + 1] > heap[base + child]) {
        child++;
      }
      if (heap[base + child] < shrunk) {
        break;
      }
      heap[base + at] = heap[base + child];
    }
    heap[base + at] = shrunk;
  }

  private static long entry(long size, int index) {
    return size << INDEX_BITS | (INDEX_MASK - index);
  }

  private static int indexOf(long entry) {
    return (int) (INDEX_MASK - (entry & INDEX_MASK));
  }
}

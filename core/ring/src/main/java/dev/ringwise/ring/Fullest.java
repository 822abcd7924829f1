package dev.ringwise.ring;

/**
 * The partitions of a growing balanced ring, fullest first, in about constant time a step. Entries
 * are those of {@link BalancedArcs}, so a larger one comes first.
 *
 * <p>Two queues stand in for a heap. Each new partition is smaller than the one before, so those
 * that have never been cut are in order already. The others were each the fullest when they were
 * cut, and slices shrink only slowly, so they come back nearly in order too.
 */
final class Fullest {
  private final long[] uncut;
  private int firstUncut;
  private int added;

  /** A circular buffer, from {@code head} up to {@code tail}. */
  private final long[] cut;

  private final int mask;
  private int head;
  private int tail;

  Fullest(int partitions) {
    // The zero after the last entry loses every comparison.
    uncut = new long[partitions + 1];
    cut = new long[2 * Integer.highestOneBit(partitions)];
    mask = cut.length - 1;
  }

  /** Adds a partition that is no fuller than any was when it was added. */
  void add(long entry) {
    uncut[added++] = entry;
  }

  /** Lowers the largest entry by an amount, and returns what it is then. */
  long shrink(long amount) {
    boolean takeCut = head < tail && cut[head & mask] > uncut[firstUncut];
    long entry = (takeCut ? cut[head++ & mask] : uncut[firstUncut++]) - amount;
    int at = tail++;
    for (; at > head && cut[(at - 1) & mask] < entry; at--) {
      cut[at & mask] = cut[(at - 1) & mask];
    }
    cut[at & mask] = entry;
    return entry;
  }
}

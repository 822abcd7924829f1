package dev.ringwise.placement.support;

/** Counts by number, in space that grows with the numbers used and not with their range. */
public final class Counts {
  /** Open addressing: a number plus one, or 0 where empty, and then its count. */
  private final int[] table;

  /** Makes room for so many different numbers, all of them below a bound. */
  public Counts(int different, int bound) {
    table = new int[4 * Integer.highestOneBit(Math.max(1, Math.min(2 * different, bound) - 1))];
  }

  public int get(int number) {
    return table[slotOf(number) + 1];
  }

  /** Adds one, and returns the count from before. */
  public int increment(int number) {
    int slot = slotOf(number);
    table[slot] = number + 1;
    return table[slot + 1]++;
  }

  private int slotOf(int number) {
    int slot = (2 * number) & (table.length - 1);
    while (table[slot] != 0 && table[slot] != number + 1) {
      slot = (slot + 2) & (table.length - 1);
    }
    return slot;
  }
}

package dev.ringwise.placement.transport;

import dev.ringwise.placement.support.Interner;
import dev.ringwise.ring.SectorRing;
import java.util.Arrays;

/** An {@link Interner} of longs that boxes nothing, for use once a partition. */
final class LongInterner {
  private long[] values = new long[32];

  /** Open addressing, at most half full: a value's number plus one, or 0 where empty. */
  private int[] table = new int[64];

  private int size;

  int idOf(long value) {
    int slot = slotOf(value);
    if (table[slot] != 0) {
      return table[slot] - 1;
    }
    values[size] = value;
    table[slot] = ++size;
    if (size == values.length) {
      values = Arrays.copyOf(values, 2 * size);
      table = new int[4 * size];
      for (int id = 0; id < size; id++) {
        table[slotOf(values[id])] = id + 1;
      }
    }
    return size - 1;
  }

  int size() {
    return size;
  }

  private int slotOf(long value) {
    int mask = table.length - 1;
    int slot = (int) SectorRing.hash(value, 0) & mask;
    while (table[slot] != 0 && values[table[slot] - 1] != value) {
      slot = (slot + 1) & mask;
    }
    return slot;
  }
}

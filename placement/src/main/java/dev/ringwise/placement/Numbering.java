package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The order in which numbered members would have joined.
 *
 * <p>The first number that differs between names is the ordinal. Members that share an ordinal are
 * its lanes, such as the threads of one pod. So {@code app-1-0, app-1-1, app-3-0, app-3-1} fill
 * seats 0, 1, 4 and 5, and seats 2 and 3 are empty.
 */
final class Numbering {

  /** Who sits in each seat. The first ordinal's seats come first; empty ones hold nobody. */
  final int[] seats;

  final Count count;

  private Numbering(int[] seats, Count count) {
    this.seats = seats;
    this.count = count;
  }

  /**
   * Returns null unless three in four of the sorted names have one form and their numbers are close
   * together. Members with other forms, such as someone's laptop, get the last seats.
   */
  static @Nullable Numbering of(Identity[] names) {
    int from = names.length / 2;
    int to = from + 1;
    while (from > 0 && names[from - 1].hasFormOf(names[from])) {
      from--;
    }
    while (to < names.length && names[to].hasFormOf(names[from])) {
      to++;
    }
    if (4 * (to - from) < 3 * names.length || names[from].numbers.length == 0) {
      return null;
    }
    Identity[] family = Arrays.copyOfRange(names, from, to);
    int differing = Arrays.mismatch(family[0].numbers, family[family.length - 1].numbers);
    int field = differing < 0 ? family[0].numbers.length - 1 : differing;
    long stride = stride(family, field);
    long[] ordinals = new long[family.length];
    Arrays.setAll(ordinals, i -> family[i].numbers[field] / stride);
    int[] lane = lanes(family, field);
    int lanes = Arrays.stream(lane).max().orElseThrow() + 1;
    long span = ordinals[family.length - 1] - ordinals[0] + 1;
    if (span > (8L * family.length + 32) / lanes) {
      return null;
    }

    int[] seats = Ints.filled((int) span * lanes + names.length - family.length, NOBODY);
    int used = 0;
    for (int i = 0; i < family.length; i++) {
      int seat = (int) (ordinals[i] - ordinals[0]) * lanes + lane[i];
      seats[seat] = from + i;
      used = Math.max(used, seat + 1);
    }
    for (int m = 0; m < names.length; m++) {
      if (m < from || m >= to) {
        seats[used++] = m;
      }
    }
    long first = family[0].numbers[field];
    long[][] numbers = new long[lanes][];
    for (int i = 0; i < family.length; i++) {
      if (numbers[lane[i]] == null) {
        numbers[lane[i]] = family[i].numbers.clone();
        numbers[lane[i]][field] = first;
      }
    }
    return new Numbering(Arrays.copyOf(seats, used), new Count(numbers, field, stride));
  }

  /** Returns the hash of each member's seat. */
  long[] hashes(int members) {
    long[] hashes = new long[members];
    for (int seat = 0; seat < seats.length; seat++) {
      if (seats[seat] != NOBODY) {
        hashes[seats[seat]] = count.hash(seat);
      }
    }
    return hashes;
  }

  /** Reads 100, 200, 300 as 1, 2, 3. */
  private static long stride(Identity[] family, int field) {
    long first = family[0].numbers[field];
    long common = 0;
    for (Identity name : family) {
      common = Weights.gcd(name.numbers[field] - first, common);
    }
    long stride = 1;
    while (common > 0 && (common / stride) % 10 == 0) {
      stride *= 10;
    }
    return stride;
  }

  private static int[] lanes(Identity[] family, int field) {
    int[] lane = new int[family.length];
    if (IntStream.range(1, family.length)
        .allMatch(i -> family[i].numbers[field] != family[i - 1].numbers[field])) {
      return lane;
    }
    // A lane is known by the numbers after the ordinal, then by a count among equal names.
    long[][] keys = new long[family.length][];
    for (int i = 0, repeat = 0; i < keys.length; i++) {
      long[] numbers = family[i].numbers;
      repeat = i > 0 && Arrays.equals(numbers, family[i - 1].numbers) ? repeat + 1 : 0;
      keys[i] = Arrays.copyOfRange(numbers, field + 1, numbers.length + 1);
      keys[i][keys[i].length - 1] = repeat;
    }
    int[] order = Ints.sortedIndexes(keys.length, (a, b) -> Arrays.compare(keys[a], keys[b]));
    for (int i = 1; i < order.length; i++) {
      boolean same = Arrays.equals(keys[order[i]], keys[order[i - 1]]);
      lane[order[i]] = lane[order[i - 1]] + (same ? 0 : 1);
    }
    return lane;
  }
}

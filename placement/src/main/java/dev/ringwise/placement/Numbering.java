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
  /** Counting is taken to start at a multiple of this, whichever members are present. */
  private static final int ROUND_NUMBER = 10;

  /** Who sits in each seat. The first ordinal's seats come first; empty ones hold nobody. */
  final int[] seats;

  final int lanes;

  /** How many seats lie between the round number and the first ordinal. */
  final int skipped;

  private Numbering(int[] seats, int lanes, int skipped) {
    this.seats = seats;
    this.lanes = lanes;
    this.skipped = skipped;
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
    long[] ordinals = ordinals(family, field);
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
    int skipped = (int) (ordinals[0] % ROUND_NUMBER) * lanes;
    return new Numbering(Arrays.copyOf(seats, used), lanes, skipped);
  }

  /** Reads 100, 200, 300 as 1, 2, 3. */
  private static long[] ordinals(Identity[] family, int field) {
    long first = family[0].numbers[field];
    long common = 0;
    for (Identity name : family) {
      common = Weights.gcd(name.numbers[field] - first, common);
    }
    long stride = 1;
    while (common > 0 && (common / stride) % 10 == 0) {
      stride *= 10;
    }
    long[] ordinals = new long[family.length];
    for (int i = 0; i < ordinals.length; i++) {
      ordinals[i] = family[i].numbers[field] / stride;
    }
    return ordinals;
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

package dev.ringwise.placement;

import java.util.Arrays;

/** How a family of names counts, which tells what numbers any seat has, occupied or not. */
final class Count {
  /** Counting is taken to start at a multiple of this, whichever members are present. */
  private static final int ROUND_NUMBER = 10;

  final int lanes;

  /** How many seats lie between the round number and the first ordinal. */
  final int skipped;

  /** By lane: the numbers in its first name. The one at {@link #field} is the ordinal. */
  private final long[][] numbers;

  private final int field;

  private final long stride;

  Count(long[][] numbers, int field, long stride) {
    this.numbers = numbers;
    this.field = field;

    this.stride = stride;
    lanes = numbers.length;
    skipped = (int) (numbers[0][field] / stride % ROUND_NUMBER) * lanes;
  }

  /** Returns the same count, started at the round number. */
  Count rounded() {
    long[][] lowered = Arrays.stream(numbers).map(long[]::clone).toArray(long[][]::new);
    for (long[] lane : lowered) {
      lane[field] -= skipped / lanes * stride;
    }
    return new Count(lowered, field, stride);
  }

  /** Returns what the first pod's threads are taken for while they are alone: a whole group. */
  Count ofFirstPod() {
    int differing = Arrays.mismatch(numbers[0], numbers[lanes - 1]);
    return differing < 0 ? this : new Count(Arrays.copyOf(numbers, 1), differing, 1);
  }

  /** Hashes a seat's numbers. A thread gets the same hash here as in {@link #ofFirstPod}. */
  long hash(int seat) {
    int lane = seat % lanes;
    long hash = 0;
    for (int i = 0; i < (lanes == 1 ? field + 1 : numbers[lane].length); i++) {
      hash = Ints.sequence(hash + numbers[lane][i] + (i == field ? seat / lanes * stride : 0), 0);
    }
    boolean namesake = lane > 0 && Arrays.equals(numbers[lane], numbers[lane - 1]);
    return namesake ? Ints.sequence(hash, lane) : hash;
  }
}

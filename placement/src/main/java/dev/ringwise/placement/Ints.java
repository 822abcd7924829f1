package dev.ringwise.placement;

import java.util.Arrays;
import java.util.Comparator;

/** Small helpers for arrays of ints. */
final class Ints {
  private Ints() {}

  static int[] filled(int length, int value) {
    int[] array = new int[length];
    Arrays.fill(array, value);
    return array;
  }

  /** Counts how often each value below {@code bound} occurs, skipping negative ones. */
  static int[] histogram(int[] values, int bound) {
    int[] counts = new int[bound];
    for (int value : values) {
      if (value >= 0) {
        counts[value]++;
      }
    }
    return counts;
  }

  static int differences(int[] a, int[] b) {
    int count = 0;
    for (int i = 0; i < a.length; i++) {
      count += a[i] == b[i] ? 0 : 1;
    }
    return count;
  }

  /** Returns the indexes below {@code count} in the given order; ties keep their own. */
  static int[] sortedIndexes(int count, Comparator<Integer> order) {
    Integer[] boxed = new Integer[count];
    Arrays.setAll(boxed, i -> i);
    Arrays.sort(boxed, order);
    int[] indexes = new int[count];
    Arrays.setAll(indexes, i -> boxed[i]);
    return indexes;
  }

  /** Scrambles a number with the finalizer of SplitMix64. */
  static long mix(long value) {
    long x = (value ^ (value >>> 30)) * 0xbf58476d1ce4e5b9L;
    x = (x ^ (x >>> 27)) * 0x94d049bb133111ebL;
    return x ^ (x >>> 31);
  }

  /** Returns the {@code index}th number of the random-looking sequence that {@code seed} names. */
  static long sequence(long seed, int index) {
    return mix(seed + (index + 1) * 0x9e3779b97f4a7c15L);
  }
}

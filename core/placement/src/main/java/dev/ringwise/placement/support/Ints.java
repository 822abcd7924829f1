package dev.ringwise.placement.support;

import java.util.Arrays;
import java.util.Comparator;

/** Small helpers for arrays of ints. */
public final class Ints {
  private Ints() {}

  public static int[] filled(int length, int value) {
    int[] array = new int[length];
    Arrays.fill(array, value);
    return array;
  }

  /** Counts how often each value below {@code bound} occurs, skipping negative ones. */
  public static int[] histogram(int[] values, int bound) {
    int[] counts = new int[bound];
    for (int value : values) {
      if (value >= 0) {
        counts[value]++;
      }
    }
    return counts;
  }

  public static int differences(int[] a, int[] b) {
    int count = 0;
    for (int i = 0; i < a.length; i++) {
      count += a[i] == b[i] ? 0 : 1;
    }
    return count;
  }

  /** Returns the indexes below {@code count} in the given order; ties keep their own. */
  public static int[] sortedIndexes(int count, Comparator<Integer> order) {
    Integer[] boxed = new Integer[count];
    Arrays.setAll(boxed, i -> i);
    Arrays.sort(boxed, order);
    int[] indexes = new int[count];
    Arrays.setAll(indexes, i -> boxed[i]);
    return indexes;
  }

  public static long ceilDiv(long numerator, long denominator) {
    return (numerator + denominator - 1) / denominator;
  }

  public static long gcd(long a, long b) {
    return b == 0 ? a : gcd(b, a % b);
  }

  public static int count(int[] values, int value) {
    return (int) Arrays.stream(values).filter(each -> each == value).count();
  }
}

package dev.ringwise.placement.transport;

import dev.ringwise.placement.support.Ints;

/**
 * Many streams of partitions, each to be split in a given proportion as evenly as Bresenham's
 * algorithm draws a line. A stream that is asked {@code total} times says yes exactly {@code part}
 * times.
 */
final class Splits {
  private static final long GOLDEN_SECTION = 0x9e3779b9L;

  /** By stream, or -1 until it is first asked. */
  private final int[] remainder;

  private int started;

  Splits(int streams) {
    remainder = Ints.filled(streams, -1);
  }

  boolean next(int stream, int part, int total) {
    if (remainder[stream] < 0) {
      // Streams start out of step, so that members who each give one partition give different
      // topics.
      remainder[stream] = (int) ((((started++ * GOLDEN_SECTION) & 0xffffffffL) * total) >>> 32);
    }
    int sum = remainder[stream] + part;
    remainder[stream] = sum < total ? sum : sum - total;
    return sum >= total;
  }
}

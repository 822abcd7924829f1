package dev.ringwise.placement.rules;

import dev.ringwise.placement.Member;
import dev.ringwise.placement.support.Ints;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.List;

/** Turns decimal weights into whole numbers, so that shares are computed exactly. */
public final class Weights {
  /**
   * Total weight times partitions stays below this, which leaves a long room for sums of products.
   */
  private static final long MAX_PRODUCT = 1L << 55;

  private Weights() {}

  /**
   * Returns whole numbers in the same proportions, all 1 if the weights are equal. Digits that do
   * not fit are rounded away, never to zero; at least nine digits of the total weight fit.
   */
  public static long[] whole(List<Member> members, int partitions) {
    double[] weights = members.stream().mapToDouble(Member::weight).toArray();
    long[] whole = new long[weights.length];
    if (Arrays.stream(weights).allMatch(weight -> weight == weights[0])) {
      Arrays.fill(whole, 1);
      return whole;
    }
    BigDecimal[] decimals = new BigDecimal[weights.length];
    Arrays.setAll(decimals, m -> BigDecimal.valueOf(weights[m]));
    BigDecimal total = Arrays.stream(decimals).reduce(BigDecimal.ZERO, BigDecimal::add);
    int digits = Long.toString(MAX_PRODUCT / Math.max(partitions, 1_000)).length() - 1;
    int shift = digits - (total.precision() - total.scale());
    long divisor = 0;
    for (int m = 0; m < whole.length; m++) {
      BigDecimal scaled = decimals[m].movePointRight(shift).setScale(0, RoundingMode.HALF_UP);
      whole[m] = Math.max(1, scaled.longValue());
      divisor = Ints.gcd(whole[m], divisor);
    }
    for (int m = 0; m < whole.length; m++) {
      whole[m] /= divisor;
    }
    return whole;
  }
}

package dev.ringwise.placement;

import java.util.Arrays;
import java.util.BitSet;

/**
 * What balanced means for one group. A placement is balanced when every member holds from {@link
 * #least} to {@link #most} units, all of which it {@linkplain #mayHold may hold}.
 */
final class Shares {
  /** Allows for the error in {@link #ofRow}, so that a whole share rounds to itself. */
  static final double ROUNDING = 1e-7;

  final long[] weight;
  final int[] least;
  final int[] most;

  /** How many members hold one unit more than their least. */
  final int spares;

  private final int[] subscription;
  private final double[] share;

  /** By audience: the subscriptions that may hold its units. */
  private final BitSet[] holders;

  /** By audience: one over the sum of its holders' shares. */
  private final double[] perShare;

  private final double largestShare;

  Shares(Problem problem) {
    Roster members = problem.members;
    subscription = members.subscription;
    weight = Weights.whole(members.weight, problem.units());
    Levels levels = new Levels(problem, weight);
    least = new int[members.size];
    most = new int[members.size];
    share = new double[members.size];
    double[] subscriptionShare = new double[members.subscriptions.size()];
    int unclaimed = problem.units();
    double largest = 0;
    for (int m = 0; m < members.size; m++) {
      long numerator = levels.units[subscription[m]] * weight[m];
      long denominator = levels.weight[subscription[m]];
      least[m] = (int) (numerator / denominator);
      most[m] = (int) ceilDiv(numerator, denominator);
      share[m] = (double) numerator / denominator;
      subscriptionShare[subscription[m]] += share[m];
      unclaimed -= least[m];
      largest = Math.max(largest, share[m]);
    }
    spares = unclaimed;
    largestShare = largest;

    boolean equalWeights = Arrays.stream(weight).allMatch(w -> w == 1);
    holders = new BitSet[problem.audiences.size()];
    perShare = new double[holders.length];
    for (int a = 0; a < holders.length; a++) {
      holders[a] = new BitSet();
      double holdersShare = 0;
      BitSet readers = problem.audiences.get(a);
      for (int s = readers.nextSetBit(0); s >= 0; s = readers.nextSetBit(s + 1)) {
        // Rounding alone would let a member at 3.5 take a unit from one at 1.5, giving 4 and 1.
        // Between 2.7 and 2.3 the same hand-over changes nothing, so it stays allowed.
        if (!equalWeights || roundedUp(levels, s) == roundedUp(levels, levels.peer[a])) {
          holders[a].set(s);
          holdersShare += subscriptionShare[s];
        }
      }
      perShare[a] = 1 / holdersShare;
    }
  }

  boolean mayHold(int audience, int member) {
    return holders[audience].get(subscription[member]);
  }

  /** Returns the subscriptions whose members may hold an audience's units. */
  BitSet holders(int audience) {
    return holders[audience];
  }

  /** Returns how many of a row's units a holder has when the row is spread evenly. */
  double ofRow(Row row, int member) {
    return row.size * share[member] * perShare[row.audience];
  }

  /** Returns {@link #ofRow} rounded down, or 0 for a member that may not hold the row. */
  int leastOfRow(Row row, int member) {
    return mayHold(row.audience, member) ? (int) (ofRow(row, member) + ROUNDING) : 0;
  }

  /** Returns {@link #ofRow} rounded up. */
  int mostOfRow(Row row, int member) {
    return (int) (ofRow(row, member) + (1 - ROUNDING));
  }

  /** Returns whether the row is so small that nobody is due a whole unit of it. */
  boolean isThin(Row row) {
    return row.size * largestShare * perShare[row.audience] + ROUNDING < 1;
  }

  private static long roundedUp(Levels levels, int subscription) {
    return ceilDiv(levels.units[subscription], levels.weight[subscription]);
  }

  static long ceilDiv(long numerator, long denominator) {
    return (numerator + denominator - 1) / denominator;
  }
}

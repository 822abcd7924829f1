package dev.ringwise.placement;

import java.util.Arrays;

/**
 * Home for numbered members: what they would hold had they joined in number order. Home for n + 1
 * members is home for n and one minimal join, so a group that scales at its end never leaves it.
 *
 * <p>Replaying N joins over P units takes about P ln N steps. A small group spends more than that
 * on a steadier result, in {@link SteeredReplay}; a large one spends less, in {@link QuickReplay}.
 */
final class Replay {
  private Replay() {}

  static boolean fits(Problem problem) {
    return problem.rows.size() <= Card.LIMIT
        && problem.rows.stream().allMatch(row -> row.size <= Card.LIMIT);
  }

  /** Returns each unit's member. The units of empty seats get nobody. */
  static int[] run(Rules rules, Numbering numbering) {
    // An empty seat weighs as much as the first member.
    long[] weight = new long[numbering.seats.length];
    Arrays.setAll(weight, seat -> rules.shares.weight[Math.max(0, numbering.seats[seat])]);
    int[] holders =
        rules.problem.isSmall()
            ? SteeredReplay.seats(rules.problem, numbering.count, weight)
            : QuickReplay.seats(rules.problem, numbering.count.lanes, weight);
    for (int unit = 0; unit < holders.length; unit++) {
      holders[unit] = numbering.seats[holders[unit]];
    }
    return holders;
  }
}

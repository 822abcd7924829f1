package dev.ringwise.placement;

import java.util.Arrays;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Home for numbered members: what they would hold had they joined in number order. Home for n + 1
 * members is home for n and one minimal join, so a group that scales at its end never leaves it.
 *
 * <p>A replay takes about P ln N steps for P units and N members. Left alone it is brittle: one
 * more partition, or a missing first member, changes nearly all of it. So in groups small enough to
 * afford it, the joins are steered. In the plain group, which starts at a round number and has no
 * weights, each takes the units nearest to its seat. Any other group imitates the plain one, its
 * <em>model</em>.
 */
final class Replay {
  private static final int MAX_STEERED_JOINS = 48;
  private static final int[] NO_WISHES = {};

  private final Problem problem;
  private final int lanes;
  private final int skipped;

  private final long[] weight;
  private final GrowingGroup group;
  private @Nullable Replay model;
  private int seats = 1;
  private boolean weighted;

  private Replay(Problem problem, int lanes, int skipped, long[] weight) {
    this.problem = problem;
    this.lanes = lanes;
    this.skipped = skipped;

    this.weight = weight;
    group = new GrowingGroup(problem, weight.length, lanes, weight[0]);
  }

  static boolean fits(Problem problem) {
    return problem.rows.size() <= Card.LIMIT
        && problem.rows.stream().allMatch(row -> row.size <= Card.LIMIT);
  }

  /** Returns each unit's member. The units of empty seats get nobody. */
  static int[] run(Rules rules, Numbering numbering) {
    // An empty seat weighs as much as the first member.
    long[] weight = new long[numbering.seats.length];
    Arrays.setAll(weight, seat -> rules.shares.weight[Math.max(0, numbering.seats[seat])]);
    Replay replay = new Replay(rules.problem, numbering.lanes, numbering.skipped, weight);
    int[] holders = replay.seatsAfter(weight.length - 1);
    Arrays.setAll(holders, unit -> numbering.seats[holders[unit]]);
    return holders;
  }

  /** Replays the joins up to and including a seat's, and returns each unit's seat. */
  private int[] seatsAfter(int last) {
    for (; seats <= last; seats++) {
      group.join(weight[seats], wishesOf(seats));
    }
    return group.seats();
  }

  private int[] wishesOf(int seat) {
    weighted |= weight[seat] != weight[0];
    if (!problem.isSmall() || seat >= MAX_STEERED_JOINS) {
      return NO_WISHES;
    }
    // The threads of a lone first pod look like a whole plain group, so they start as one.
    if (seat < lanes || (skipped == 0 && !weighted)) {
      return byNearness(seat, unit -> 0);
    }

    if (model == null) {
      long[] equal = new long[skipped + Math.min(weight.length, MAX_STEERED_JOINS)];
      Arrays.fill(equal, 1);
      model = new Replay(problem, lanes, 0, equal);
    }
    // First what the model's seat takes; last what is already where the model has it.
    int own = skipped + seat;
    int[] inModel = model.seatsAfter(own);
    int[] here = group.seats();
    return byNearness(
        own, unit -> inModel[unit] == own ? 0 : inModel[unit] == skipped + here[unit] ? 2 : 1);
  }

  /** Sorts the units by a rank, then by their distance from a seat. */
  private int[] byNearness(int seat, IntUnaryOperator rank) {
    int[] keys = new int[problem.units()];
    for (Row row : problem.rows) {
      for (int unit = row.start; unit < row.end(); unit++) {
        int distance = (int) (Ints.sequence(row.positionOf(unit), seat) >>> 48);
        keys[unit] = (rank.applyAsInt(unit) << 16 | distance) * keys.length + unit;
      }
    }
    Arrays.sort(keys);
    Arrays.setAll(keys, i -> keys[i] % keys.length);
    return keys;
  }
}

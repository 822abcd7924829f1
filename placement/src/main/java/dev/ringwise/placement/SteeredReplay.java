package dev.ringwise.placement;

import java.util.Arrays;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Replay} that one more partition, or a missing first member, changes only in part.
 *
 * <p>In the plain group, which starts at a round number and has no weights, each join takes the
 * units nearest to its seat. Any other group imitates the plain one, its <em>model</em>.
 */
final class SteeredReplay {
  private static final int MAX_STEERED_JOINS = 48;

  private final Problem problem;
  private final int lanes;
  private final int skipped;
  private final long[] weight;
  private final GrowingGroup group;
  private @Nullable SteeredReplay model;
  private int seats = 1;
  private boolean weighted;

  private SteeredReplay(Problem problem, int lanes, int skipped, long[] weight) {
    this.problem = problem;
    this.lanes = lanes;
    this.skipped = skipped;
    this.weight = weight;
    group = new GrowingGroup(problem, weight.length, lanes, 1, weight[0]);
  }

  /** Returns each unit's seat. */
  static int[] seats(Problem problem, Numbering numbering, long[] weight) {
    return new SteeredReplay(problem, numbering.lanes, numbering.skipped, weight)
        .seatsAfter(weight.length - 1);
  }

  /** Replays the joins up to and including a seat's. */
  private int[] seatsAfter(int last) {
    for (; seats <= last; seats++) {
      group.join(
          weight[seats], seats < MAX_STEERED_JOINS ? wishesOf(seats) : GrowingGroup.NO_WISHES);
    }
    return group.seats();
  }

  private int[] wishesOf(int seat) {
    weighted |= weight[seat] != weight[0];
    // The threads of a lone first pod look like a whole plain group, so they start as one.
    if (seat < lanes || (skipped == 0 && !weighted)) {
      return byNearness(seat, unit -> 0);
    }
    if (model == null) {
      long[] equal = new long[skipped + Math.min(weight.length, MAX_STEERED_JOINS)];
      Arrays.fill(equal, 1);
      model = new SteeredReplay(problem, lanes, 0, equal);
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

package dev.ringwise.placement;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.IntUnaryOperator;

/**
 * A {@link Replay} that one more partition, or a missing first member, changes only in part.
 *
 * <p>In the plain group, which starts at a round number and has no weights, each join takes the
 * units that are nearest to it. Any other group imitates the plain one, its <em>model</em>.
 */
final class SteeredReplay {
  private static final int MAX_STEERED_JOINS = 48;

  private final Problem problem;
  private final Count count;
  private final Count firstPod;
  private final long[] weight;
  private final GrowingGroup group;
  private final Map<Count, SteeredReplay> models = new HashMap<>();
  private int seats = 1;
  private boolean weighted;

  private SteeredReplay(Problem problem, Count count, long[] weight) {
    this.problem = problem;
    this.count = count;
    this.weight = weight;
    firstPod = count.ofFirstPod();
    group = new GrowingGroup(problem, weight.length, count.lanes, 1, weight[0]);
  }

  /** Returns each unit's seat. */
  static int[] seats(Problem problem, Count count, long[] weight) {
    return new SteeredReplay(problem, count, weight).seatsAfter(weight.length - 1);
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
    Count seen = seat < count.lanes ? firstPod : count;
    int[] here = group.seats();
    int skipped = seen.skipped;
    if (seat < seen.lanes || (skipped == 0 && !weighted)) {
      return byNearness(seen, seat, here, unit -> 0);
    }
    // First what the model's seat takes; last what is already where the model has it.
    int own = skipped + seat;
    int[] inModel = models.computeIfAbsent(seen, this::modelOf).seatsAfter(own);
    return byNearness(
        seen,
        seat,
        here,
        unit -> inModel[unit] == own ? 0 : inModel[unit] == skipped + here[unit] ? 2 : 1);
  }

  private SteeredReplay modelOf(Count seen) {
    long[] equal = new long[seen.skipped + Math.min(weight.length, MAX_STEERED_JOINS)];
    Arrays.fill(equal, 1);
    return new SteeredReplay(problem, seen.rounded(), equal);
  }

  /**
   * Sorts the units by a rank, then by their distance from a seat over that from their holder. So a
   * holder keeps what is near it, even the first, which never chose anything.
   */
  private int[] byNearness(Count seen, int seat, int[] here, IntUnaryOperator rank) {
    long[] hashes = new long[seat + 1];
    Arrays.setAll(hashes, seen::hash);
    int[] keys = new int[problem.units()];
    for (Row row : problem.rows) {
      for (int unit = row.start; unit < row.end(); unit++) {
        long position = row.positionOf(unit);
        int toSeat = (int) (Ints.mix(position ^ hashes[seat]) >>> 49);
        int toHolder = (int) (Ints.mix(position ^ hashes[here[unit]]) >>> 49);
        int ratio = (toSeat << 16) / (toSeat + toHolder + 1);
        keys[unit] = (rank.applyAsInt(unit) << 16 | ratio) * keys.length + unit;
      }
    }
    Arrays.sort(keys);
    Arrays.setAll(keys, i -> keys[i] % keys.length);
    return keys;
  }
}

package dev.ringwise.placement.traffic;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.support.Ints;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** Shares out by count the partitions that carry next to nothing, in case one of them wakes up. */
final class Quiet {
  /** A partition is quiet below this fraction of the mean rate. */
  private static final double FRACTION = 0.02;

  /**
   * One that is within this factor of that line may be counted either way, so a wobble moves
   * nothing.
   */
  private static final double DOUBT = 1.5;

  private final Loads loads;
  private final double line;

  Quiet(Loads loads) {
    this.loads = loads;
    line = FRACTION * Arrays.stream(loads.rate).average().orElse(0);
  }

  boolean isQuiet(int partition) {
    return loads.rate[partition] < line;
  }

  /** Places those that have no holder, then passes some on while a member has too many. */
  void shareOut() {
    int members = loads.load.length;
    int[] surely = new int[members];
    int[] perhaps = new int[members];
    for (int p = 0; p < loads.rate.length; p++) {
      if (loads.holder[p] != NOBODY) {
        count(p, loads.holder[p], 1, surely, perhaps);
      }
    }
    long[] weight = loads.rules.shares.weight;
    IntToDoubleFunction withOneMore = m -> (perhaps[m] + 1.0) / weight[m];
    for (int p = 0; p < loads.rate.length; p++) {
      if (isQuiet(p) && loads.holder[p] == NOBODY) {
        loads.give(p, emptiestFor(p, withOneMore));
        count(p, loads.holder[p], 1, surely, perhaps);
      }
    }
    for (boolean changed = true; changed; ) {
      changed = false;
      double least = IntStream.range(0, members).mapToDouble(withOneMore).min().orElseThrow();
      for (int from :
          Ints.sortedIndexes(
              members, Comparator.comparingDouble(m -> -(double) surely[m] / weight[m]))) {
        // In one pass each member gives at most one partition, the one that it got last. The
        // fullest members thus shrink at the same pace.
        List<Integer> held = loads.held.get(from);
        for (int i = held.size() - 1; i >= 0 && least < (double) surely[from] / weight[from]; i--) {
          int p = held.get(i);
          int to = loads.rate[p] < line / DOUBT ? emptiestFor(p, withOneMore) : from;
          if (withOneMore.applyAsDouble(to) < (double) surely[from] / weight[from]) {
            loads.give(p, to);
            count(p, from, -1, surely, perhaps);
            count(p, to, 1, surely, perhaps);
            changed = true;
            break;
          }
        }
      }
    }
  }

  private int emptiestFor(int partition, IntToDoubleFunction withOneMore) {
    int best = NOBODY;
    for (int m = 0; m < loads.load.length; m++) {
      if (loads.mayHold(m, partition)) {
        int order =
            best == NOBODY
                ? -1
                : Double.compare(withOneMore.applyAsDouble(m), withOneMore.applyAsDouble(best));
        best =
            order < 0
                    || (order == 0
                        && loads.rules.remoteness(partition, m)
                            < loads.rules.remoteness(partition, best))
                ? m
                : best;
      }
    }
    return best;
  }

  private void count(int partition, int member, int change, int[] surely, int[] perhaps) {
    surely[member] += loads.rate[partition] < line / DOUBT ? change : 0;
    perhaps[member] += loads.rate[partition] < line * DOUBT ? change : 0;
  }
}

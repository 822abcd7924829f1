package dev.ringwise.placement.traffic;

import static dev.ringwise.placement.Group.NOBODY;

import java.util.Arrays;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Places the partitions that have no holder, and fills the members that have just come. */
final class Arrivals {
  /**
   * A member gives a newcomer a partition up to this part of its share, even if it then falls
   * short.
   */
  private static final double BITE = 0.1;

  private final Loads loads;
  private final Quiet quiet;
  private final int[] newcomers;

  Arrivals(Loads loads, Quiet quiet, int[] newcomers) {
    this.loads = loads;
    this.quiet = quiet;
    this.newcomers = newcomers;
  }

  /** Returns the traffic that must move: what has no holder, or the newcomers' shares. */
  double needed() {
    return Math.max(trafficOf(p -> loads.holder[p] == NOBODY), sumOf(loads.share));
  }

  /**
   * Gives the newcomers these partitions if they amount to what members like them would have held.
   */
  boolean repay(IntPredicate loan) {
    double traffic = trafficOf(loan);
    boolean fits =
        traffic > sumOf(loads.share) / 2 && traffic <= Traffic.TOLERATED * sumOf(loads.best);
    if (fits) {
      place(loan, newcomers);
    }
    return fits;
  }

  void placeUnheld() {
    place(
        p -> loads.holder[p] == NOBODY && !quiet.isQuiet(p),
        IntStream.range(0, loads.load.length).toArray());
  }

  /** Each newcomer takes from whoever is busiest until it has its share. */
  void fillNewcomers() {
    for (int member : newcomers) {
      fill(member, true);
      if (loads.load[member] < loads.share[member] / 2) {
        fill(member, false);
      }
    }
  }

  /** The hottest go first, each to the least busy member that is near it and has room. */
  private void place(IntPredicate which, int[] members) {
    IntStream.range(0, loads.rate.length)
        .filter(which)
        .boxed()
        .sorted(Comparator.comparingDouble(p -> -loads.rate[p]))
        .forEachOrdered(
            p -> {
              int best = NOBODY;
              double least = Double.MAX_VALUE;
              for (int m : members) {
                double strain = loads.strain(m, loads.rate[p]);
                double cost =
                    strain
                        + (strain > Traffic.LEVELLED
                            ? 2
                            : Math.min(1, loads.rules.remoteness(p, m)) * Traffic.LEVELLED);
                if (cost < least && loads.mayHold(m, p)) {
                  best = m;
                  least = cost;
                }
              }
              if (best != NOBODY) {
                loads.give(p, best);
              }
            });
  }

  private void fill(int member, boolean keepLocal) {
    PriorityQueue<Integer> givers =
        new PriorityQueue<>(
            Comparator.<Integer>comparingDouble(m -> -loads.load[m] / loads.best[m])
                .thenComparing(m -> m));
    IntStream.range(0, loads.load.length).filter(m -> m != member).forEach(givers::add);
    while (!givers.isEmpty() && loads.load[member] < loads.share[member]) {
      int giver = givers.remove();
      int partition = gift(giver, member, keepLocal);
      if (partition != NOBODY) {
        loads.give(partition, member);
        givers.add(giver);
      }
    }
  }

  /** Returns the hottest partition that the giver will not miss, or else its coolest that helps. */
  private int gift(int giver, int member, boolean keepLocal) {
    double spare = Math.max(loads.load[giver] - loads.share[giver], BITE * loads.share[giver]);
    int best = NOBODY;
    double bestWorth = Double.NEGATIVE_INFINITY;
    for (int p : loads.held.get(giver)) {
      double rate = loads.rate[p];
      double worth = rate <= spare ? rate : -rate;
      if (worth > bestWorth
          && !quiet.isQuiet(p)
          && loads.mayTake(member, p, keepLocal)
          && (loads.load[member] + rate) / loads.best[member]
              < loads.load[giver] / loads.best[giver] - 1e-9
          && loads.load[member] + rate <= Traffic.TOLERATED * loads.share[member]) {
        best = p;
        bestWorth = worth;
      }
    }
    return best;
  }

  private double trafficOf(IntPredicate which) {
    return IntStream.range(0, loads.rate.length)
        .filter(which)
        .mapToDouble(p -> loads.rate[p])
        .sum();
  }

  private double sumOf(double[] byMember) {
    return Arrays.stream(newcomers).mapToDouble(m -> byMember[m]).sum();
  }
}

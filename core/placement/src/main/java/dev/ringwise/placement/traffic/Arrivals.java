package dev.ringwise.placement.traffic;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.memory.LookBack;
import java.util.BitSet;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Places the partitions that have no holder, and fills the members that have just come. */
final class Arrivals {

  private final Loads loads;
  private final Quiet quiet;

  Arrivals(Loads loads, Quiet quiet) {
    this.loads = loads;
    this.quiet = quiet;
  }

  /**
   * Gives the returning members the partitions that were vacant while they were away, as far as
   * each has room.
   */
  void giveBack(LookBack back) {
    // Only members that held something before the absence give partitions back. One that was idle
    // has replaced a member, and keeps what it has.
    BitSet borrowers = new BitSet();
    IntStream.range(0, loads.rate.length)
        .map(back::holder)
        .filter(m -> m != NOBODY)
        .forEach(borrowers::set);
    place(
        p ->
            back.holder(p) == NOBODY
                && (loads.holder[p] == NOBODY || borrowers.get(loads.holder[p])),
        back.absent.stream().toArray(),
        true);
  }

  void placeUnheld() {
    place(
        p -> loads.holder[p] == NOBODY && !quiet.isQuiet(p),
        IntStream.range(0, loads.load.length).toArray(),
        false);
  }

  /** Each newcomer takes from whoever is busiest until it has its share. */
  void fillNewcomer(int member) {
    fill(member, true);
    if (loads.load[member] < loads.share[member] / 2) {
      fill(member, false);
    }
  }

  /** The hottest go first, each to the least busy member that is near it and has room. */
  private void place(IntPredicate which, int[] members, boolean onlyWithRoom) {
    IntStream.range(0, loads.rate.length)
        .filter(which)
        .boxed()
        .sorted(Comparator.comparingDouble(p -> -loads.rate[p]))
        .forEachOrdered(
            p -> {
              int best = NOBODY;
              double least = Double.MAX_VALUE;
              for (int m : members) {
                double utilization = loads.utilization(m, loads.rate[p]);
                double cost =
                    utilization
                        + (utilization > Traffic.LEVELLED
                            ? 2
                            : Math.min(1, loads.rules.remoteness(p, m)) * Traffic.LEVELLED);
                if (cost < least
                    && loads.mayHold(m, p)
                    && (!onlyWithRoom || utilization <= Traffic.TOLERATED)) {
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
      int partition = partitionToGive(giver, member, keepLocal);
      if (partition != NOBODY) {
        loads.give(partition, member);
        givers.add(giver);
      }
    }
  }

  /**
   * Returns the hottest partition that leaves the giver with at least its share. If there is none,
   * returns the coolest whose move still helps.
   */
  private int partitionToGive(int giver, int member, boolean keepLocal) {
    double spare = loads.load[giver] - loads.share[giver];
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
}

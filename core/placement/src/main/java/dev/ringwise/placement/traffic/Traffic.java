package dev.ringwise.placement.traffic;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.memory.LookBack;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.support.Ints;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One rebalance by traffic. It starts from the present owners, and leaves them alone while it can.
 */
public final class Traffic {
  /** Nothing moves for traffic while every member and pod is within this of its best possible. */
  public static final double TOLERATED = 1.15;

  /** Once something must move it goes on to this, so that a wobble does not start it again. */
  static final double LEVELLED = 1.05;

  /** Each partition's member. */
  public final int[] member;

  private final Loads loads;

  /**
   * Chooses the moves.
   *
   * @param rates by the caller's topic and partition, not all 0; null if they could not be measured
   * @param start where each partition is, or nobody
   * @param mayLevel whether partitions may move for the sake of balance alone
   */
  public Traffic(
      Rules rules,
      LookBack back,
      double @Nullable [][] rates,
      int[] start,
      int[] owners,
      boolean mayLevel) {
    loads = new Loads(rules, ratesOf(rules.problem, rates));
    for (int p = 0; p < start.length; p++) {
      int holder = back.holder(p) == NOBODY ? start[p] : back.holder(p);
      loads.give(p, holder != NOBODY && loads.mayHold(holder, p) ? holder : NOBODY);
    }
    Quiet quiet = new Quiet(loads);
    Arrivals arrivals = new Arrivals(loads, quiet);
    arrivals.giveBack(back);
    quiet.shareOut();
    arrivals.placeUnheld();
    back.newcomers.stream().filter(m -> !back.absent.get(m)).forEach(arrivals::fillNewcomer);
    // Where nothing has an owner yet, getting well clear of the limit costs no move.
    boolean fresh = !back.isFound() && Ints.count(owners, NOBODY) == owners.length;
    if (mayLevel && loads.highestUtilization() > (fresh ? LEVELLED : TOLERATED)) {
      // Where the limit is out of reach, go on until the next rebalance would find nothing either.
      level(new Leveller(loads, quiet, owners));
      for (int[] from = owners;
          loads.highestUtilization() > TOLERATED && !Arrays.equals(from, loads.holder); ) {
        from = loads.holder.clone();
        level(new Leveller(loads, quiet, from));
      }
    }
    member = loads.holder;
  }

  /** Returns the load of the busiest member or pod over its best possible. */
  public double imbalance() {
    return loads.highestUtilization();
  }

  /** Returns that figure for any placement. */
  public static double imbalanceOf(Rules rules, double[][] rates, int[] holders) {
    Loads loads = new Loads(rules, ratesOf(rules.problem, rates));
    IntStream.range(0, holders.length).forEach(p -> loads.give(p, holders[p]));
    return loads.highestUtilization();
  }

  /**
   * Levels within racks first, and across racks only if that is not enough. If the limit cannot be
   * reached, a small gain is undone, because it may be only noise in the measurement.
   */
  private void level(Leveller leveller) {
    for (boolean keepLocal : new boolean[] {true, false}) {
      int[] before = loads.holder.clone();
      double worthwhile = Math.max(TOLERATED, loads.highestUtilization() * LEVELLED / TOLERATED);
      // A search that is stuck can often go on when it is given another target.
      for (double aim : new double[] {LEVELLED, TOLERATED, 0, TOLERATED}) {
        leveller.level(aim, keepLocal);
        if (loads.highestUtilization() <= TOLERATED) {
          return;
        }
      }
      if (loads.highestUtilization() > worthwhile) {
        IntStream.range(0, before.length).forEach(p -> loads.give(p, before[p]));
      }
    }
  }

  private static double[] ratesOf(Problem problem, double @Nullable [][] given) {
    double[] rate = new double[problem.partitions];
    for (TopicRange range : problem.topics) {
      for (int topic : range.given) {
        for (int p = range.start; p < range.end(); p++) {
          rate[p] += given == null ? 1 : given[topic][range.numberOf(p)];
        }
      }
    }
    return rate;
  }
}

package dev.ringwise.placement.traffic;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Memory;
import dev.ringwise.placement.memory.Recall;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rules.Rules;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One rebalance by traffic. It starts from the present owners, and leaves them alone while it can.
 */
public final class Traffic {
  /** Nothing moves for traffic while every member and pod is within this of its best possible. */
  public static final double TOLERATED = 1.15;

  /** Once something must move it goes on to this, so that a wobble does not start it again. */
  static final double LEVELLED = 1.05;

  /** Going on may take a join or a leave up to this many times the traffic that it must move. */
  private static final double BUDGET = 1.2;

  /** Where the tolerated strain is out of reach, a gain of less than this may be only a wobble. */
  private static final double WORTHWHILE = 1.11;

  /** Each partition's member. */
  public final int[] member;

  private final Loads loads;

  /**
   * Chooses the moves.
   *
   * @param rates by the caller's topic and partition, not all 0; null if they could not be measured
   * @param start where each partition is, or nobody
   */
  public Traffic(
      Rules rules, Recall recall, double @Nullable [][] rates, int[] start, int[] owners) {
    loads = new Loads(rules, ratesOf(rules.problem, rates));
    for (int p = 0; p < start.length; p++) {
      int holder = recall.claimant(p) == NOBODY ? start[p] : recall.claimant(p);
      loads.give(p, holder != NOBODY && loads.mayHold(holder, p) ? holder : NOBODY);
    }
    Quiet quiet = new Quiet(loads);
    Arrivals arrivals =
        new Arrivals(
            loads, quiet, IntStream.range(0, rules.members).filter(this::isNewcomer).toArray());
    double needed = arrivals.needed();
    boolean lent =
        recall.lastRoundLent()
            && !recall.hasClaims()
            && Arrays.stream(start).allMatch(holder -> holder != NOBODY);
    boolean repaid = arrivals.repay(p -> loads.holder[p] == NOBODY || (lent && recall.age(p) == 0));
    quiet.shareOut();
    arrivals.placeUnheld();
    if (!repaid) {
      arrivals.fillNewcomers();
    }

    // A join moves partitions anyway, so it is the time to get well clear of the limit.
    boolean joins = Stream.of(rules.problem.members.member).anyMatch(m -> m.memory().isEmpty());
    if (rates != null && loads.worstStrain() > (joins && needed > 0 ? LEVELLED : TOLERATED)) {
      level(new Leveller(loads, quiet, owners), needed);
    }
    member = loads.holder;
  }

  /** Returns the load of the busiest member or pod over its best possible. */
  public double imbalance() {
    return loads.worstStrain();
  }

  /** Returns that figure for any placement. */
  public static double imbalanceOf(Rules rules, double[][] rates, int[] holders) {
    Loads loads = new Loads(rules, ratesOf(rules.problem, rates));
    IntStream.range(0, holders.length).forEach(p -> loads.give(p, holders[p]));
    return loads.worstStrain();
  }

  private void level(Leveller leveller, double needed) {
    Worthwhile worthwhile = new Worthwhile();
    leveller.level(LEVELLED, true, needed > 0 ? BUDGET * needed : Double.POSITIVE_INFINITY);
    worthwhile.keepIfBetter();
    // Balance outranks the budget, and then racks.
    for (boolean keepLocal : new boolean[] {true, false}) {
      for (double limit : new double[] {TOLERATED - 0.01, LEVELLED, 0.9, TOLERATED - 0.01}) {
        if (loads.worstStrain() > TOLERATED) {
          leveller.level(limit, keepLocal, Double.POSITIVE_INFINITY);
          worthwhile.keepIfBetter();
        }
      }
    }
    worthwhile.undoTheRest();
  }

  /** The last placement that was worth its moves. Where the limit is out of reach, few are. */
  private final class Worthwhile {
    private int[] holders = loads.holder.clone();
    private double strain = loads.worstStrain();

    void keepIfBetter() {
      if (loads.worstStrain() <= Math.max(TOLERATED, strain / WORTHWHILE)) {
        holders = loads.holder.clone();
        strain = loads.worstStrain();
      }
    }

    void undoTheRest() {
      IntStream.range(0, holders.length)
          .filter(p -> loads.holder[p] != holders[p])
          .forEach(p -> loads.give(p, holders[p]));
    }
  }

  /** A member that has had nothing for longer is idle because no move would help. */
  private boolean isNewcomer(int member) {
    Memory memory = loads.rules.problem.members.member[member].memory();
    return loads.held.get(member).isEmpty() && memory.joined() >= memory.generation();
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

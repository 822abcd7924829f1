package dev.ringwise.placement.traffic;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.support.Ints;
import java.util.Comparator;

/**
 * Relieves the busiest members, each time by the move or swap that removes the most excess for the
 * traffic that it disturbs. A partition that is moving anyway disturbs none.
 *
 * <p>Say the limit is 105, A holds 70 and 50, and B holds 40 and 40. No move helps, but swapping
 * the 50 for a 40 leaves 110 and 90, which is nearer, and a third member may then take over from
 * there.
 */
final class Leveller {
  /**
   * This many of the least busy members are always tried as partners. The others are tried only if
   * none of those can help.
   */
  private static final int FIRST_PARTNERS = 4;

  /**
   * Any step costs as if it disturbed this part of a member's load more, which favours fewer steps.
   */
  private static final double STEP_COST = 0.25;

  /**
   * A tiny part of a member's load. If passing even this much to a partner does not help, no
   * partition will.
   */
  private static final double TINY = 1e-6;

  private final Loads loads;
  private final Quiet quiet;
  private final int[] owners;

  /** Bounds the work, in steps weighed. */
  private long stepsLeft;

  private double limit;
  private boolean keepLocal;

  private double bestWorth;
  private int given;
  private int taken;
  private int partner;

  Leveller(Loads loads, Quiet quiet, int[] owners) {
    this.loads = loads;
    this.quiet = quiet;
    this.owners = owners;
    stepsLeft = 2_000_000 + 500L * owners.length;
  }

  /**
   * Lowers every utilization towards a limit.
   *
   * @param keepLocal whether no partition may go further from its replicas
   */
  void level(double limit, boolean keepLocal) {
    this.limit = limit;
    this.keepLocal = keepLocal;

    for (boolean changed = true; changed && stepsLeft > 0; ) {
      changed = false;
      int[] byUtilization =
          Ints.sortedIndexes(
              loads.load.length, Comparator.comparingDouble(m -> loads.utilization(m, 0)));
      int lightest = 0;
      for (int i = byUtilization.length - 1;
          i >= 0 && loads.utilization(byUtilization[i], 0) > limit;
          i--) {
        changed |= relieve(byUtilization[i], byUtilization, lightest);
        while (lightest + 1 < i
            && loads.utilization(byUtilization[lightest], 0)
                > loads.utilization(byUtilization[lightest + 1], 0)) {
          lightest++;
        }
      }
    }
  }

  private boolean relieve(int member, int[] byUtilization, int lightest) {
    bestWorth = 1e-9;
    given = NOBODY;
    loads.held.get(member).sort(Comparator.comparingDouble(p -> -loads.rate[p]));
    for (int i = 0;
        i < byUtilization.length && stepsLeft > 0 && (i < FIRST_PARTNERS || given == NOBODY);
        i++) {
      int other = byUtilization[(lightest + i) % byUtilization.length];
      if (other != member && loads.relief(member, other, TINY * loads.best[member], limit) > 0) {
        weighSteps(member, other);
      }
    }
    if (given == NOBODY) {
      return false;
    }

    loads.give(given, partner);
    if (taken != NOBODY) {
      loads.give(taken, member);
    }
    return true;
  }

  private void weighSteps(int member, int other) {
    for (int p : loads.held.get(member)) {
      double rate = loads.rate[p];
      stepsLeft--;
      if (loads.mostRelief(member, rate, limit) <= bestWorth * STEP_COST * loads.best[member]) {
        // The rest are cooler, so they cannot do better either.
        return;
      }
      if (isMovable(p, other)) {
        weigh(member, other, p, NOBODY, rate);
        // Taking something in return helps only if the move alone goes too far.
        if (loads.relief(member, other, 0.99 * rate, limit)
            > loads.relief(member, other, rate, limit)) {
          weighSwaps(member, other, p);
        }
      }
    }
  }

  private void weighSwaps(int member, int other, int p) {
    for (int q : loads.held.get(other)) {
      if (loads.rate[q] < loads.rate[p] && isMovable(q, member)) {
        weigh(member, other, p, q, loads.rate[p] - loads.rate[q]);
      }
    }
    stepsLeft -= loads.held.get(other).size();
  }

  private void weigh(int member, int other, int p, int q, double traffic) {
    double relief = loads.relief(member, other, traffic, limit);
    if (relief <= 0) {
      return;
    }
    double disturbed = disturbed(p, other) + disturbed(q, member);
    double worth = relief / (Math.max(0, disturbed) + STEP_COST * loads.best[member]);
    if (worth > bestWorth) {
      bestWorth = worth;
      given = p;
      taken = q;
      partner = other;
    }
  }

  private boolean isMovable(int p, int to) {
    return !quiet.isQuiet(p) && loads.mayTake(to, p, keepLocal);
  }

  /** Returns how much more traffic is away from its owner if a partition goes to a member. */
  private double disturbed(int partition, int to) {
    if (partition == NOBODY) {
      return 0;
    }
    return to == owners[partition]
        ? -loads.rate[partition]
        : loads.holder[partition] == owners[partition] ? loads.rate[partition] : 0;
  }
}

package dev.ringwise.placement.traffic;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.support.Ints;
import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.IntStream;

/**
 * Relieves the busiest members, each time by the move or swap that removes the most excess for the
 * traffic that it disturbs. A partition that is moving anyway disturbs none.
 *
 * <p>Say the limit is 105, A holds 70 and 50, and B holds 40 and 40. No move helps, but swapping
 * the 50 for a 40 leaves 110 and 90, which is nearer, and a third member may then take over from
 * there.
 */
final class Leveller {
  /** The least busy are tried first, and the others only if none of so many will do. */
  private static final int FIRST_PARTNERS = 4;

  /**
   * Any step costs as if it disturbed this part of a member's load more, which favours fewer steps.
   */
  private static final double STEP_COST = 0.25;

  private final Loads loads;
  private final Quiet quiet;
  private final int[] owners;

  /** Bounds the work, in steps weighed. */
  private long patience;

  private double limit;
  private boolean keepLocal;
  private double allowance;

  private double bestWorth;
  private int given;
  private int taken;
  private int partner;

  Leveller(Loads loads, Quiet quiet, int[] owners) {
    this.loads = loads;
    this.quiet = quiet;
    this.owners = owners;
    patience = 2_000_000 + 500L * owners.length;
  }

  /**
   * Lowers every strain towards a limit.
   *
   * @param keepLocal whether no partition may go further from its replicas
   * @param budget the most traffic that may end up away from its owner
   */
  void level(double limit, boolean keepLocal, double budget) {
    this.limit = limit;
    this.keepLocal = keepLocal;
    allowance =
        budget
            - IntStream.range(0, owners.length)
                .filter(p -> loads.holder[p] != owners[p])
                .mapToDouble(p -> loads.rate[p])
                .sum();
    for (boolean changed = true; changed && patience > 0; ) {
      changed = false;
      int[] byStrain =
          Ints.sortedIndexes(
              loads.load.length, Comparator.comparingDouble(m -> loads.strain(m, 0)));
      int lightest = 0;
      for (int i = byStrain.length - 1; i >= 0 && loads.strain(byStrain[i], 0) > limit; i--) {
        changed |= relieve(byStrain[i], byStrain, lightest);
        while (lightest + 1 < i
            && loads.strain(byStrain[lightest], 0) > loads.strain(byStrain[lightest + 1], 0)) {
          lightest++;
        }
      }
    }
  }

  private boolean relieve(int member, int[] byStrain, int lightest) {
    bestWorth = 1e-9;
    given = NOBODY;
    for (int i = 0;
        i < byStrain.length && patience > 0 && (i < FIRST_PARTNERS || given == NOBODY);
        i++) {
      int other = byStrain[(lightest + i) % byStrain.length];
      if (other != member) {
        weighSteps(member, other);
      }
    }
    if (given == NOBODY) {
      return false;
    }
    allowance -= disturbed(given, partner) + disturbed(taken, member);
    loads.give(given, partner);
    if (taken != NOBODY) {
      loads.give(taken, member);
    }
    return true;
  }

  private void weighSteps(int member, int other) {
    int[] returns = movable(other, member);
    // No step relieves more for each unit of traffic than the first would, which rules most swaps
    // out.
    double slope = loads.steepestRelief(member, limit);
    for (int p : movable(member, other)) {
      weigh(member, other, p, NOBODY, loads.rate[p]);
      double cost = disturbed(p, other) + STEP_COST * loads.best[member];
      for (int q : returns) {
        double traffic = loads.rate[p] - loads.rate[q];
        if (traffic > 0 && slope * traffic > bestWorth * (cost + disturbed(q, member))) {
          weigh(member, other, p, q, traffic);
        }
      }
      patience -= returns.length;
    }
    patience -= loads.held.get(member).size() + returns.length + 1;
  }

  private void weigh(int member, int other, int p, int q, double traffic) {
    double relief = loads.relief(member, other, traffic, limit);
    if (relief <= 0) {
      return;
    }
    double disturbed = disturbed(p, other) + disturbed(q, member);
    double worth = relief / (Math.max(0, disturbed) + STEP_COST * loads.best[member]);
    if (worth > bestWorth && disturbed <= Math.max(0, allowance)) {
      bestWorth = worth;
      given = p;
      taken = q;
      partner = other;
    }
  }

  private int[] movable(int from, int to) {
    int[] movable = new int[loads.held.get(from).size()];
    int count = 0;
    for (int p : loads.held.get(from)) {
      if (!quiet.isQuiet(p)
          && loads.mayHold(to, p)
          && (!keepLocal || loads.rules.remoteness(p, to) <= loads.rules.remoteness(p, from))) {
        movable[count++] = p;
      }
    }
    return Arrays.copyOf(movable, count);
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

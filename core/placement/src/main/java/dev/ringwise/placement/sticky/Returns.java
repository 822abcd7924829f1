package dev.ringwise.placement.sticky;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.home.Home;
import dev.ringwise.placement.memory.LookBack;
import dev.ringwise.placement.problem.Identity;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.rollout.Rollout;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.support.Ints;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Decides who is returning, and so whether a rebalance may cost more than the fewest moves.
 *
 * <p>A member is returning if its memory says that it was away, or if a rollout calls it up to take
 * over from a pod that left. A newcomer with no memory is returning only if it left a
 * <em>trace</em>, which is a recent generation with just its share vacant, and its name agrees: its
 * number fills a gap or completes the count. When a member is returning, the group goes back to the
 * generation that {@link LookBack} found. If there is no trace, but a newcomer fills the last gap
 * in the numbers, the group is taken to have restarted, and goes home.
 *
 * <p>The assignors decide none of this. They only note in a member's memory that it has been away.
 */
public final class Returns {
  /** Who held what before the members that are returning went away. */
  final LookBack back;

  /** Whether going back is worth more moves than the minimum. */
  final boolean isWorthMoves;

  /** Whether the trace decides where partitions go. If not, home may. */
  final boolean followsTrace;

  private final Rules rules;
  private final Home home;
  private final boolean mayGoHome;
  private final boolean fillsGap;
  private final boolean completesCount;

  /** Weighs the evidence. */
  public Returns(Rules rules, Rollout rollout, LookBack back, Home home) {
    this.rules = rules;
    this.back = back;
    this.home = home;
    // Home follows from names alone. It would override what members remember, and would give
    // partitions to pods that a rollout is about to stop.
    mayGoHome = !back.remembered && !rollout.isUnderWay();
    fillsGap = fillsGap();
    long vacant =
        IntStream.range(0, rules.partitions).filter(p -> back.holder(p) == NOBODY).count();
    boolean hasTrace =
        !back.absent.isEmpty()
            && vacant <= back.absent.stream().map(m -> rules.shares.most[m]).sum();
    // When the highest-numbered pod returns, its name looks like a scale-up, so only its trace
    // shows that it was here. If other members were absent in that generation too, the trace may
    // come from an older restart, and does not count.
    completesCount =
        hasTrace
            && home.isWholeCount()
            && (fillsGap || back.absent.equals(back.newcomers))
            && back.newcomers.stream().anyMatch(m -> home.ordinalOf(m) >= 0);
    // A new coordinator has no memories, but can see that some member's partitions are unowned.
    boolean isExpected =
        back.newcomers.stream().anyMatch(m -> rules.problem.members.member[m].isReturning());
    isWorthMoves =
        back.remembered
            || completesCount
            || (hasTrace && (isExpected || fillsGap))
            || (back.isFound() && !rollout.calledUp.isEmpty());
    // When a member that holds nothing leaves, its only trace is a round in which nothing moved.
    // Warm-ups cause such rounds too, so that trace is not trusted if it also lacks other members.
    boolean isDoubtful =
        fillsGap && vacant == 0 && !back.remembered && !back.absent.equals(back.newcomers);
    // If the newcomer fills one gap in the numbers and other gaps remain, the vacant partitions may
    // belong to a pod that is still away.
    followsTrace =
        back.isFound() && !isDoubtful && (completesCount || isExpected || vacant == 0 || !fillsGap);
  }

  /** Looks back for a group that is balanced by count, where a trace is a whole share. */
  public static LookBack byCount(Problem problem, Rollout rollout, int[] owners, Shares shares) {
    return new LookBack(
        problem,
        owners,
        m -> shares.least[m],
        m ->
            rollout.calledUp.get(problem.members.given[m])
                || (shares.least[m] > 0 && Rollout.hasOnlyWaited(problem.members.member[m])));
  }

  /**
   * Looks back for a group that is balanced by traffic, where a share may be a single partition.
   */
  public static LookBack byTraffic(Problem problem, Rollout rollout, int[] owners) {
    return new LookBack(
        problem, owners, m -> 1, m -> rollout.calledUp.get(problem.members.given[m]));
  }

  /** Returns whether the group is to go home, and not to the placement with the fewest moves. */
  boolean goesHome(int[] owners, int[] cheapest) {
    if (!mayGoHome) {
      return false;
    }
    if (followsTrace) {
      return completesCount && back.wasAt(home.member, rules.problem.members.actualPods.of);
    }
    if (fillsGap && home.isWholeCount()) {
      // If going home would move many more partitions, the group was not at home before the
      // restart. One more for each member is allowed in any case, as a restart can move each
      // member's spare.
      return movesBetweenPods(owners, home.member) - movesBetweenPods(owners, cheapest)
          <= Math.max(rules.partitions / 2, rules.members);
    }
    return Ints.differences(owners, home.member) <= Ints.differences(owners, cheapest);
  }

  private long movesBetweenPods(int[] from, int[] to) {
    int[] pod = rules.problem.members.actualPods.of;
    return IntStream.range(0, from.length)
        .filter(p -> from[p] == NOBODY || pod[from[p]] != pod[to[p]])
        .count();
  }

  /** Returns whether a member that has just come has a number no higher than one that was here. */
  private boolean fillsGap() {
    Identity[] names = rules.problem.members.identity;
    Map<String, Integer> highest = new HashMap<>();
    for (int m = 0; m < names.length; m++) {
      highest.merge(names[m].pattern, back.justCame.get(m) ? -1 : home.ordinalOf(m), Math::max);
    }
    return back.justCame.stream()
        .anyMatch(
            m ->
                home.ordinalOf(m) >= 0
                    && home.ordinalOf(m) <= highest.getOrDefault(names[m].pattern, -1));
  }
}

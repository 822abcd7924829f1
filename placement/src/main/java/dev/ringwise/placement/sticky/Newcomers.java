package dev.ringwise.placement.sticky;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.home.Home;
import dev.ringwise.placement.memory.Recall;
import dev.ringwise.placement.problem.Roster;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rollout.Rollout;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.support.Ints;
import java.util.BitSet;
import java.util.Comparator;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * The members that hold nothing, and the <em>loan</em>: the partitions that they seem to have left
 * with the others, or that wait for them.
 *
 * <p>Say a member's share is 9.6. If the last thing that happened was that the others borrowed 10
 * partitions, those are the loan. A member that is known to be returning gets all 10. Any other
 * gets 9 of them, which is the minimum.
 */
final class Newcomers {

  /** Whether they are known to be returning, or are called up in a rollout. */
  final boolean known;

  private final Rules rules;
  private final Recall recall;
  private final int[] owners;
  private final BitSet members = new BitSet();
  private final int ageOfLoan;

  /** The members of every pod in which a number fills a gap, and how many of them do. */
  private final BitSet returningPods = new BitSet();

  private int gapsFilled;

  Newcomers(Rules rules, Rollout rollout, Recall recall, Home home, int[] owners, int[] loads) {
    this.rules = rules;
    this.recall = recall;
    this.owners = owners;
    Roster roster = rules.problem.members;
    IntPredicate isNew = m -> loads[m] == 0 && roster.member[m].memory().isEmpty();
    int highest =
        IntStream.range(0, loads.length)
            .filter(isNew.negate())
            .map(home::ordinalOf)
            .max()
            .orElse(-1);
    BitSet ordinals = new BitSet();
    for (int m = 0; m < loads.length; m++) {
      boolean fillsAGap = isNew.test(m) && home.ordinalOf(m) >= 0 && home.ordinalOf(m) <= highest;
      members.set(m, fillsAGap || rollout.isCalledUp(roster.given[m]));
      if (fillsAGap) {
        ordinals.set(home.ordinalOf(m));
        gapsFilled++;
      }
    }
    IntStream.range(0, loads.length)
        .filter(m -> home.ordinalOf(m) >= 0 && ordinals.get(home.ordinalOf(m)))
        .forEach(returningPods::set);
    known = !members.isEmpty();
    if (!known) {
      // A member that has been idle for more than a round is waiting for nothing.
      IntPredicate isRecent =
          m ->
              loads[m] == 0
                  && roster.member[m].memory().joined() >= roster.member[m].memory().generation();
      IntStream.range(0, loads.length).filter(isRecent).forEach(members::set);
    }
    int age = recall.ageOfLoan(sum(rules.shares.least), sum(rules.shares.most));
    ageOfLoan = age > 0 && areNewPartitions(age) ? -1 : age;
  }

  /** A new or grown topic arrives just as a loan does, but is nothing but the ends of topics. */
  private boolean areNewPartitions(int below) {
    boolean several = false;
    for (TopicRange topic : rules.problem.topics) {
      for (int p = topic.start; p + 1 < topic.end(); p++) {
        if (recall.age(p) < below && recall.age(p + 1) >= below) {
          return false;
        }
        several |= recall.age(p) < below;
      }
    }
    return several && rules.problem.topics.size() > 1;
  }

  /**
   * Returns whether the group should go home, given the fewest moves that would balance it. Each
   * member that returns is worth one move more. Threads that came back one by one may also have to
   * sort out their pod's partitions, which is worth it if nearly all else is at home.
   */
  boolean shouldGoHome(Home home, int fewestMoves) {
    int moves = 0;
    int movesOfOthers = 0;
    for (int p = 0; p < owners.length; p++) {
      moves += owners[p] == home.member[p] ? 0 : 1;
      movesOfOthers += owners[p] == home.member[p] || returningPods.get(home.member[p]) ? 0 : 1;
    }
    int returning = returningPods.cardinality();
    return (moves <= fewestMoves + returning && !hadOthersThanHome(home))
        || (returning > gapsFilled && movesOfOthers <= Math.max(returning, owners.length / 20))
        || leftHomeJustNow(home);
  }

  /**
   * With racks, a leave also makes the others trade, and undoing that may cost more than balance
   * needs. That the group was at home shows in this: all that is elsewhere was borrowed.
   */
  private boolean leftHomeJustNow(Home home) {
    return rules.locality.racksMatter()
        && recall.lastRoundLent()
        && members.stream().anyMatch(m -> home.ordinalOf(m) >= 0)
        && home.isWholeCount()
        && IntStream.range(0, owners.length)
            .allMatch(p -> owners[p] == home.member[p] || owners[p] == NOBODY || recall.age(p) < 2);
  }

  /**
   * Returns whether they left in the last round, and left other partitions behind than home gives
   * them.
   */
  boolean hadOthersThanHome(Home home) {
    boolean others = false;
    for (int p = 0; ageOfLoan > 0 && recall.lastRoundLent() && p < owners.length; p++) {
      if (recall.age(p) < ageOfLoan && !members.get(home.member[p])) {
        if (home.isOfAnAbsentMember(p)) {
          return false;
        }
        others = true;
      }
    }
    return others;
  }

  /** Returns whether giving a partition to a member pays back the loan. */
  boolean repays(int partition, int member) {
    return ageOfLoan >= 0
        && members.get(member)
        && (owners[partition] == NOBODY || recall.age(partition) < ageOfLoan);
  }

  /** Returns the members that need a spare if the whole loan is to be paid back. */
  BitSet needingSpares(Home home) {
    BitSet chosen = new BitSet();
    if (ageOfLoan >= 0) {
      int[] atHome = Ints.histogram(home.member, rules.members);
      int[] least = rules.shares.least;
      // Those to which home gives a spare come first.
      Comparator<Integer> order = Comparator.comparingInt(m -> least[m] - atHome[m]);
      members.stream()
          .filter(m -> rules.shares.most[m] > least[m])
          .boxed()
          .sorted(order)
          .limit(recall.sizeOfLoan(ageOfLoan) - sum(least))
          .forEach(chosen::set);
    }
    return chosen;
  }

  private int sum(int[] byMember) {
    return members.stream().map(m -> byMember[m]).sum();
  }
}

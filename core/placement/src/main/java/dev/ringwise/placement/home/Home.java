package dev.ringwise.placement.home;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.spread.Spreader;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.placement.transport.Transport;
import dev.ringwise.placement.transport.Wishes;
import java.util.List;

/** Where each partition belongs. It is valid, balanced and as rack-local as can be. */
public final class Home {
  /** Each partition's member. */
  public final int[] member;

  private final Rules rules;
  private final Numbering numbering;

  /** What the replay gave to members that are present and suit it. */
  private final int[] replayed;

  /**
   * Finds home. The replay and the ring can each leave it unbalanced, and {@link Transport} then
   * corrects it.
   */
  public Home(Rules rules, LastReplay lastReplay) {
    this.rules = rules;
    numbering = new Numbering(rules);
    replayed =
        numbering.isNumbered()
            ? lastReplay.membersFor(rules.problem, numbering)
            : Ints.filled(rules.partitions, NOBODY);
    dropUnsuited(rules, replayed);
    // Every partition that is still placed is as rack-local as it can be. So if the loads are
    // balanced, nothing can be improved.
    int[] placed = replayed.clone();
    if (!rules.isBalanced(placed) || !numbering.agreesWith(rules.pods)) {
      BoundedRing.fill(rules, numbering.hashes, placed);
      int[] nearest = placed;
      placed =
          rules.isBalanced(nearest)
              ? nearest.clone()
              : Transport.solve(rules, nearest, new Wishes(rules));
      Spreader.spreadHome(rules, placed, numbering.isNumbered() ? replayed : nearest);
    }
    member = placed;
  }

  /** Lets the present owners decide which of the threads that share an identity is which. */
  public void matchThreadsTo(int[] owners) {
    int[] renamed = SharedIdentities.matched(rules, member, owners);
    for (int p = 0; p < member.length; p++) {
      member[p] = renamed[member[p]];
      replayed[p] = replayed[p] == NOBODY ? NOBODY : renamed[replayed[p]];
    }
  }

  /** Returns whether a partition's home stays the same when absent members come back. */
  public boolean isLasting(int partition) {
    return replayed[partition] == member[partition];
  }

  /** Returns whether the members are numbered, and no number is missing. */
  public boolean isWholeCount() {
    return numbering.isNumbered()
        && numbering.pods.stream()
            .flatMap(List::stream)
            .allMatch(joiner -> joiner.member != NOBODY);
  }

  /** Returns the place of a member's pod in the count, from 0, or -1 if it is not numbered. */
  public int ordinalOf(int member) {
    return numbering.ordinal[member];
  }

  private static void dropUnsuited(Rules rules, int[] holders) {
    for (int t = 0; !rules.isUniform() && t < rules.problem.topics.size(); t++) {
      TopicRange topic = rules.problem.topics.get(t);
      for (int p = topic.start; p < topic.end(); p++) {
        if (holders[p] != NOBODY && !rules.suits(topic, p, holders[p])) {
          holders[p] = NOBODY;
        }
      }
    }
  }
}

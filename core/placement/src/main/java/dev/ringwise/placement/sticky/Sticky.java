package dev.ringwise.placement.sticky;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Member;
import dev.ringwise.placement.Policy;
import dev.ringwise.placement.home.Home;
import dev.ringwise.placement.memory.LookBack;
import dev.ringwise.placement.problem.Roster;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.spread.Limits;
import dev.ringwise.placement.spread.Spreader;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.placement.transport.Transport;
import dev.ringwise.placement.transport.Wishes;
import java.util.HashSet;
import java.util.Set;

/**
 * One rebalance that moves the minimum, unless {@link Returns} says that a member is returning or a
 * topic is to be spread.
 */
public final class Sticky implements Limits {
  /** Each partition's member. */
  public final int[] member;

  /** A placement with the fewest moves that the rules allow: the same, unless moves were spent. */
  public final int[] cheapest;

  private final Rules rules;
  private final LookBack back;
  private final Home home;
  private final int[] owners;
  private final int[] loads;
  private final Set<TopicRange> toSpread = new HashSet<>();

  private final Returns returns;

  /** Chooses the moves. Every owner must be one that may hold its partition. */
  public Sticky(Rules rules, Returns returns, Home home, int[] owners, Policy policy) {
    this.rules = rules;
    this.returns = returns;
    back = returns.back;
    this.home = home;
    this.owners = owners;
    Roster roster = rules.problem.members;
    loads = Ints.histogram(owners, rules.members);
    for (Member each : roster.member) {
      each.newTopics().forEach(topic -> toSpread.addAll(rules.problem.rangesOf(topic)));
    }
    if (policy == Policy.EVEN) {
      toSpread.addAll(rules.problem.topics);
    }
    boolean spendsMoves = returns.isWorthMoves || !toSpread.isEmpty();
    if (!returns.followsTrace
        && Ints.differences(owners, home.member) == rules.movesAtLeast(loads)
        && returns.goesHome(owners, home.member)) {
      cheapest = home.member;
    } else if (!rules.locality.racksMatter() && rules.isBalanced(owners)) {
      cheapest = owners;
    } else {
      cheapest = spendsMoves ? Transport.solve(rules, owners, new Wishes(rules)) : move();
    }
    if (returns.goesHome(owners, cheapest)) {
      member = home.member.clone();
      if (!toSpread.isEmpty()) {
        // At a numbered home, two members can be two partitions apart within one topic.
        Spreader.spreadMoves(rules, this, member, owners, home.member);
      }
    } else {
      member = spendsMoves ? move() : cheapest;
    }
  }

  @Override
  public boolean restores(int partition, int member) {
    return back.restores(partition, member);
  }

  @Override
  public boolean isWorthMoves(TopicRange topic) {
    return !toSpread.isEmpty() && toSpread.contains(topic);
  }

  private int[] move() {
    int[] placed = Transport.solve(rules, owners, wishes());
    Spreader.spreadMoves(rules, this, placed, owners, home.member);
    return placed;
  }

  private Wishes wishes() {
    Wishes wishes = new Wishes(rules);
    int[] heldThen = new int[loads.length];
    for (TopicRange topic : rules.problem.topics) {
      for (int p = topic.start; p < topic.end(); p++) {
        int holder = back.holder(p);
        if (holder != NOBODY && rules.shares.mayHold(topic.audience, holder)) {
          wishes.send(
              p, holder, returns.isWorthMoves ? Wishes.Strength.RETURN : Wishes.Strength.HELD);
          heldThen[holder]++;
        } else if (canGoHome(p)) {
          wishes.send(
              p, home.member[p], home.isLasting(p) ? Wishes.Strength.STRONG : Wishes.Strength.WEAK);
        }
      }
    }
    if (!back.absent.isEmpty()) {
      wishes.denySpares(
          m -> !back.absent.get(m) && heldThen[m] <= rules.shares.least[m], returns.isWorthMoves);
    }
    return wishes;
  }

  /** Wishes that only an extra move could grant are left out, which keeps the flow small. */
  private boolean canGoHome(int partition) {
    int owner = owners[partition];
    int wished = home.member[partition];
    Shares shares = rules.shares;
    return !rules.isUniform()
        || wished == owner
        || loads[wished] < shares.least[wished]
        || (loads[wished] < shares.most[wished]
            && (owner == NOBODY || loads[owner] > shares.least[owner]));
  }
}

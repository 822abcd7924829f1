package dev.ringwise.placement.sticky;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Member;
import dev.ringwise.placement.Policy;
import dev.ringwise.placement.home.Home;
import dev.ringwise.placement.memory.LookBack;
import dev.ringwise.placement.problem.Identity;
import dev.ringwise.placement.problem.Roster;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rollout.Rollout;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.spread.Limits;
import dev.ringwise.placement.spread.Spreader;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.placement.transport.Transport;
import dev.ringwise.placement.transport.Wishes;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * One rebalance that moves the minimum, unless a member is returning. Then the group goes back to
 * what the {@link LookBack} found, or home if that is where it was.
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

  /** The members of the pods in which one that has just come fills a gap in the numbers. */
  private final BitSet fillingGaps = new BitSet();

  /** Whether going back is worth more moves than the minimum. */
  private final boolean returning;

  /** Chooses the moves. Every owner must be one that may hold its partition. */
  public Sticky(
      Rules rules, Rollout rollout, LookBack back, Home home, int[] owners, Policy policy) {
    this.rules = rules;
    this.back = back;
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
    findGaps();
    int vacant =
        (int) IntStream.range(0, owners.length).filter(p -> back.holder(p) == NOBODY).count();
    boolean fits =
        !back.absent.isEmpty()
            && vacant <= back.absent.stream().map(m -> rules.shares.most[m]).sum();
    // The last of a count fills no gap, so its trace has to be enough. One that it shares with
    // others may be left from an older restart.
    boolean completesCount =
        fits
            && home.isWholeCount()
            && (!fillingGaps.isEmpty() || back.absent.equals(back.newcomers))
            && back.newcomers.stream().anyMatch(m -> home.ordinalOf(m) >= 0);
    boolean expected = back.newcomers.stream().anyMatch(m -> roster.member[m].isReturning());
    returning =
        back.remembered
            || completesCount
            || (fits && (expected || !fillingGaps.isEmpty()))
            || (back.isFound() && !rollout.calledUp.isEmpty());
    boolean spendsMoves = returning || !toSpread.isEmpty();
    // Home knows nothing of memories, or of which pods are about to leave.
    boolean mayGoHome = !back.remembered && !rollout.isUnderWay();
    // While other numbers are away too, the trace may be of one of those, and home knows better.
    boolean isTraced =
        back.isFound() && (completesCount || expected || vacant == 0 || fillingGaps.isEmpty());

    if (mayGoHome
        && !isTraced
        && Ints.differences(owners, home.member) == rules.movesAtLeast(loads)) {
      cheapest = home.member;
    } else if (!rules.locality.racksMatter() && rules.isBalanced(owners)) {
      cheapest = owners;
    } else {
      cheapest = spendsMoves ? Transport.solve(rules, owners, new Wishes(rules)) : move();
    }
    if (mayGoHome
        && (isTraced
            ? completesCount && back.wasAt(home.member, roster.actualPods.of)
            : isHomeCheap())) {
      member = home.member.clone();
      if (!toSpread.isEmpty()) {
        // A numbered home can have a gap of two.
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

  private void findGaps() {
    Identity[] names = rules.problem.members.identity;
    BitSet gaps = new BitSet();
    Map<String, Integer> highest = new HashMap<>();
    for (int m = 0; m < loads.length; m++) {
      highest.merge(names[m].form, back.justCame.get(m) ? -1 : home.ordinalOf(m), Math::max);
    }
    back.justCame.stream()
        .filter(
            m ->
                home.ordinalOf(m) >= 0
                    && home.ordinalOf(m) <= highest.getOrDefault(names[m].form, -1))
        .map(home::ordinalOf)
        .forEach(gaps::set);
    IntStream.range(0, loads.length)
        .filter(m -> home.ordinalOf(m) >= 0 && gaps.get(home.ordinalOf(m)))
        .forEach(fillingGaps::set);
  }

  /** Each member that fills a gap is worth one move more, and moves into its pod are free. */
  private boolean isHomeCheap() {
    int allowed = fillingGaps.cardinality();
    return Ints.differences(owners, home.member) <= Ints.differences(owners, cheapest) + allowed
        || (allowed > 0
            && IntStream.range(0, owners.length)
                    .filter(p -> owners[p] != home.member[p] && !fillingGaps.get(home.member[p]))
                    .count()
                <= allowed);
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
          wishes.send(p, holder, returning ? Wishes.Strength.RETURN : Wishes.Strength.HELD);
          heldThen[holder]++;
        } else if (canGoHome(p)) {
          wishes.send(
              p, home.member[p], home.isFirm(p) ? Wishes.Strength.STRONG : Wishes.Strength.WEAK);
        }
      }
    }
    if (!back.absent.isEmpty()) {
      wishes.denySpares(
          m -> !back.absent.get(m) && heldThen[m] <= rules.shares.least[m], returning);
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

package dev.ringwise.placement.sticky;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Member;
import dev.ringwise.placement.home.Home;
import dev.ringwise.placement.memory.Recall;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rollout.Rollout;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.spread.Limits;
import dev.ringwise.placement.spread.Spreader;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.placement.transport.Transport;
import dev.ringwise.placement.transport.Wishes;
import java.util.HashSet;
import java.util.Set;

/** One rebalance under the policy {@code sticky}. */
public final class Sticky implements Limits {
  /** Each partition's member. */
  public final int[] member;

  /** A placement with the fewest moves that the rules allow: the same, unless moves were spent. */
  public final int[] cheapest;

  private final Rules rules;
  private final Recall recall;
  private final Home home;
  private final int[] owners;
  private final int[] loads;
  private final Newcomers newcomers;
  private final Set<TopicRange> takenUp = new HashSet<>();

  /** Chooses the moves. Every owner must be one that may hold its partition. */
  public Sticky(Rules rules, Rollout rollout, Recall recall, Home home, int[] owners) {
    this.rules = rules;
    this.recall = recall;
    this.home = home;
    this.owners = owners;
    loads = Ints.histogram(owners, rules.members);
    newcomers = new Newcomers(rules, rollout, recall, home, owners, loads);
    for (Member each : rules.problem.members.member) {
      each.newTopics().forEach(topic -> takenUp.addAll(rules.problem.rangesOf(topic)));
    }
    int movesToHome = Ints.differences(owners, home.member);
    boolean spendsMoves = recall.hasClaims() || newcomers.known || !takenUp.isEmpty();
    // Home knows nothing of memories, or of which pods are about to leave.
    boolean mayGoHome = !recall.hasClaims() && !rollout.isUnderWay();
    boolean loanFirst = newcomers.hadOthersThanHome(home);
    if (mayGoHome && !loanFirst && movesToHome == rules.movesAtLeast(loads)) {
      cheapest = home.member;
    } else if (!rules.locality.racksMatter() && rules.isBalanced(owners)) {
      cheapest = owners;
    } else {
      cheapest = spendsMoves ? Transport.solve(rules, owners, new Wishes(rules)) : move();
    }
    if (mayGoHome && newcomers.shouldGoHome(home, Ints.differences(owners, cheapest))) {
      member = home.member;
    } else {
      member = spendsMoves ? move() : cheapest;
    }
  }

  @Override
  public boolean restores(int partition, int member) {
    return recall.hasClaims()
        ? recall.claimant(partition) == member
        : newcomers.repays(partition, member);
  }

  @Override
  public boolean isWorthMoves(TopicRange topic) {
    return !takenUp.isEmpty() && takenUp.contains(topic);
  }

  private int[] move() {
    int[] placed = Transport.solve(rules, owners, wishes());
    Spreader.spreadMoves(rules, this, placed, owners, home.member);
    return placed;
  }

  private Wishes wishes() {
    Wishes wishes = new Wishes(rules);
    boolean byAge = newcomers.hadOthersThanHome(home) || !isOnItsWayHome();
    for (TopicRange topic : rules.problem.topics) {
      for (int p = topic.start; p < topic.end(); p++) {
        int claimant = recall.claimant(p);
        if (claimant != NOBODY && rules.shares.mayHold(topic.audience, claimant)) {
          wishes.send(p, claimant, Wishes.Strength.CLAIM);
        } else if (canGoHome(p)) {
          wishes.send(
              p, home.member[p], home.isFirm(p) ? Wishes.Strength.STRONG : Wishes.Strength.WEAK);
        }
        wishes.setAge(p, byAge ? recall.age(p) : 0);
      }
    }
    if (!recall.hasClaims()) {
      wishes.giveSpares(newcomers.needingSpares(home), newcomers.known);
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

  /**
   * A numbered group in which only some of a pod's threads have come or gone is not at home, but
   * every other member has all of its own. Home then knows better than age what should leave.
   */
  private boolean isOnItsWayHome() {
    int firm = 0;
    for (int p = 0; p < owners.length; p++) {
      if (home.isFirm(p) && loads[home.member[p]] > 0) {
        if (owners[p] != home.member[p] && owners[p] != NOBODY) {
          return false;
        }
        firm++;
      }
    }
    return firm > 0;
  }
}

package dev.ringwise.placement.spread;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.support.Ints;

/**
 * Evens out each topic by exchanges that leave balance, locality and the number of moves as they
 * are.
 *
 * <p>When one member has two partitions more of a topic than another, the other has more of some
 * second topic, and swapping one of each brings both nearer their shares. So where any swap is
 * allowed and weights are equal, this ends with every topic within one. Elsewhere it is a local
 * search, and gives up after a bounded amount of fruitless work.
 */
public final class Spreader {
  private static final int FRUITLESS_STEPS = 100_000;

  private static final Limits NO_LIMITS =
      new Limits() {
        @Override
        public boolean restores(int partition, int member) {
          return false;
        }

        @Override
        public boolean isWorthMoves(TopicRange topic) {
          return false;
        }
      };

  private final Rules rules;
  private final Shares shares;
  private final int[] holders;
  private final Exchanges exchanges;

  /** What each member and each pod holds of the topic in hand. */
  private final int[] held;

  private final int[] heldByPod;

  private long stepsLeft;
  private int partner;

  /** Far more than any spreading needs. It stops rounding errors from ever causing a loop. */
  private long exchangesLeft;

  private Spreader(Rules rules, int[] holders, Exchanges exchanges, int stepsPerPartition) {
    this.rules = rules;
    this.holders = holders;
    this.exchanges = exchanges;
    shares = rules.shares;
    held = new int[rules.members];
    heldByPod = new int[rules.pods.size()];
    exchangesLeft = 4L * rules.partitions;
    stepsLeft = FRUITLESS_STEPS + (long) stepsPerPartition * rules.partitions;
  }

  /** Spreads home, in place. Any partition may move, first those that the ring had elsewhere. */
  public static void spreadHome(Rules rules, int[] holders, int[] byRing) {
    int[] unowned = Ints.filled(rules.partitions, NOBODY);
    new Spreader(
            rules, holders, new Exchanges(rules, NO_LIMITS, holders, unowned, byRing, false), 16)
        .run();
  }

  /** Spreads a rebalance, in place. */
  public static void spreadMoves(
      Rules rules, Limits limits, int[] holders, int[] owners, int[] home) {
    // The exchanges that cost no extra move come first.
    new Spreader(rules, holders, new Exchanges(rules, limits, holders, owners, home, false), 2)
        .run();
    if (rules.problem.topics.stream().anyMatch(limits::isWorthMoves)) {
      new Spreader(rules, holders, new Exchanges(rules, limits, holders, owners, home, true), 2)
          .run();
    }
  }

  private void run() {
    // If there is only one topic, a balanced group has already spread it evenly.
    boolean changed = rules.problem.topics.size() > 1;
    while (changed) {
      changed = false;
      for (int t = 0; t < rules.problem.topics.size() && stepsLeft > 0; t++) {
        changed |= evenOut(rules.problem.topics.get(t));
      }
    }
  }

  private boolean evenOut(TopicRange topic) {
    exchanges.turnTo(topic);
    for (int p = topic.start; p < topic.end(); p++) {
      add(holders[p], 1);
    }
    boolean changed = false;
    boolean thin = shares.isThin(topic);
    for (int i = 0, end = thin ? topic.size : rules.members; i < end; i++) {
      int member = thin ? holders[topic.start + i] : i;
      while (stepsLeft > 0 && exchanges.involves(member) && relieve(topic, member)) {
        changed = true;
      }
    }
    for (int p = topic.start; p < topic.end(); p++) {
      add(holders[p], -1);
    }
    return changed;
  }

  /**
   * Brings a member or its pod one nearer its share of the topic, best by helping another as well.
   */
  private boolean relieve(TopicRange topic, int member) {
    int side = sideOf(topic, member);
    if (side == 0) {
      return false;
    }
    long stepsBefore = exchanges.steps;
    for (boolean helpBoth : new boolean[] {true, false}) {
      // Carrying on from the last partner finds the next one soon.
      for (int i = 0; i < rules.members && exchanges.steps - stepsBefore < stepsLeft; i++) {
        partner = partner + 1 == rules.members ? 0 : partner + 1;
        int from = side > 0 ? member : partner;
        int to = side > 0 ? partner : member;
        if (held[from] > 0
            && from != to
            && exchanges.connects(from, to)
            && (sideOf(topic, partner) == -side) == helpBoth
            && shares.mayHold(topic.audience, partner)
            && exchange(topic, from, to)) {
          return true;
        }
      }
    }
    stepsLeft -= exchanges.steps - stepsBefore + 2L * rules.members;
    return false;
  }

  private boolean exchange(TopicRange topic, int from, int to) {
    double gain = Exchanges.gain(above(topic, from), above(topic, to));
    if (rules.pods.matter() && rules.pods.of[from] != rules.pods.of[to]) {
      gain += exchanges.podWeight * Exchanges.gain(podAbove(topic, from), podAbove(topic, to));
    }
    if (gain < Exchanges.NEGLIGIBLE || !exchanges.make(topic, from, to, gain)) {
      return false;
    }
    add(from, -1);
    add(to, 1);
    stepsLeft = --exchangesLeft > 0 ? stepsLeft : 0;
    return true;
  }

  /**
   * Returns 1 if a member or its pod is above its rounded share of the topic, -1 if below, else 0.
   */
  private int sideOf(TopicRange topic, int member) {
    double distance = above(topic, member);
    if (Math.abs(distance) < 1 - Shares.ROUNDING && rules.pods.matter()) {
      distance = podAbove(topic, member);
    }
    if (Math.abs(distance) < 1 - Shares.ROUNDING || !shares.mayHold(topic.audience, member)) {
      return 0;
    }
    return distance > 0 ? 1 : -1;
  }

  private double above(TopicRange topic, int member) {
    return held[member] - shares.ofTopic(topic, member);
  }

  private double podAbove(TopicRange topic, int member) {
    int pod = rules.pods.of[member];
    return heldByPod[pod] - shares.ofTopicForPod(topic, pod);
  }

  private void add(int member, int count) {
    held[member] += count;
    heldByPod[rules.pods.of[member]] += count;
  }
}

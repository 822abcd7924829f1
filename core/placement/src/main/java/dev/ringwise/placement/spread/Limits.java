package dev.ringwise.placement.spread;

import dev.ringwise.placement.problem.TopicRange;

/** What the exchanges of a rebalance must leave as it is, beside balance and locality. */
public interface Limits {
  /** Returns whether a member's getting a partition counts as giving it back what it had. */
  boolean restores(int partition, int member);

  /** Returns whether a topic is to be spread even at the cost of extra moves. */
  boolean isWorthMoves(TopicRange topic);
}

package dev.ringwise.assignor;

/**
 * The last round of assignment, as JMX shows it on the group's leader under {@code
 * dev.ringwise:type=assignor,group="…",client-id="…"}.
 */
public interface RebalanceMXBean {
  /** Returns how many partitions got a new owner, including those that had none. */
  int getMoves();

  /** Returns the fewest moves that balance and racks allowed. */
  int getMinimumMoves();

  /** Returns the partitions of the fullest member less those of the emptiest. */
  int getLoadGap();

  /** Returns the fraction of the partitions that are at home, from 0 to 1. */
  double getShareAtHome();

  /** Returns how long the assignor took. */
  double getTimeMillis();
}

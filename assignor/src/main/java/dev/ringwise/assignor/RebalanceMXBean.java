package dev.ringwise.assignor;

import java.util.List;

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

  /**
   * Returns the fraction of the partitions that are at home, or NaN while an offline broker hides
   * racks.
   */
  double getShareAtHome();

  /** Returns how long the assignor took. */
  double getTimeMillis();

  /** Returns about how large the record is in which the broker stores the group. */
  default long getRecordBytes() {
    return 0;
  }

  /** Returns who stands by in a rollout, and why. */
  default List<String> getStandingBy() {
    return List.of();
  }

  /**
   * Returns the traffic of the busiest member or pod over the best possible, or NaN if it was not
   * weighed.
   */
  default double getTrafficImbalance() {
    return Double.NaN;
  }

  /**
   * Returns in how many of this leader's rounds the engine failed, and a plain placement was used.
   */
  default long getFallbacks() {
    return 0;
  }

  /**
   * Returns how many of the backups that {@code ringwise.backups} asks for are absent or not warm.
   */
  default int getMissingBackups() {
    return 0;
  }
}

package dev.ringwise.assignor;

import java.util.List;

/**
 * One member of a group, as JMX shows it under {@code
 * dev.ringwise:type=member,group="…",client-id="…"}.
 */
public interface MemberMXBean {
  /**
   * Returns {@code active}, {@code draining}, or {@code standing by} if it neither holds nor warms
   * anything.
   */
  String getState();

  /** Returns the partitions that it holds. */
  List<String> getHeldPartitions();

  /** Returns the partitions that it has started to warm up, and has not been given yet. */
  List<String> getWarmingPartitions();

  /** Returns the partitions that it holds and that its {@link Pod} keeps paused, for any reason. */
  default List<String> getPausedPartitions() {
    return List.of();
  }

  /** Returns for how long {@code ringwise.rebalance.pause} has kept its records waiting, in all. */
  default long getRebalancePauseMillis() {
    return 0;
  }

  /** Returns how many partitions it has been given after their warm-up had completed. */
  long getWarmHandOvers();

  /** Returns how many partitions it has been given in any other way. */
  long getColdHandOvers();
}

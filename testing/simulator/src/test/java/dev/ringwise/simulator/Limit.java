package dev.ringwise.simulator;

import java.util.concurrent.atomic.LongAdder;

/** The limits that docs/placement.md and docs/traffic.md state, each named for its cause. */
@SuppressWarnings("ImmutableEnumChecker") // The counts are the point.
enum Limit {
  /** Kafka deleted the group, and its new generations can coincide with the old ones. */
  GROUP_WAS_DELETED,
  /** A new coordinator does not know what the members that were away had. */
  COORDINATOR_CHANGED,
  /** Under traffic or lag, more can move during a restart than the members remember. */
  MORE_MOVED_THAN_IS_REMEMBERED,
  /** A member came or went while a rebalance was unfinished. */
  CHANGES_OVERLAPPED,
  /** A thread started after others with its identity, and may have taken the file of one. */
  THREAD_STARTED_LATE,
  /** A new highest number looks like the last pod of a restart, if a share was vacant lately. */
  NEWCOMER_LOOKS_LIKE_A_RETURN,
  /** No single move relieves the busiest member, although some other placement is more level. */
  LEVELLING_IS_STUCK;

  /** The manual: a limit is met at most once in this many times that its cause is at work. */
  static final int ONE_IN = 100;

  final LongAdder chances = new LongAdder();
  final LongAdder met = new LongAdder();
}

package dev.ringwise.simulator;

import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/** The limits that docs/placement.md and docs/traffic.md state, each named for its cause. */
@SuppressWarnings("ImmutableEnumChecker") // The counts are the point.
enum Limit {
  /** A member came or went while a rebalance was unfinished. */
  CHANGES_OVERLAPPED(7),
  /** Under traffic or lag, more can move during a restart than the members remember. */
  MORE_MOVED_THAN_IS_REMEMBERED(20),
  /** Kafka deleted the group, and its new generations can coincide with the old ones. */
  GROUP_WAS_DELETED(20),
  /** A new coordinator does not know what the members that were away had. */
  COORDINATOR_CHANGED(20),
  /** A thread started after others with its identity, and may have taken the file of one. */
  THREAD_STARTED_LATE(20),
  /**
   * Numbered pods that return one by one, to racks or with threads, can stray too far from home.
   */
  STRAYED_FAR_FROM_HOME(20),
  /** With weights, home for one pod more or fewer can be more than the fewest moves away. */
  WEIGHTS_SHIFT_HOME(5),
  /**
   * A pod's threads left in separate rebalances, so an old pod took a spare that a new one then
   * wants.
   */
  THREADS_LEFT_ONE_BY_ONE(20),
  /** After a pod has left, or beside idle members, a new highest number can look like a return. */
  NEWCOMER_LOOKS_LIKE_A_RETURN(10),
  /**
   * The engine counts time in rounds, of which warm-ups add some, and may then break a tie
   * otherwise.
   */
  WARM_UPS_TAKE_MORE_ROUNDS(10),
  /**
   * A member that is slow between polls can miss every round of a drain, above all if backups make
   * the drain quick. It then remembers getting the partitions later than the other members do.
   */
  SLOW_MEMBER_MISSED_A_DRAIN(20),
  /** A partition carries over 15% of a member's share, so moves and swaps can get stuck. */
  PARTITIONS_ARE_LARGE(50);

  /** The manual: the limit is met at most once in so many times that its cause is at work. */
  final int oneIn;

  /**
   * Each promise is counted apart, so that one which the cause never breaks cannot hide another.
   */
  final Map<Promise, Tally> tallies = new ConcurrentSkipListMap<>();

  /** How often a promise was checked while the cause was at work, and how often it was broken. */
  record Tally(LongAdder chances, LongAdder met) {
    void count(boolean isMet) {
      chances.increment();
      met.add(isMet ? 1 : 0);
    }
  }

  Limit(int oneIn) {
    this.oneIn = oneIn;
  }

  /** Returns how often any limit has excused a broken promise. */
  static long allMet() {
    return Stream.of(values())
        .flatMap(limit -> limit.tallies.values().stream())
        .mapToLong(tally -> tally.met().sum())
        .sum();
  }

  Tally tallyOf(Promise promise) {
    return tallies.computeIfAbsent(promise, any -> new Tally(new LongAdder(), new LongAdder()));
  }

  /** Allows two standard deviations for chance, which matters only in a short run. */
  boolean isAsRareAsStated() {
    return tallies.values().stream()
        .allMatch(
            tally -> {
              double stated = (double) tally.chances().sum() / oneIn;
              return tally.met().sum() <= stated + 2 * Math.sqrt(stated);
            });
  }
}

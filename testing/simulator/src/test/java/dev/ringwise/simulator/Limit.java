package dev.ringwise.simulator;

import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/**
 * The limits that docs/placement.md and docs/traffic.md state, each named for its cause.
 *
 * <p>Release 0.5.0 met them this often in 20,000 histories from seed 5,000 on. Each tally is for
 * the promise that the cause broke most often.
 *
 * <pre>
 * CHANGES_OVERLAPPED                        40 in 379
 * GROUP_WAS_DELETED, COORDINATOR_CHANGED     5 in 1,764
 * MORE_MOVED_THAN_IS_REMEMBERED              0 in 573
 * THREAD_STARTED_LATE                        0 in 418
 * STRAYED_FAR_FROM_HOME                     19 in 659
 * NEWCOMER_LOOKS_LIKE_A_RETURN              36 in 470
 * WEIGHTS_SHIFT_HOME                         6 in 36
 * WARM_UPS_TAKE_MORE_ROUNDS                  5 in 56
 * SLOW_MEMBER_MISSED_A_DRAIN                 2 in all
 * THREADS_LEFT_ONE_BY_ONE                    2 in 88
 * </pre>
 */
@SuppressWarnings("ImmutableEnumChecker") // The counts are the point.
enum Limit {
  /** A member came or went while a rebalance was unfinished. */
  CHANGES_OVERLAPPED(7, Run.BUILD),
  /** Under traffic or lag, more can move during a restart than the members remember. */
  MORE_MOVED_THAN_IS_REMEMBERED(20, Run.SOAK),
  /** Kafka deleted the group, and its new generations can coincide with the old ones. */
  GROUP_WAS_DELETED(20, Run.SOAK),
  /** A new coordinator does not know what the members that were away had. */
  COORDINATOR_CHANGED(20, Run.SOAK),
  /** A thread started after others with its identity, and may have taken the file of one. */
  THREAD_STARTED_LATE(20, Run.SOAK),
  /**
   * Numbered pods that return one by one, to racks or with threads, can stray too far from home.
   */
  STRAYED_FAR_FROM_HOME(20, Run.SOAK),
  /** With weights, home for one pod more or fewer can be more than the fewest moves away. */
  WEIGHTS_SHIFT_HOME(5, Run.STORY),
  /**
   * A pod's threads left in separate rebalances, so an old pod took a spare that a new one then
   * wants.
   */
  THREADS_LEFT_ONE_BY_ONE(20, Run.STORY),
  /** After a pod has left, or beside idle members, a new highest number can look like a return. */
  NEWCOMER_LOOKS_LIKE_A_RETURN(10, Run.BUILD),
  /**
   * The engine counts time in rounds, of which warm-ups add some, and may then break a tie
   * otherwise.
   */
  WARM_UPS_TAKE_MORE_ROUNDS(10, Run.BUILD),
  /**
   * A member that is slow between polls can miss every round of a drain, above all if backups make
   * the drain quick. It then remembers getting the partitions later than the other members do.
   */
  SLOW_MEMBER_MISSED_A_DRAIN(20, Run.STORY),
  /** A partition carries over 15% of a member's share, so moves and swaps can get stuck. */
  PARTITIONS_ARE_LARGE(50, Run.BUILD);

  /** Where a limit gets enough chances for its check to be able to fail. */
  enum Run {
    /** In the random histories of every build. */
    BUILD,
    /** In every build, in a story of its own, because random histories seldom have its cause. */
    STORY,
    /** Only in the random histories of the soak run, which are ten times as many. */
    SOAK
  }

  final Run run;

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

  Limit(int oneIn, Run run) {
    this.run = run;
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

  /** Returns whether its cause was at work often enough to meet it twice, at the stated rate. */
  boolean hadEnoughChances() {
    return tallies.values().stream().anyMatch(tally -> tally.chances().sum() >= 2L * oneIn);
  }

  void printTallies() {
    tallies.forEach(
        (promise, tally) ->
            System.out.printf(
                Locale.ROOT,
                "met %,d times in %,d: %s, for %s%n",
                tally.met().sum(),
                tally.chances().sum(),
                this,
                promise));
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

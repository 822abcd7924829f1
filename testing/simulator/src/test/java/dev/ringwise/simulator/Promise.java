package dev.ringwise.simulator;

import java.util.Comparator;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;

/** What the manual promises. A run counts how often each promise was checked. */
@SuppressWarnings("ImmutableEnumChecker") // The counts are the point.
enum Promise {
  EVERY_PARTITION_HAS_ONE_OWNER_THAT_SUBSCRIBES,
  NOTHING_IS_HANDED_OVER_WHILE_IT_IS_HELD,
  GROUP_SETTLES_IN_TWO_ROUNDS,
  REBALANCE_WITH_NO_CHANGE_MOVES_NOTHING,
  MEMBER_HOLDS_ITS_SHARE,
  POD_HOLDS_ITS_SHARE,
  NO_POD_IS_MUCH_BUSIER_THAN_UNDER_KAFKA,
  PARTITIONS_ARE_RACK_LOCAL,
  SET_HAS_ONE_OWNER,
  EVEN_POLICY_KEEPS_TOPICS_WITHIN_ONE,
  JOIN_OR_LEAVE_MOVES_THE_FEWEST,
  TRAFFIC_IS_LEVEL,
  SCALING_AT_THE_HIGHEST_NUMBER_STAYS_AT_HOME,
  ROLL_IS_EXACT_WITH_A_MEMORY,
  RESTART_IS_EXACT_WITH_A_MEMORY,
  ROLL_IS_EXACT_FOR_NUMBERS_AT_HOME,
  RESTART_IS_EXACT_FOR_NUMBERS_AT_HOME,
  ROLL_WITH_OTHER_NAMES_GIVES_EACH_POD_ITS_SHARE_BACK,
  FULL_RESTART_WITH_NO_MEMORY_GOES_HOME,
  RESTART_IS_EXACT_UNDER_POLICY_HOME,
  RECORD_IS_LITTLE_LARGER_THAN_KAFKAS,
  MEMORY_IS_BOUNDED,
  LATER_REVISION_STANDS_BY,
  SURGE_MOVES_EACH_PARTITION_ONCE,
  HAND_OVER_FROM_A_LIVE_MEMBER_IS_WARM,
  NO_PARTITION_WAITS_WITHOUT_AN_OWNER,
  WARM_UP_NEVER_STALLS_THE_GROUP,
  WARM_UP_IS_NOT_STARTED_AGAIN,
  EVERY_START_ENDS_IN_AN_ASSIGNMENT_OR_A_CANCEL,
  WARM_GROUP_ENDS_WHERE_A_COLD_ONE_WOULD,
  DRAIN_COMPLETES,
  DRAINING_POD_KEEPS_ONLY_WHAT_NOBODY_CAN_TAKE,
  STATIC_MEMBER_THAT_DRAINED_GETS_ITS_SHARE_AGAIN,
  SETTLED_GROUP_HAS_NO_USER_DATA_IN_ITS_ASSIGNMENTS,
  POD_THAT_IS_IN_ITS_GROUP_HAS_JOINED;

  final LongAdder checks = new LongAdder();

  void check(boolean kept) {
    check(kept, "", Set.of());
  }

  /** A broken promise fails the history, unless the cause of a stated limit was at work. */
  void check(boolean kept, Object detail, Set<Limit> causes) {
    checks.increment();
    causes.forEach(limit -> limit.chances.increment());
    if (!kept) {
      causes.stream()
          .filter(limit -> !Boolean.getBoolean("noLimits"))
          .min(Comparator.naturalOrder())
          .orElseThrow(() -> new AssertionError("Broken: " + this + " " + detail + " " + causes))
          .met
          .increment();
    }
  }
}

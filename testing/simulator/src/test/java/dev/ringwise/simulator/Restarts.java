package dev.ringwise.simulator;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;

/** The manual's table of restarts: what each kind of restart promises to each kind of name. */
final class Restarts {
  enum Kind {
    ROLL,
    ALL_AT_ONCE,
    OTHER
  }

  private Restarts() {}

  /** Plays a restart, and checks the cell of the table that applies. */
  static void check(World world, Kind kind, Runnable restart) {
    Setup setup = world.setup;
    Map<TopicPartition, Integer> before = world.owners();
    boolean byName =
        setup.policy.equals("sticky")
            && !setup.remembers()
            && setup.hasNamesThatLast()
            && setup.byCount()
            && !world.hasSeveralRevisions();
    boolean wasAtHome =
        byName && setup.naming.isNumbered() && world.isWholeCount() && world.isAtHome();
    world.causes.retainAll(
        Set.of(Limit.GROUP_WAS_DELETED, Limit.COORDINATOR_CHANGED, Limit.THREAD_STARTED_LATE));
    restart.run();
    int elsewhere = world.elsewhere(before);
    if (setup.policy.equals("home")) {
      if (setup.hasNamesThatLast() && setup.membersOfAPod() == 1) {
        Promise.RESTART_IS_EXACT_UNDER_POLICY_HOME.check(elsewhere == 0);
      }
    } else if (setup.remembers()) {
      if (!setup.byCount()) {
        world.causes.add(Limit.MORE_MOVED_THAN_IS_REMEMBERED);
      }
      (kind == Kind.ROLL
              ? Promise.ROLL_IS_EXACT_WITH_A_MEMORY
              : Promise.RESTART_IS_EXACT_WITH_A_MEMORY)
          .check(elsewhere == 0, elsewhere, world.causes);
    } else if (byName && kind == Kind.ALL_AT_ONCE) {
      Promise.FULL_RESTART_WITH_NO_MEMORY_GOES_HOME.check(world.isAtHome());
    } else if (wasAtHome) {
      world.causes.retainAll(Set.of(Limit.CHANGES_OVERLAPPED));
      if (kind == Kind.OTHER && (setup.replicas > 0 || setup.membersOfAPod() > 1)) {
        world.causes.add(Limit.STRAYED_FAR_FROM_HOME);
      }
      if (setup.warmth != null && world.hasIdleMember()) {
        world.causes.add(Limit.WARM_UPS_TAKE_MORE_ROUNDS);
      }
      (kind == Kind.ROLL
              ? Promise.ROLL_IS_EXACT_FOR_NUMBERS_AT_HOME
              : Promise.RESTART_IS_EXACT_FOR_NUMBERS_AT_HOME)
          .check(elsewhere == 0, elsewhere, world.causes);
    }
  }

  /**
   * One pod with no memory and no number leaves and returns. It gets its share rounded down from
   * among the partitions that it had, and nothing else moves but spares.
   */
  static void checkOneStepOfARoll(World world, int pod) {
    Setup setup = world.setup;
    Map<TopicPartition, Integer> before = world.owners();
    world.stop(pod);
    world.start(pod);
    if (setup.policy.equals("sticky")
        && setup.byCount()
        && setup.protocol != Setup.Protocol.BROKER
        && !setup.files
        && !setup.naming.isNumbered()
        && setup.hurry == 0
        && setup.membersOfAPod() == 1
        && setup.replicas == 0
        && !setup.copartition
        && !setup.weights
        && !world.hasSeveralRevisions()) {
      // If the leader cannot see what the pod had, the pod gets as many other partitions instead.
      int allowed =
          looksLikeGrowth(before, pod) ? 2 * Collections.frequency(before.values(), pod) : 1;
      Promise.ROLL_WITH_OTHER_NAMES_GIVES_EACH_POD_ITS_SHARE_BACK.check(
          world.elsewhere(before) <= allowed,
          world.elsewhere(before),
          world.pods().stream().anyMatch(setup.timing.batch::containsKey)
              ? Set.of(Limit.SLOW_MEMBER_MISSED_A_DRAIN)
              : Set.of());
    }
  }

  /**
   * Returns whether a pod has only the highest partitions of each topic, and at least two of one
   * topic. The group must read several.
   */
  private static boolean looksLikeGrowth(Map<TopicPartition, Integer> owners, int pod) {
    List<Integer> ownersOfTheNext =
        owners.keySet().stream()
            .filter(p -> owners.get(p) == pod)
            .map(p -> owners.get(new TopicPartition(p.topic(), p.partition() + 1)))
            .filter(Objects::nonNull)
            .toList();
    return Set.copyOf(ownersOfTheNext).equals(Set.of(pod))
        && owners.keySet().stream().map(TopicPartition::topic).distinct().count() > 1;
  }
}

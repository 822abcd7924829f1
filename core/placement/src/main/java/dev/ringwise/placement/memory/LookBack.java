package dev.ringwise.placement.memory;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Memory;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.support.Ints;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the generation from before the restart that is ending now, and who held what then.
 *
 * <p>A member with a memory says when it left. Say A left after generation 4 and B after 5, and A
 * returned in 8. When B returns it names 5, which A missed, so the group goes back to 4.
 *
 * <p>A <em>newcomer</em> has no memory, but leaves a trace if it was here before. Say its share is
 * 9.6. In generation 7 the others held everything, and in 6 they left 10 vacant. That covers its
 * share, so the group goes back to 6: the others get what they held then, and it gets the rest.
 */
public final class LookBack {
  /** Whether a member is returning with a memory of its own. */
  public final boolean remembered;

  /** The members that have just come, or are called up in a rollout. */
  public final BitSet newcomers = new BitSet();

  /** The newcomers that have just come, as against those that were waiting in the group. */
  public final BitSet justCame = new BitSet();

  /** The members that had no part in the generation found, and are to get what was vacant. */
  public final BitSet absent = new BitSet();

  private final Past past;
  private final int[] loads;

  /** The generations that could be the one from before the restart, latest first. */
  private final List<Integer> candidates = new ArrayList<>();

  /** By partition: who held it in the generation that was found. */
  private int @Nullable [] holders;

  /**
   * Looks back.
   *
   * @param least by member: how many partitions must be vacant for it
   * @param takesOver which members stop standing by
   */
  public LookBack(Problem problem, int[] owners, IntUnaryOperator least, IntPredicate takesOver) {
    past = new Past(problem, owners);
    loads = Ints.histogram(owners, problem.members.size);
    boolean secondRound = past.isUnfinished(past.latest, owners);
    int from = past.latest;
    boolean anyReturns = false;
    for (int m = 0; m < loads.length; m++) {
      Memory memory = past.memories[m];
      if (memory.presence() != Memory.Presence.SETTLED) {
        from = Math.min(from, memory.leftAfter());
        anyReturns = true;
      } else {
        justCame.set(
            m,
            memory.isEmpty()
                ? loads[m] == 0
                : secondRound && !memory.reachesBackTo(past.latest - 1));
        newcomers.set(m, justCame.get(m) || takesOver.test(m));
      }
    }
    remembered = anyReturns;
    if (remembered || !newcomers.isEmpty()) {
      walk(problem, from, least);
    }
  }

  public boolean isFound() {
    return holders != null;
  }

  /** Returns who held a partition in the generation found, or nobody. */
  public int holder(int partition) {
    return holders == null ? NOBODY : holders[partition];
  }

  /**
   * Returns whether giving a partition to a member would put it where it was in the generation
   * found.
   */
  public boolean restores(int partition, int member) {
    return holder(partition) == NOBODY ? absent.get(member) : holder(partition) == member;
  }

  /**
   * Returns whether the group was at home before the restart: in one of the candidate generations,
   * every pod that was present held just its home partitions.
   */
  public boolean wasAt(int[] home, int[] podOf) {
    for (int generation : candidates) {
      BitSet away = new BitSet();
      absentIn(generation).stream().forEach(m -> away.set(podOf[m]));
      int[] then = past.holdersIn(generation, true);
      if (IntStream.range(0, home.length)
          .allMatch(
              p ->
                  then[p] == NOBODY
                      ? away.get(podOf[home[p]])
                      : podOf[then[p]] == podOf[home[p]])) {
        return true;
      }
    }
    return false;
  }

  private void walk(Problem problem, int from, IntUnaryOperator least) {
    int generation = from;
    for (int steps = 0; steps < Memory.REACH; steps++, generation--) {
      generation = past.attendedByAll(generation);
      BitSet away = absentIn(generation);
      // Nothing is known of a generation in which none of today's members was present. And once a
      // generation has been found that lacks just the newcomers, an earlier one that lacks other
      // members too belongs to an older restart.
      if (away.cardinality() == loads.length
          || (absent.equals(newcomers) && isFound() && !away.equals(newcomers))) {
        return;
      }
      // A member that held nothing leaves no partitions vacant when it goes. Its only trace is a
      // round in which nothing changed.
      int shares = away.stream().map(least).sum();
      int needed =
          shares == 0 && generation < from && !past.changedIn(generation + 1)
              ? 0
              : Math.max(1, shares);
      if (!remembered && problem.kafkaPartitions - past.heldIn(generation) < needed) {
        continue;
      }
      int[] then = past.holdersIn(generation, true);
      if (past.isUnfinished(generation, then)) {
        continue;
      }
      boolean covered = Ints.count(then, NOBODY) >= needed && !past.isOnlyNewPartitionsVacant(then);
      if (covered) {
        candidates.add(generation);
      }
      if (!isFound() && (covered || remembered)) {
        // If fewer partitions were vacant than the newcomers' shares, some newcomers have never
        // been here before. What the other members have given up for those newcomers stays given
        // up.
        holders = covered || away.isEmpty() ? then : past.holdersIn(generation, false);
        absent.or(covered ? away : new BitSet());
      }
      if (remembered) {
        return;
      }
    }
  }

  private BitSet absentIn(int generation) {
    BitSet away = (BitSet) newcomers.clone();
    for (int m = 0; m < loads.length; m++) {
      if (!past.memories[m].isEmpty() && !past.memories[m].reachesBackTo(generation)) {
        away.set(m);
      }
    }
    return away;
  }
}

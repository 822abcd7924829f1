package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import java.util.Arrays;
import java.util.IntSummaryStatistics;
import java.util.Locale;
import java.util.stream.IntStream;

/**
 * Who should own each partition of a {@link Group}. Under {@link Policy#STICKY} the aims are, in
 * order:
 *
 * <ol>
 *   <li>Valid: every subscribed partition has one owner, who subscribes to it.
 *   <li>Balanced: each member holds its share, rounded up or down.
 *   <li>Rack-local, where racks are known.
 *   <li>The fewest moves from the current owners.
 *   <li>At home, and each topic spread evenly. If home meets the other four, it is the answer.
 * </ol>
 *
 * <p>The first four are met exactly. A move is a partition that gets a new owner, whether or not it
 * has one now. Under co-partitioning, shares and the choice of moves count each set as one.
 */
public final class Placement {
  private final int[][] owners;
  private final int[] loads;
  private final int partitions;
  private final int moves;
  private final int minimumMoves;
  private final int atHome;
  private final boolean evenlyJoined;

  private Placement(Problem problem, int[] chosen, int[] cheapest, int[] home) {
    Group group = problem.group;
    int[] given = problem.members.given;
    owners = new int[group.owners.length][];
    Arrays.setAll(owners, t -> Ints.filled(group.owners[t].length, NOBODY));
    loads = new int[given.length];
    int moved = 0;
    int leastMoved = 0;
    int arrived = 0;
    for (Row row : problem.rows) {
      for (int topic : row.topics) {
        int[] before = group.owners[topic];
        int[] after = owners[topic];
        for (int unit = row.start, p = row.firstPartition; unit < row.end(); unit++, p++) {
          after[p] = given[chosen[unit]];
          loads[after[p]]++;
          moved += after[p] == before[p] ? 0 : 1;
          leastMoved += given[cheapest[unit]] == before[p] ? 0 : 1;
          arrived += chosen[unit] == home[unit] ? 1 : 0;
        }
      }
    }
    partitions = Arrays.stream(loads).sum();
    moves = moved;
    minimumMoves = Math.min(moved, leastMoved);
    atHome = arrived;
    evenlyJoined = problem.rows.size() <= 1;
  }

  /**
   * Places a group. The result depends on nothing but the arguments.
   *
   * <p>While an offline broker hides racks, home is uncertain, and {@link Policy#HOME} acts as
   * {@link Policy#STICKY}.
   *
   * @param copartition whether partition n of all topics with the same subscribers has one owner
   */
  public static Placement of(Group group, Policy policy, boolean copartition) {
    Problem problem = new Problem(group, copartition);
    int[] owners = problem.owners();
    if (problem.units() == 0) {
      return new Placement(problem, owners, owners, owners);
    }
    Rules rules = new Rules(problem, owners);
    rules.dropForbidden(owners);
    Home home = new Home(rules);
    int[] sticky = sticky(rules, owners, home);
    boolean goHome = policy == Policy.HOME && !rules.kinds.racksHidden();
    return new Placement(problem, goHome ? home.member : sticky, sticky, home.member);
  }

  private static int[] sticky(Rules rules, int[] owners, Home home) {
    int[] loads = Ints.histogram(owners, rules.members);
    int movesToHome = Ints.differences(owners, home.member);
    if (movesToHome == rules.movesAtLeast(loads)) {
      return home.member;
    }
    int[] restored = restored(rules, owners, loads);
    if (!rules.kinds.racksMatter() && rules.isBalanced(restored)) {
      return restored;
    }
    int[] placed = Transport.solve(rules, owners, new Wishes(rules, home, owners, loads));
    if (Ints.differences(owners, placed) == movesToHome) {
      return home.member;
    }
    Spreader.spreadMoves(rules, placed, owners, home.member);
    return placed;
  }

  /**
   * Gives whatever has no owner to the first member that has nothing. If that balances the group,
   * nothing was amiss, or that member has just restarted in place and these were its units.
   */
  private static int[] restored(Rules rules, int[] owners, int[] loads) {
    int empty =
        IntStream.range(0, loads.length).filter(m -> loads[m] == 0).findFirst().orElse(NOBODY);
    int[] restored = new int[owners.length];
    Arrays.setAll(restored, unit -> owners[unit] == NOBODY ? empty : owners[unit]);
    rules.dropForbidden(restored);
    return restored;
  }

  /** Returns who should own a partition; {@link Group#NOBODY} if its topic has no subscriber. */
  public int owner(int topic, int partition) {
    return owners[topic][partition];
  }

  /** Returns how many partitions a member should own. */
  public int load(int member) {
    return loads[member];
  }

  /** Returns how many partitions get a new owner. */
  public int moves() {
    return moves;
  }

  /** Returns the fewest moves with which the first three aims can be met. */
  public int minimumMoves() {
    return minimumMoves;
  }

  /** Returns the partitions of the fullest member less those of the emptiest. */
  public int loadGap() {
    IntSummaryStatistics range = Arrays.stream(loads).summaryStatistics();
    return loads.length == 0 ? 0 : range.getMax() - range.getMin();
  }

  /** Returns the fraction of the partitions that are at home, from 0 to 1. */
  public double shareAtHome() {
    return partitions == 0 ? 1 : (double) atHome / partitions;
  }

  /** Under co-partitioning, returns whether all topics have the same subscribers and size. */
  public boolean isEvenlyJoined() {
    return evenlyJoined;
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "%d partitions on %d members: moves %d, minimum %d, load gap %d, at home %.1f%%",
        partitions,
        loads.length,
        moves,
        minimumMoves,
        loadGap(),
        100 * shareAtHome());
  }
}

package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.rules.Weights;
import dev.ringwise.placement.support.Ints;
import java.util.Arrays;
import java.util.BitSet;
import java.util.DoubleSummaryStatistics;
import java.util.Locale;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Who should own each partition of a {@link Group}. Under {@link Policy#STICKY} the aims are, in
 * order:
 *
 * <ol>
 *   <li>Valid: every subscribed partition has one owner, who subscribes to it.
 *   <li>Balanced: each member, and each pod, holds its share rounded up or down.
 *   <li>Rack-local, where racks are known.
 *   <li>A returning member gets back what it had.
 *   <li>The fewest moves from the current owners.
 *   <li>Each topic spread evenly, and then home. If home meets the other five, it is the answer.
 * </ol>
 *
 * <p>A move is a partition that gets a new owner, whether or not it has one now. Under
 * co-partitioning, shares and the choice of moves count each set as one.
 */
public final class Placement {
  private final int[][] owners;
  private final int[] loads;
  private final BitSet standingBy = new BitSet();
  private boolean evenlyJoined = true;
  private @Nullable RuntimeException failure;
  private int partitions;
  private int moves;
  private int minimumMoves;
  private int loadGap;
  private double shareAtHome = 1;
  private double imbalance = Double.NaN;

  /**
   * Places a group. The result depends on nothing but the arguments.
   *
   * <p>While an offline broker hides racks, home is uncertain, and {@link Policy#HOME} acts as
   * {@link Policy#STICKY}.
   *
   * @param copartition whether partition n of all topics with the same subscribers has one owner
   */
  public static Placement of(Group group, Policy policy, boolean copartition) {
    return Engine.place(group, policy, copartition);
  }

  /**
   * Places a group by traffic: the busiest member and pod stay near the best possible, whatever
   * their counts. With no traffic at all, or none measured, only what has no owner is placed, and
   * only newcomers take from others. If {@link #of} moves no more than that, its result is taken.
   *
   * @param rates by topic and partition, in any one unit. Null if they could not be measured.
   * @throws IllegalArgumentException if the rates do not match the topics, or one is negative or
   *     not finite
   */
  public static Placement byTraffic(Group group, double @Nullable [][] rates, boolean copartition) {
    return Engine.placeByTraffic(group, rates, copartition);
  }

  /**
   * Returns the engine's placement, or a plain one that is balanced and sticky if the engine throws
   * or its result is not valid. An exception would stall the whole group. See {@link #failure}.
   */
  public static Placement orPlain(Group group, boolean copartition, Supplier<Placement> engine) {
    try {
      Placement placement = engine.get();
      Plain.checkValid(group, placement.owners);
      return placement;
    } catch (RuntimeException e) {
      Placement plain = new Placement(group);
      Plain.place(group, copartition, plain.owners);
      plain.count(group);
      plain.minimumMoves = plain.moves;
      plain.shareAtHome = Double.NaN;
      plain.failure = e;
      return plain;
    }
  }

  /** Returns why {@link #orPlain} did not take the engine's placement, or null if it did. */
  public @Nullable RuntimeException failure() {
    return failure;
  }

  /**
   * Returns what {@link #trafficImbalance} is for the present owners, or NaN if there is no
   * traffic.
   */
  public static double trafficImbalance(Group group, double[][] rates, boolean copartition) {
    return Engine.trafficImbalance(group, rates, copartition);
  }

  /**
   * Returns the load of the busiest member or pod over the best possible, or NaN unless traffic was
   * weighed.
   */
  public double trafficImbalance() {
    return imbalance;
  }

  Placement(Group group) {
    owners = new int[group.owners.length][];
    Arrays.setAll(owners, t -> Ints.filled(group.owners[t].length, NOBODY));
    loads = new int[group.members.size()];
  }

  /** Writes a result in the caller's terms. */
  Placement(Rules rules, int[] chosen, int[] cheapest, int[] home, double imbalance) {
    this(rules.problem.group);
    this.imbalance = imbalance;
    int[] given = rules.problem.members.given;
    int atHome = 0;
    for (TopicRange range : rules.problem.topics) {
      for (int topic : range.given) {
        int[] before = rules.problem.group.owners[topic];
        for (int p = range.start, number = range.firstNumber; p < range.end(); p++, number++) {
          owners[topic][number] = given[chosen[p]];
          minimumMoves += given[cheapest[p]] == before[number] ? 0 : 1;
          atHome += chosen[p] == home[p] ? 1 : 0;
        }
      }
    }
    count(rules.problem.group);
    minimumMoves = Math.min(moves, minimumMoves);
    shareAtHome = rules.locality.racksHidden() ? Double.NaN : (double) atHome / partitions;
    evenlyJoined = rules.problem.topics.size() <= 1;
  }

  int[] loads() {
    return loads;
  }

  void markStandingBy(BitSet members) {
    standingBy.or(members);
  }

  private void count(Group group) {
    for (int t = 0; t < owners.length; t++) {
      for (int p = 0; p < owners[t].length; p++) {
        if (owners[t][p] != NOBODY) {
          partitions++;
          loads[owners[t][p]]++;
          moves += owners[t][p] == group.owners[t][p] ? 0 : 1;
        }
      }
    }
    long[] weight = Weights.whole(group.members, partitions);
    double perWeight = (double) partitions / Arrays.stream(weight).sum();
    DoubleSummaryStatistics above =
        IntStream.range(0, loads.length)
            .mapToDouble(m -> loads[m] - perWeight * weight[m])
            .summaryStatistics();
    loadGap = partitions == 0 ? 0 : (int) (above.getMax() - above.getMin() + Shares.ROUNDING);
  }

  /** Returns who should own a partition; {@link Group#NOBODY} if its topic has no subscriber. */
  public int owner(int topic, int partition) {
    return owners[topic][partition];
  }

  /** Returns how many partitions a member should own. */
  public int load(int member) {
    return loads[member];
  }

  /**
   * Returns whether a member is of a later revision, and waits to take over from one that leaves.
   */
  public boolean standsBy(int member) {
    return standingBy.get(member);
  }

  /** Returns how many partitions get a new owner. */
  public int moves() {
    return moves;
  }

  /** Returns the fewest moves with which the first three aims can be met. */
  public int minimumMoves() {
    return minimumMoves;
  }

  /**
   * Returns the partitions of the fullest member less those of the emptiest, each counted from its
   * share by weight, and rounded down. Members that stand by count too, so it shows what that
   * costs.
   */
  public int loadGap() {
    return loadGap;
  }

  /**
   * Returns the fraction of the partitions that are at home, or NaN while an offline broker hides
   * racks.
   */
  public double shareAtHome() {
    return shareAtHome;
  }

  /** Under co-partitioning, returns whether all topics have the same subscribers and size. */
  public boolean isEvenlyJoined() {
    return evenlyJoined;
  }

  @Override
  public String toString() {
    return String.format(
            Locale.ROOT,
            "%d partitions on %d members: moves %d, minimum %d, load gap %d, at home %s",
            partitions,
            loads.length,
            moves,
            minimumMoves,
            loadGap,
            Double.isNaN(shareAtHome)
                ? failure == null ? "unknown while a broker is offline" : "unknown"
                : String.format(Locale.ROOT, "%.1f%%", 100 * shareAtHome))
        + (Double.isNaN(imbalance)
            ? ""
            : String.format(Locale.ROOT, ", busiest %.2fx the best possible", imbalance));
  }
}

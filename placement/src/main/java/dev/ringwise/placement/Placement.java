package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.home.Home;
import dev.ringwise.placement.memory.Recall;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rollout.Rollout;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.sticky.Sticky;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.placement.traffic.Traffic;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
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
 *   <li>What arrived last leaves first; then home, and each topic spread evenly. If home meets the
 *       other five, it is the answer.
 * </ol>
 *
 * <p>A move is a partition that gets a new owner, whether or not it has one now. Under
 * co-partitioning, shares and the choice of moves count each set as one.
 */
public final class Placement {
  private final int[][] owners;
  private final int[] loads;
  private final Rollout rollout;
  private final boolean evenlyJoined;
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
    Rollout rollout = policy == Policy.HOME ? Rollout.NONE : new Rollout(group);
    Problem problem = new Problem(group, rollout, copartition);
    Placement placement = new Placement(problem, rollout);
    if (problem.partitions == 0) {
      return placement;
    }
    int[] owners = problem.owners();
    Shares shares = new Shares(problem);
    Recall recall = new Recall(problem, owners, member -> shares.most[member]);
    Rules rules =
        new Rules(
            problem, shares, p -> recall.claimant(p) == NOBODY ? owners[p] : recall.claimant(p));
    rules.dropForbidden(owners);
    boolean goHome = policy == Policy.HOME && !rules.locality.racksHidden();
    Home home = new Home(rules, group.cache.replay);
    if (!goHome) {
      home.matchThreadsTo(owners);
    }
    Sticky sticky = new Sticky(rules, rollout, recall, home, owners);
    placement.record(rules, goHome ? home.member : sticky.member, sticky.cheapest, home.member);
    return placement;
  }

  /**
   * Places a group by traffic: the busiest member and pod stay near the best possible, whatever
   * their counts. With no traffic at all, the result is that of {@link #of} under {@link
   * Policy#STICKY}.
   *
   * @param rates by topic and partition, in any one unit. Null if they could not be measured: then
   *     only what has no owner is placed, and only newcomers take from others.
   * @throws IllegalArgumentException if the rates do not match the topics, or one is negative or
   *     not finite
   */
  public static Placement byTraffic(Group group, double @Nullable [][] rates, boolean copartition) {
    Rollout rollout = new Rollout(group);
    Problem problem = new Problem(group, rollout, copartition);
    int[] owners = problem.owners();
    boolean fresh = Arrays.stream(owners).allMatch(owner -> owner == NOBODY);
    if (rates == null ? fresh : !hasTraffic(problem, rates)) {
      return of(group, Policy.STICKY, copartition);
    }
    Recall recall = new Recall(problem, owners, member -> problem.partitions);
    Rules rules = new Rules(problem, new Shares(problem), p -> owners[p]);
    Home home = new Home(rules, group.cache.replay);
    home.matchThreadsTo(owners);
    Traffic traffic =
        new Traffic(
            rules, recall, rates, fresh && !recall.hasClaims() ? home.member : owners, owners);
    Placement placement = new Placement(problem, rollout);
    placement.record(rules, traffic.member, traffic.member, home.member);
    placement.imbalance = rates == null ? Double.NaN : traffic.imbalance();
    return placement;
  }

  /**
   * Returns what {@link #trafficImbalance} is for the present owners, or NaN if there is no
   * traffic.
   */
  public static double trafficImbalance(Group group, double[][] rates, boolean copartition) {
    Problem problem = new Problem(group, Rollout.NONE, copartition);
    return hasTraffic(problem, rates)
        ? Traffic.imbalanceOf(
            new Rules(problem, new Shares(problem), p -> NOBODY), rates, problem.owners())
        : Double.NaN;
  }

  /**
   * Returns the load of the busiest member or pod over the best possible, or NaN unless traffic was
   * weighed.
   */
  public double trafficImbalance() {
    return imbalance;
  }

  private static boolean hasTraffic(Problem problem, double[][] rates) {
    List<Topic> topics = problem.group.topics;
    boolean any = false;
    for (int t = 0; t < topics.size(); t++) {
      if (t >= rates.length
          || rates[t].length != topics.get(t).partitions
          || !Arrays.stream(rates[t]).allMatch(rate -> rate >= 0 && rate < 1e200)) {
        throw new IllegalArgumentException(
            "Topic " + topics.get(t).name + " needs a finite rate of 0 or more for each partition");
      }
      any |=
          !problem.rangesOf(topics.get(t).name).isEmpty()
              && Arrays.stream(rates[t]).anyMatch(rate -> rate > 0);
    }
    return any;
  }

  private Placement(Problem problem, Rollout rollout) {
    this.rollout = rollout;
    owners = new int[problem.group.owners.length][];
    Arrays.setAll(owners, t -> Ints.filled(problem.group.owners[t].length, NOBODY));
    loads = new int[problem.group.members.size()];
    evenlyJoined = problem.topics.size() <= 1;
  }

  /** Writes the result in the caller's terms, and counts. */
  private void record(Rules rules, int[] chosen, int[] cheapest, int[] home) {
    int[] given = rules.problem.members.given;
    int atHome = 0;
    for (TopicRange range : rules.problem.topics) {
      for (int topic : range.given) {
        int[] before = rules.problem.group.owners[topic];
        int[] after = owners[topic];
        for (int p = range.start, number = range.firstNumber; p < range.end(); p++, number++) {
          after[number] = given[chosen[p]];
          loads[after[number]]++;
          moves += after[number] == before[number] ? 0 : 1;
          minimumMoves += given[cheapest[p]] == before[number] ? 0 : 1;
          atHome += chosen[p] == home[p] ? 1 : 0;
        }
        partitions += range.size;
      }
    }
    minimumMoves = Math.min(moves, minimumMoves);
    long[] weight = rules.shares.weight;
    double perWeight = (double) partitions / Arrays.stream(weight).sum();
    DoubleSummaryStatistics above =
        IntStream.range(0, given.length)
            .mapToDouble(m -> loads[given[m]] - perWeight * weight[m])
            .summaryStatistics();
    loadGap = (int) (above.getMax() - above.getMin() + Shares.ROUNDING);
    shareAtHome = rules.locality.racksHidden() ? Double.NaN : (double) atHome / partitions;
  }

  /** Returns who should own a partition; {@link Group#NOBODY} if its topic has no subscriber. */
  public int owner(int topic, int partition) {
    return owners[topic][partition];
  }

  /** Returns how many partitions a member should own. */
  public int load(int member) {
    return loads[member];
  }

  /** Returns whether a member is of a later revision, and waits for a holding to take over. */
  public boolean standsBy(int member) {
    return rollout.standsBy(member);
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
   * share by weight, and rounded down. Members that stand by are left out.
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
                ? "unknown while a broker is offline"
                : String.format(Locale.ROOT, "%.1f%%", 100 * shareAtHome))
        + (Double.isNaN(imbalance)
            ? ""
            : String.format(Locale.ROOT, ", busiest %.2fx the best possible", imbalance));
  }
}

package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.home.Home;
import dev.ringwise.placement.home.LastReplay;
import dev.ringwise.placement.memory.LookBack;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rollout.Rollout;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.rules.Weights;
import dev.ringwise.placement.sticky.Sticky;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.placement.traffic.Traffic;
import java.util.Arrays;
import java.util.BitSet;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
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
    Rollout rollout = new Rollout(policy == Policy.HOME ? new Group(List.of(), List.of()) : group);
    return inRollout(group, rollout, copartition, problem -> byCount(problem, rollout, policy));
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
    Rollout rollout = new Rollout(group);
    return inRollout(
        group,
        rollout,
        copartition,
        problem -> {
          if (rates != null && hasTraffic(problem, rates)) {
            return byRates(problem, rollout, rates);
          }
          Placement counted = byCount(problem, rollout, Policy.STICKY);
          Placement calm = byRates(problem, rollout, null);
          return counted.moves <= calm.moves ? counted : calm;
        });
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

  /** Places the group without those that stand by, and again whenever that calls some up. */
  private static Placement inRollout(
      Group group, Rollout rollout, boolean copartition, Function<Problem, Placement> place) {
    Placement placement;
    do {
      Problem problem =
          new Problem(group, rollout.isUnderWay() ? rollout.standingBy : null, copartition);
      placement = problem.partitions == 0 ? new Placement(group) : place.apply(problem);
    } while (rollout.callsUp(placement.loads));
    placement.standingBy.or(rollout.standingBy);
    return placement;
  }

  private static Placement byCount(Problem problem, Rollout rollout, Policy policy) {
    int[] owners = problem.owners();
    Shares shares = new Shares(problem);
    LookBack back =
        new LookBack(
            problem,
            owners,
            m -> shares.least[m],
            m ->
                rollout.calledUp.get(problem.members.given[m])
                    || (shares.least[m] > 0 && Rollout.hasOnlyWaited(problem.members.member[m])));
    Rules rules =
        new Rules(
            problem,
            shares,
            p -> back.remembered && back.holder(p) != NOBODY ? back.holder(p) : owners[p]);
    rules.dropForbidden(owners);
    boolean goHome = policy == Policy.HOME && !rules.locality.racksHidden();
    Home home = homeOf(rules);
    if (!goHome) {
      home.matchThreadsTo(owners);
    }
    Sticky sticky = new Sticky(rules, rollout, back, home, owners, policy);
    return new Placement(rules, goHome ? home.member : sticky.member, sticky.cheapest, home.member);
  }

  private static Placement byRates(Problem problem, Rollout rollout, double @Nullable [][] rates) {
    int[] owners = problem.owners();
    LookBack back =
        new LookBack(problem, owners, m -> 1, m -> rollout.calledUp.get(problem.members.given[m]));
    Rules rules = new Rules(problem, new Shares(problem), p -> owners[p]);
    Home home = homeOf(rules);
    home.matchThreadsTo(owners);
    boolean fresh = !back.isFound() && Ints.count(owners, NOBODY) == owners.length;
    // Levelling at each step of a rollout would be undone by the next.
    boolean changing =
        Ints.count(owners, NOBODY) > 0
            || problem.group.members.stream().anyMatch(m -> m.memory().isEmpty());
    Traffic traffic =
        new Traffic(
            rules,
            back,
            rates,
            fresh ? home.member : owners,
            owners,
            rates != null && !(rollout.isUnderWay() && changing));
    Placement placement = new Placement(rules, traffic.member, traffic.member, home.member);
    placement.imbalance = rates == null ? Double.NaN : traffic.imbalance();
    return placement;
  }

  private static Home homeOf(Rules rules) {
    return new Home(rules, rules.problem.group.cache.get(LastReplay.class, LastReplay::new));
  }

  /**
   * Returns what {@link #trafficImbalance} is for the present owners, or NaN if there is no
   * traffic.
   */
  public static double trafficImbalance(Group group, double[][] rates, boolean copartition) {
    Problem problem = new Problem(group, null, copartition);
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

  private Placement(Group group) {
    owners = new int[group.owners.length][];
    Arrays.setAll(owners, t -> Ints.filled(group.owners[t].length, NOBODY));
    loads = new int[group.members.size()];
  }

  /** Writes a result in the caller's terms. */
  private Placement(Rules rules, int[] chosen, int[] cheapest, int[] home) {
    this(rules.problem.group);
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

  /** Returns whether a member is of a later revision, and waits for a holding to take over. */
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

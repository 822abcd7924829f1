package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.home.Home;
import dev.ringwise.placement.home.LastReplay;
import dev.ringwise.placement.memory.LookBack;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.rollout.Rollout;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.sticky.Returns;
import dev.ringwise.placement.sticky.Sticky;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.placement.traffic.Traffic;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Runs the steps that lead from a {@link Group} to its {@link Placement}. */
final class Engine {
  private Engine() {}

  static Placement place(Group group, Policy policy, boolean copartition) {
    Rollout rollout = new Rollout(policy == Policy.HOME ? new Group(List.of(), List.of()) : group);
    rollout.callUpForUnowned(group, null);
    return inRollout(group, rollout, copartition, problem -> byCount(problem, rollout, policy));
  }

  static Placement placeByTraffic(Group group, double @Nullable [][] rates, boolean copartition) {
    checkRates(group, rates);
    Rollout rollout = new Rollout(group);
    rollout.callUpForUnowned(group, rates);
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
          return counted.moves() <= calm.moves() ? counted : calm;
        });
  }

  static double trafficImbalance(Group group, double[][] rates, boolean copartition) {
    checkRates(group, rates);
    Problem problem = new Problem(group, null, copartition);
    return hasTraffic(problem, rates)
        ? Traffic.imbalanceOf(
            new Rules(problem, new Shares(problem), p -> NOBODY), rates, problem.owners())
        : Double.NaN;
  }

  /** Places the group without those that stand by, and again whenever that calls some up. */
  private static Placement inRollout(
      Group group, Rollout rollout, boolean copartition, Function<Problem, Placement> place) {
    Placement placement;
    do {
      Problem problem =
          new Problem(group, rollout.isUnderWay() ? rollout.standingBy : null, copartition);
      placement = problem.partitions == 0 ? new Placement(group) : place.apply(problem);
    } while (rollout.callsUp(placement.loads()));
    placement.markStandingBy(rollout.standingBy);
    return placement;
  }

  private static Placement byCount(Problem problem, Rollout rollout, Policy policy) {
    int[] owners = problem.owners();
    Shares shares = new Shares(problem);
    LookBack back = Returns.byCount(problem, rollout, owners, shares);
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
    Sticky sticky =
        new Sticky(rules, new Returns(rules, rollout, back, home), home, owners, policy);
    return new Placement(
        rules, goHome ? home.member : sticky.member, sticky.cheapest, home.member, Double.NaN);
  }

  private static Placement byRates(Problem problem, Rollout rollout, double @Nullable [][] rates) {
    int[] owners = problem.owners();
    LookBack back = Returns.byTraffic(problem, rollout, owners);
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
            rates != null && !(rollout.isUnderWay() && changing && !rollout.isScaleUp()));
    double imbalance = rates == null ? Double.NaN : traffic.imbalance();
    return new Placement(rules, traffic.member, traffic.member, home.member, imbalance);
  }

  private static Home homeOf(Rules rules) {
    return new Home(rules, rules.problem.group.cache.get(LastReplay.class, LastReplay::new));
  }

  private static void checkRates(Group group, double @Nullable [][] rates) {
    for (int t = 0; rates != null && t < group.topics.size(); t++) {
      Topic topic = group.topics.get(t);
      if (t >= rates.length
          || rates[t].length != topic.partitions
          || !Arrays.stream(rates[t]).allMatch(rate -> rate >= 0 && rate < 1e200)) {
        throw new IllegalArgumentException(
            "Topic " + topic.name + " needs a finite rate of 0 or more for each partition");
      }
    }
  }

  private static boolean hasTraffic(Problem problem, double[][] rates) {
    List<Topic> topics = problem.group.topics;
    return IntStream.range(0, topics.size())
        .anyMatch(
            t ->
                !problem.rangesOf(topics.get(t).name).isEmpty()
                    && Arrays.stream(rates[t]).anyMatch(rate -> rate > 0));
  }
}

package dev.ringwise.placement.traffic;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rules.Levels;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.support.Ints;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Who holds what, and how busy that makes each member and pod.
 *
 * <p>No assignor can split a partition, so the <em>best possible</em> load of a member is the
 * larger of its fair share and the hottest partition. With rates of 50, 30, 10 and 10 on three
 * members that is 50, not 33. A member's <em>utilization</em> is its load over its best possible.
 */
final class Loads {
  final Rules rules;
  final double[] rate;
  final int[] holder;
  final List<List<Integer>> held = new ArrayList<>();
  final double[] load;
  final double[] share;
  final double[] best;

  private final double[] podLoad;
  private final double[] podBest;
  private final TopicRange[] topicOf;

  Loads(Rules rules, double[] rate) {
    this.rules = rules;
    this.rate = rate;
    holder = Ints.filled(rate.length, NOBODY);
    topicOf = new TopicRange[rate.length];
    rules.problem.topics.forEach(topic -> Arrays.fill(topicOf, topic.start, topic.end(), topic));
    load = new double[rules.members];
    share = new double[rules.members];
    best = new double[rules.members];
    podLoad = new double[rules.pods.size()];
    podBest = new double[podLoad.length];
    IntStream.range(0, rules.members).forEach(m -> held.add(new ArrayList<>()));
    findBestPossible();
  }

  boolean mayHold(int member, int partition) {
    return rules.problem.subscribes(member, topicOf[partition]);
  }

  /** Returns whether a member may take a held partition, and if asked is no further from it. */
  boolean mayTake(int member, int partition, boolean keepLocal) {
    return mayHold(member, partition)
        && (!keepLocal
            || rules.remoteness(partition, member)
                <= rules.remoteness(partition, holder[partition]));
  }

  /** Gives a partition to a member, or to nobody. */
  void give(int partition, int to) {
    int from = holder[partition];
    if (from != NOBODY) {
      held.get(from).remove(Integer.valueOf(partition));
      add(from, -rate[partition]);
    }
    holder[partition] = to;
    if (to != NOBODY) {
      held.get(to).add(partition);
      add(to, rate[partition]);
    }
  }

  /** Returns the utilization that a member or its pod would have with so much more. */
  double utilization(int member, double more) {
    int pod = rules.pods.of[member];
    return Math.max((load[member] + more) / best[member], (podLoad[pod] + more) / podBest[pod]);
  }

  double highestUtilization() {
    return IntStream.range(0, load.length).mapToDouble(m -> utilization(m, 0)).max().orElse(0);
  }

  /** Returns how much passing some traffic lowers the sum of squares of the loads above a limit. */
  double relief(int from, int to, double traffic, double limit) {
    double relief = reliefOf(load, best, from, to, traffic, limit);
    int fromPod = rules.pods.of[from];
    int toPod = rules.pods.of[to];
    return rules.pods.matter() && fromPod != toPod
        ? relief + reliefOf(podLoad, podBest, fromPod, toPod, traffic, limit)
        : relief;
  }

  /** Returns what {@link #relief} would be if the traffic burdened nobody else. */
  double mostRelief(int from, double traffic, double limit) {
    int pod = rules.pods.of[from];
    return fall(load[from], best[from], traffic, limit)
        + (rules.pods.matter() ? fall(podLoad[pod], podBest[pod], traffic, limit) : 0);
  }

  private static double reliefOf(
      double[] load, double[] best, int from, int to, double traffic, double limit) {
    return fall(load[from], best[from], traffic, limit) + fall(load[to], best[to], -traffic, limit);
  }

  private static double fall(double load, double best, double traffic, double limit) {
    double excess = load - limit * best;
    return (squared(excess) - squared(excess - traffic)) / best;
  }

  private static double squared(double excess) {
    return excess > 0 ? excess * excess : 0;
  }

  private void add(int member, double traffic) {
    load[member] += traffic;
    podLoad[rules.pods.of[member]] += traffic;
  }

  /** Where subscriptions differ, each level of members is measured by its own traffic. */
  private void findBestPossible() {
    long[] weight = rules.shares.weight;
    int[] subscription = rules.problem.members.subscription;
    double total = Arrays.stream(rate).sum();
    // Levels takes whole numbers, whose product with the weights must fit a long.
    double scale = Math.min(1e9, 0x1p58 / Arrays.stream(weight).sum()) / total;
    Levels levels =
        new Levels(
            rules.problem,
            weight,
            topic -> Math.round(scale * Arrays.stream(rate, topic.start, topic.end()).sum()));
    Function<Integer, List<Long>> levelOf = s -> List.of(levels.amount[s], levels.weight[s]);
    Map<List<Long>, Double> hottest = new HashMap<>();
    for (TopicRange topic : rules.problem.topics) {
      hottest.merge(
          levelOf.apply(levels.peer[topic.audience]),
          Arrays.stream(rate, topic.start, topic.end()).max().orElse(0),
          Math::max);
    }
    Map<List<Long>, Long> heaviest = new HashMap<>();
    IntStream.range(0, load.length)
        .forEach(m -> heaviest.merge(levelOf.apply(subscription[m]), weight[m], Math::max));
    for (int m = 0; m < load.length; m++) {
      List<Long> level = levelOf.apply(subscription[m]);
      share[m] = level.get(0) / scale * weight[m] / level.get(1);
      double indivisible =
          hottest.getOrDefault(level, 0.0) * weight[m] / heaviest.getOrDefault(level, 1L);
      best[m] = Math.max(Math.max(share[m], indivisible), total * 1e-9);
      podBest[rules.pods.of[m]] += share[m];
    }
    for (int m = 0; m < load.length; m++) {
      podBest[rules.pods.of[m]] = Math.max(podBest[rules.pods.of[m]], best[m]);
    }
  }
}

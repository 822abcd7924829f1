package dev.ringwise.placement.rules;

import dev.ringwise.placement.problem.Pods;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.problem.Roster;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.support.Ints;
import java.util.Arrays;
import java.util.BitSet;

/**
 * What balanced means for one group: each member and each pod holds its share rounded up or down,
 * of partitions that it {@linkplain #mayHold may hold}.
 *
 * <p>A <em>spare</em> is a partition that a member holds above its share rounded down. Take 12
 * partitions on three pods of three threads. Each thread's share is 1.33, so it holds 1 or 2. Each
 * pod's is 4, so exactly one of its threads has a spare.
 */
public final class Shares {
  /** Allows for the error in {@link #ofTopic}, so that a whole share rounds to itself. */
  public static final double ROUNDING = 1e-7;

  public final long[] weight;
  public final int[] least;
  public final int[] most;

  /** By pod: how many spares its members have between them. */
  public final int[] fewestSpares;

  public final int[] mostSpares;

  /** How many pods have their most spares, where that is more than their fewest. */
  public final int freeSpares;

  /** By pod: its share rounded down. */
  public final int[] podLeast;

  private final double[] podShare;
  private final Pods pods;

  private final int[] subscription;
  private final double[] share;

  /** By audience: the subscriptions that may hold its partitions. */
  private final BitSet[] holders;

  /** By audience: one over the sum of its holders' shares. */
  private final double[] perShare;

  private final double largestShare;

  public Shares(Problem problem) {
    Roster members = problem.members;
    subscription = members.subscription;
    pods = members.pods;
    weight = Weights.whole(Arrays.asList(members.member), problem.partitions);
    Levels levels = new Levels(problem, weight, topic -> topic.size);
    least = new int[members.size];
    most = new int[members.size];
    share = new double[members.size];
    double[] subscriptionShare = new double[members.subscriptions.size()];
    podShare = new double[pods.size()];
    for (int m = 0; m < members.size; m++) {
      long numerator = levels.amount[subscription[m]] * weight[m];
      long denominator = levels.weight[subscription[m]];
      least[m] = (int) (numerator / denominator);
      most[m] = (int) Ints.ceilDiv(numerator, denominator);
      share[m] = (double) numerator / denominator;
      subscriptionShare[subscription[m]] += share[m];
      podShare[pods.of[m]] += share[m];
    }
    podLeast = new int[pods.size()];
    fewestSpares = new int[pods.size()];
    mostSpares = new int[pods.size()];
    for (int pod = 0; pod < pods.size(); pod++) {
      int leastOfThreads = 0;
      int mostOfThreads = 0;
      for (int m : pods.threads[pod]) {
        leastOfThreads += least[m];
        mostOfThreads += most[m];
      }
      podLeast[pod] = (int) (podShare[pod] + ROUNDING);
      fewestSpares[pod] = podLeast[pod] - leastOfThreads;
      mostSpares[pod] =
          Math.min((int) (podShare[pod] + (1 - ROUNDING)), mostOfThreads) - leastOfThreads;
    }
    freeSpares = problem.partitions - Arrays.stream(podLeast).sum();
    largestShare = Arrays.stream(podShare).max().orElse(0);

    boolean equalWeights = Arrays.stream(weight).allMatch(w -> w == 1);
    holders = new BitSet[problem.audiences.size()];
    perShare = new double[holders.length];
    for (int a = 0; a < holders.length; a++) {
      holders[a] = new BitSet();
      double holdersShare = 0;
      BitSet readers = problem.audiences.get(a);
      for (int s = readers.nextSetBit(0); s >= 0; s = readers.nextSetBit(s + 1)) {
        // Rounding alone would let a member at 3.5 take from one at 1.5, giving 4 and 1.
        // Between 2.7 and 2.3 the same hand-over changes nothing, so it stays allowed.
        if (!equalWeights || roundedUp(levels, s) == roundedUp(levels, levels.peer[a])) {
          holders[a].set(s);
          holdersShare += subscriptionShare[s];
        }
      }
      perShare[a] = 1 / holdersShare;
    }
  }

  public boolean mayHold(int audience, int member) {
    return holders[audience].get(subscription[member]);
  }

  /** Returns the subscriptions whose members may hold an audience's partitions. */
  public BitSet holders(int audience) {
    return holders[audience];
  }

  /** Returns how many of a topic's partitions a holder has when the topic is spread evenly. */
  public double ofTopic(TopicRange topic, int member) {
    return topic.size * share[member] * perShare[topic.audience];
  }

  /** Returns the same for the holders in a pod. */
  public double ofTopicForPod(TopicRange topic, int pod) {
    if (holders.length == 1) {
      return topic.size * podShare[pod] * perShare[0];
    }
    double sum = 0;
    for (int member : pods.threads[pod]) {
      sum += mayHold(topic.audience, member) ? ofTopic(topic, member) : 0;
    }
    return sum;
  }

  /** Returns {@link #ofTopic} rounded down, or 0 for a member that may not hold the topic. */
  public int leastOfTopic(TopicRange topic, int member) {
    return mayHold(topic.audience, member) ? (int) (ofTopic(topic, member) + ROUNDING) : 0;
  }

  /** Returns {@link #ofTopic} rounded up. */
  public int mostOfTopic(TopicRange topic, int member) {
    return (int) (ofTopic(topic, member) + (1 - ROUNDING));
  }

  /** Returns whether the topic is so small that no pod is due a whole partition of it. */
  public boolean isThin(TopicRange topic) {
    return topic.size * largestShare * perShare[topic.audience] + ROUNDING < 1;
  }

  private static long roundedUp(Levels levels, int subscription) {
    return Ints.ceilDiv(levels.amount[subscription], levels.weight[subscription]);
  }
}

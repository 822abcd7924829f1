package dev.ringwise.placement.rules;

import static dev.ringwise.placement.support.FlowNetwork.SINK;
import static dev.ringwise.placement.support.FlowNetwork.SOURCE;

import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.support.FlowNetwork;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.function.IntPredicate;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;

/**
 * The fairest division of the partitions that the subscriptions allow, in fractions.
 *
 * <p>Subscriptions and audiences fall into levels. The members of a level divide the partitions of
 * that level by weight. Say A reads topic x (10 partitions), and B and C read x and y (50): A is a
 * level with x, at 10 each, and B and C are a level with y, at 25 each.
 *
 * <p>The levels come from Fujishige's decomposition (Lexicographically optimal base of a
 * polymatroid, 1980): offer everyone the mean; if a maximum flow cannot place everything, its least
 * cut separates those above the mean from the rest, and each side is solved alone.
 */
public final class Levels {
  /** By subscription: the amount and the weight of its level. */
  public final long[] amount;

  public final long[] weight;

  /** By audience: a subscription of its level. */
  public final int[] peer;

  private final Problem problem;
  private final long[] audienceAmount;
  private final long[] subscriptionWeight;

  /** Divides what each topic amounts to: its partitions, or its traffic. */
  public Levels(Problem problem, long[] memberWeight, ToLongFunction<TopicRange> amountOf) {
    this.problem = problem;
    int subscriptions = problem.members.subscriptions.size();
    amount = new long[subscriptions];
    weight = new long[subscriptions];
    peer = new int[problem.audiences.size()];
    audienceAmount = new long[peer.length];
    for (TopicRange topic : problem.topics) {
      audienceAmount[topic.audience] += amountOf.applyAsLong(topic);
    }
    subscriptionWeight = new long[subscriptions];
    for (int m = 0; m < memberWeight.length; m++) {
      subscriptionWeight[problem.members.subscription[m]] += memberWeight[m];
    }
    Deque<Part> parts = new ArrayDeque<>();
    parts.push(new Part(upTo(subscriptions), upTo(peer.length)));
    while (!parts.isEmpty()) {
      settleOrSplit(parts.pop(), parts);
    }
  }

  private void settleOrSplit(Part part, Deque<Part> parts) {
    long partAmount = Arrays.stream(part.audiences).mapToLong(a -> audienceAmount[a]).sum();
    long partWeight = Arrays.stream(part.subscriptions).mapToLong(s -> subscriptionWeight[s]).sum();
    if (part.subscriptions.length > 1) {
      // Capacities are multiplied by the part's weight, which keeps them whole.
      FlowNetwork network = new FlowNetwork(part.subscriptions.length + part.audiences.length);
      int firstSubscription = network.addNodes(part.subscriptions.length);
      int firstAudience = network.addNodes(part.audiences.length);
      for (int i = 0; i < part.subscriptions.length; i++) {
        long share = subscriptionWeight[part.subscriptions[i]] * partAmount;
        network.addEdge(firstSubscription + i, SINK, share, 0);
      }
      for (int j = 0; j < part.audiences.length; j++) {
        int audience = part.audiences[j];
        network.addEdge(SOURCE, firstAudience + j, audienceAmount[audience] * partWeight, 0);
        BitSet readers = problem.audiences.get(audience);
        for (int s = readers.nextSetBit(0); s >= 0; s = readers.nextSetBit(s + 1)) {
          int i = Arrays.binarySearch(part.subscriptions, s);
          if (i >= 0) {
            network.addEdge(firstAudience + j, firstSubscription + i, FlowNetwork.UNLIMITED, 0);
          }
        }
      }
      if (network.solve() < partAmount * partWeight) {
        BitSet crowded = network.reachable();
        for (boolean side : new boolean[] {true, false}) {
          parts.push(
              new Part(
                  select(part.subscriptions, i -> crowded.get(firstSubscription + i) == side),
                  select(part.audiences, j -> crowded.get(firstAudience + j) == side)));
        }
        return;
      }
    }
    for (int subscription : part.subscriptions) {
      amount[subscription] = partAmount;
      weight[subscription] = partWeight;
    }
    for (int audience : part.audiences) {
      peer[audience] = part.subscriptions[0];
    }
  }

  private static int[] upTo(int count) {
    return IntStream.range(0, count).toArray();
  }

  private static int[] select(int[] values, IntPredicate atIndex) {
    return IntStream.range(0, values.length).filter(atIndex).map(i -> values[i]).toArray();
  }

  /** One or more whole levels. */
  private static final class Part {
    final int[] subscriptions;
    final int[] audiences;

    Part(int[] subscriptions, int[] audiences) {
      this.subscriptions = subscriptions;
      this.audiences = audiences;
    }
  }
}

package dev.ringwise.placement.rules;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.problem.Pods;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.support.Ints;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/** The first three aims for one group: who may hold what, how much, and how locally. */
public final class Rules {
  public final Problem problem;
  public final Shares shares;
  public final Locality locality;
  public final Pods pods;
  public final int members;
  public final int partitions;

  /**
   * Gathers the rules.
   *
   * @param beside by partition: the member that a replica on an offline broker is assumed to be
   *     near
   */
  public Rules(Problem problem, Shares shares, IntUnaryOperator beside) {
    this.problem = problem;
    this.shares = shares;
    locality = new Locality(problem, beside);
    pods = problem.members.pods;
    members = problem.members.size;
    partitions = problem.partitions;
  }

  /** Returns whether any member may hold any partition, and as locally as any other. */
  public boolean isUniform() {
    return problem.members.subscriptions.size() == 1 && !locality.racksMatter();
  }

  /** Returns 0 if no rack is nearer to a partition than a member's is, and more if one is. */
  public int remoteness(int partition, int member) {
    return locality.racksMatter()
        ? locality.remoteness(locality.kindOf[partition], problem.members.rack[member])
        : 0;
  }

  /** Returns whether a member may hold a partition, and no rack is better for it. */
  public boolean suits(TopicRange topic, int partition, int member) {
    return shares.mayHold(topic.audience, member) && remoteness(partition, member) == 0;
  }

  /** Takes away, in place, the partitions whose holders may not hold them. */
  public void dropForbidden(int[] holders) {
    for (int t = 0; !isUniform() && t < problem.topics.size(); t++) {
      TopicRange topic = problem.topics.get(t);
      for (int p = topic.start; p < topic.end(); p++) {
        if (holders[p] != NOBODY && !shares.mayHold(topic.audience, holders[p])) {
          holders[p] = NOBODY;
        }
      }
    }
  }

  /** Returns whether all is placed, every share is met, and no spare could be of more use. */
  public boolean isBalanced(int[] holders) {
    int[] loads = Ints.histogram(holders, members);
    return movesAtLeast(loads) == 0
        && !starvesOne(loads, shares.least)
        && !starvesOne(podLoads(loads), shares.podLeast);
  }

  /** Returns a lower bound on the moves that balance needs. It is exact in a uniform group. */
  public int movesAtLeast(int[] loads) {
    int kept = 0;
    int freeSparesKept = 0;
    for (int pod = 0; pod < pods.size(); pod++) {
      int spares = 0;
      for (int m : pods.threads[pod]) {
        kept += Math.min(loads[m], shares.least[m]);
        spares += Math.min(loads[m], shares.most[m]) > shares.least[m] ? 1 : 0;
      }
      kept += Math.min(spares, shares.fewestSpares[pod]);
      freeSparesKept += Math.min(spares, shares.mostSpares[pod]) > shares.fewestSpares[pod] ? 1 : 0;
    }
    return partitions - kept - Math.min(freeSparesKept, shares.freeSpares);
  }

  public int[] podLoads(int[] loads) {
    int[] podLoads = new int[pods.size()];
    for (int m = 0; m < members; m++) {
      podLoads[pods.of[m]] += loads[m];
    }
    return podLoads;
  }

  /** Returns whether one is idle while another holds two, of which one is a spare. */
  private static boolean starvesOne(int[] loads, int[] least) {
    return IntStream.range(0, loads.length).anyMatch(i -> loads[i] == 0)
        && IntStream.range(0, loads.length).anyMatch(i -> loads[i] > Math.max(1, least[i]));
  }
}

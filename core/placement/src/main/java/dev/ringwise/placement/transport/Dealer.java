package dev.ringwise.placement.transport;

import static dev.ringwise.placement.support.FlowNetwork.NO_EDGE;

import dev.ringwise.placement.support.FlowNetwork;

/**
 * Turns a solved flow into one path for each partition. Partitions are dealt in topic order, and
 * each node shares them out among its edges in proportion as they come, so that topics start out
 * spread.
 */
final class Dealer {

  private final int firstMember;
  private final int members;

  /** Node n's busy edges are those from {@code start[n]} up to {@code start[n + 1]}. */
  private final int[] start;

  private final int[] target;

  /** The flow on all earlier edges. It may overflow, as only differences are used. */
  private final int[] flowBefore;

  /**
   * A node splits its edges in halves, and those again. Each split is known by the edge after it.
   */
  private final Splits splits;

  Dealer(FlowNetwork network, int firstMember, int members) {
    this.firstMember = firstMember;
    this.members = members;
    int busy = network.busyEdges();
    start = new int[network.nodes() + 1];
    target = new int[busy];
    flowBefore = new int[busy + 1];
    splits = new Splits(busy);
    for (int node = 0, edge = 0; node < network.nodes(); node++) {
      for (int e = network.firstEdge(node); e != NO_EDGE; e = network.nextEdge(e)) {
        if (network.flow(e) > 0) {
          target[edge] = network.target(e);
          flowBefore[edge + 1] = flowBefore[edge] + (int) network.flow(e);
          edge++;
        }
      }
      start[node + 1] = edge;
    }
  }

  /** Follows one partition from a node, and returns the member at which it arrives. */
  int deal(int from) {
    int node = from;
    while (node < firstMember || node >= firstMember + members) {
      int low = start[node];
      int high = start[node + 1];
      while (high - low > 1) {
        int middle = (low + high) >>> 1;
        if (splits.next(
            middle, flowBefore[middle] - flowBefore[low], flowBefore[high] - flowBefore[low])) {
          high = middle;
        } else {
          low = middle;
        }
      }
      node = target[low];
    }
    return node - firstMember;
  }
}

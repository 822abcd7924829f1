package dev.ringwise.placement;

import static dev.ringwise.placement.FlowNetwork.NO_EDGE;

import java.util.Arrays;

/**
 * Turns a solved flow into one path for each unit. Units are dealt in topic order, and each node
 * shares them out among its edges in proportion as they come, so that topics start out spread.
 */
final class Dealer {
  private static final double GOLDEN_SECTION = 0.6180339887498949;

  private final int firstMember;
  private final int members;

  /** Node n's busy edges are those from {@code start[n]} up to {@code start[n + 1]}. */
  private final int[] start;

  private final int[] target;

  /** The flow of this edge and of its node's earlier ones. */
  private final int[] cumulative;

  /** A node visits each unit of its flow once, in steps that share no factor with their number. */
  private final int[] cursor;

  private final int[] step;

  Dealer(FlowNetwork network, int firstMember, int members) {
    this.firstMember = firstMember;
    this.members = members;
    int nodes = network.nodes();
    start = new int[nodes + 1];
    for (int node = 0; node < nodes; node++) {
      start[node + 1] = start[node];
      for (int e = network.firstEdge(node); e != NO_EDGE; e = network.nextEdge(e)) {
        start[node + 1] += network.flow(e) > 0 ? 1 : 0;
      }
    }
    target = new int[start[nodes]];
    cumulative = new int[target.length];
    cursor = new int[nodes];
    step = new int[nodes];
    for (int node = 0, busy = 0; node < nodes; node++) {
      int total = 0;
      for (int e = network.firstEdge(node); e != NO_EDGE; e = network.nextEdge(e)) {
        if (network.flow(e) > 0) {
          total += (int) network.flow(e);
          target[busy] = network.target(e);
          cumulative[busy++] = total;
        }
      }
      if (start[node + 1] - start[node] > 1) {
        step[node] = (int) (total * GOLDEN_SECTION);
        while (Weights.gcd(step[node], total) != 1) {
          step[node]++;
        }
        cursor[node] = Math.floorMod(Ints.mix(node), total);
      }
    }
  }

  /** Follows one unit of flow from a node, and returns the member at which it arrives. */
  int deal(int from) {
    int node = from;
    while (node < firstMember || node >= firstMember + members) {
      int edge = start[node];
      int end = start[node + 1];
      if (end - edge > 1) {
        int total = cumulative[end - 1];
        int at = cursor[node] + step[node];
        cursor[node] = at < total ? at : at - total;
        int found = Arrays.binarySearch(cumulative, edge, end, cursor[node] + 1);
        edge = found < 0 ? -found - 1 : found;
      }
      node = target[edge];
    }
    return node - firstMember;
  }
}

package dev.ringwise.placement.support;

import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;

/**
 * Minimum-cost maximum flow by the primal-dual method (Ahuja, Magnanti and Orlin, Network Flows,
 * chapter 9): Dijkstra finds the cost of the cheapest path, then Dinic's algorithm fills all paths
 * of that cost at once. Placement has few distinct costs, so there are few such phases.
 *
 * <p>Edge e has its reverse at {@code e ^ 1}. Costs must not be negative.
 */
public final class FlowNetwork {
  public static final int SOURCE = 0;
  public static final int SINK = 1;
  public static final int NO_EDGE = -1;
  public static final long UNLIMITED = Long.MAX_VALUE / 2;

  private static final long UNREACHED = Long.MAX_VALUE;

  private int nodes = 2;
  private int edges;
  private int[] first = Ints.filled(64, NO_EDGE);
  private int[] next;
  private int[] target;
  private long[] room;

  /** One entry for each pair of edges. */
  private long[] cost;

  private long[] potential = {};
  private int[] depth = {};

  public FlowNetwork(int expectedEdges) {
    int pairs = Math.max(expectedEdges, 16);
    next = new int[2 * pairs];
    target = new int[2 * pairs];
    room = new long[2 * pairs];
    cost = new long[pairs];
  }

  /** Adds nodes with consecutive numbers and returns the first. */
  public int addNodes(int count) {
    if (nodes + count > first.length) {
      int old = first.length;
      first = Arrays.copyOf(first, Math.max(nodes + count, old + old / 2));
      Arrays.fill(first, old, first.length, NO_EDGE);
    }
    nodes += count;
    return nodes - count;
  }

  /** Returns the new edge, or {@link #NO_EDGE} if it could carry nothing. */
  public int addEdge(int from, int to, long capacity, long unitCost) {
    if (capacity == 0) {
      return NO_EDGE;
    }
    if (edges == next.length) {
      int pairs = cost.length + cost.length / 2;
      next = Arrays.copyOf(next, 2 * pairs);
      target = Arrays.copyOf(target, 2 * pairs);
      room = Arrays.copyOf(room, 2 * pairs);
      cost = Arrays.copyOf(cost, pairs);
    }
    cost[edges / 2] = unitCost;
    room[edges] = capacity;
    link(from, to);
    link(to, from);
    return edges - 2;
  }

  /** Sends as much as fits from source to sink at the least cost, and returns the amount. */
  public long solve() {
    potential = new long[nodes];
    depth = new int[nodes];
    int[] queue = new int[nodes];
    long supply = 0;
    for (int e = first[SOURCE]; e != NO_EDGE; e = next[e]) {
      supply += room[e];
    }
    long sent = 0;
    do {
      while (sent < supply && layer(queue)) {
        sent += fillLayers(queue);
      }
    } while (sent < supply && reprice());
    return sent;
  }

  /**
   * After {@link #solve}, returns the nodes that more flow could reach: one side of a least cut.
   */
  public BitSet reachable() {
    BitSet seen = new BitSet(nodes);
    int[] queue = new int[nodes];
    seen.set(SOURCE);
    for (int head = 0, tail = 1; head < tail; head++) {
      for (int e = first[queue[head]]; e != NO_EDGE; e = next[e]) {
        if (room[e] > 0 && !seen.get(target[e])) {
          seen.set(target[e]);
          queue[tail++] = target[e];
        }
      }
    }
    return seen;
  }

  public int nodes() {
    return nodes;
  }

  /** Returns how many edges carry something. */
  public int busyEdges() {
    return (int) IntStream.range(0, edges / 2).filter(pair -> flow(2 * pair) > 0).count();
  }

  public int firstEdge(int node) {
    return first[node];
  }

  public int nextEdge(int edge) {
    return next[edge];
  }

  public int target(int edge) {
    return target[edge];
  }

  /** Returns what an edge carries, which is nothing for a reverse edge. */
  public long flow(int edge) {
    return (edge & 1) == 0 ? room[edge ^ 1] : 0;
  }

  private void link(int from, int to) {
    target[edges] = to;
    next[edges] = first[from];
    first[from] = edges++;
  }

  private long reducedCost(int from, int edge) {
    long raw = (edge & 1) == 0 ? cost[edge >> 1] : -cost[edge >> 1];
    return raw + potential[from] - potential[target[edge]];
  }

  /** Shifts the potentials so that exactly the cheapest paths cost nothing. */
  private boolean reprice() {
    long[] distance = new long[nodes];
    Arrays.fill(distance, UNREACHED);
    distance[SOURCE] = 0;
    NodeHeap heap = new NodeHeap(distance);
    heap.offer(SOURCE);
    while (!heap.isEmpty()) {
      int node = heap.poll();
      if (distance[node] >= distance[SINK]) {
        break;
      }
      for (int e = first[node]; e != NO_EDGE; e = next[e]) {
        if (room[e] > 0) {
          long through = distance[node] + reducedCost(node, e);
          if (through < distance[target[e]]) {
            distance[target[e]] = through;
            heap.offer(target[e]);
          }
        }
      }
    }
    if (distance[SINK] == UNREACHED) {
      return false;
    }
    for (int node = 0; node < nodes; node++) {
      potential[node] += Math.min(distance[node], distance[SINK]);
    }
    return true;
  }

  /** Finds each node's depth along free edges, and returns whether the sink has one. */
  private boolean layer(int[] queue) {
    Arrays.fill(depth, 0);
    depth[SOURCE] = 1;
    queue[0] = SOURCE;
    for (int head = 0, tail = 1; head < tail && depth[SINK] == 0; head++) {
      int node = queue[head];
      for (int e = first[node]; e != NO_EDGE; e = next[e]) {
        if (room[e] > 0 && depth[target[e]] == 0 && reducedCost(node, e) == 0) {
          depth[target[e]] = depth[node] + 1;
          queue[tail++] = target[e];
        }
      }
    }
    return depth[SINK] != 0;
  }

  /** Fills every path that goes one layer down at each step. Paths can be too long to recurse. */
  private long fillLayers(int[] path) {
    int[] untried = Arrays.copyOf(first, nodes);
    long sent = 0;
    int length = 0;
    while (true) {
      int node = length == 0 ? SOURCE : target[path[length - 1]];
      if (node == SINK) {
        sent += fill(path, length);
        length = 0;
        continue;
      }
      int e = untried[node];
      while (e != NO_EDGE
          && (room[e] == 0 || depth[target[e]] != depth[node] + 1 || reducedCost(node, e) != 0)) {
        e = next[e];
      }
      untried[node] = e;
      if (e != NO_EDGE) {
        path[length++] = e;
      } else if (length-- == 0) {
        return sent;
      } else {
        depth[node] = 0;
      }
    }
  }

  private long fill(int[] path, int length) {
    long amount = UNLIMITED;
    for (int i = 0; i < length; i++) {
      amount = Math.min(amount, room[path[i]]);
    }
    for (int i = 0; i < length; i++) {
      room[path[i]] -= amount;
      room[path[i] ^ 1] += amount;
    }
    return amount;
  }
}

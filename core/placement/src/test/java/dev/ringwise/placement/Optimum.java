package dev.ringwise.placement;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.jgrapht.Graph;
import org.jgrapht.alg.flow.mincost.CapacityScalingMinimumCostFlow;
import org.jgrapht.alg.flow.mincost.MinimumCostFlowProblem.MinimumCostFlowProblemImpl;
import org.jgrapht.graph.DefaultWeightedEdge;
import org.jgrapht.graph.SimpleDirectedWeightedGraph;

/**
 * Aims 1 to 5 stated afresh and solved by JGraphT, with an edge from every unit to every member.
 *
 * <p>With equal weights, balance is the least sum of squared loads. With unequal weights it is each
 * member's max-min fair share, rounded either way; those are found by trying every set of members.
 * Each pod holds the sum of its members' shares, rounded either way, and as few members and pods
 * are idle as that allows.
 */
final class Optimum {
  private static final long MOVE = 1;
  private static final long UNRESTORED = 62;
  private static final long REMOTE = 4_000;
  private static final long CROWDED = 250_000;
  private static final long UNEVEN = 4_000_000;

  /** The partitions that must stay together: one, unless the group is co-partitioned. */
  private record Unit(List<Integer> topics, int partition, BitSet subscribers) {}

  private final RandomGroup group;
  private final int members;
  private final List<Unit> units;
  private final boolean equalWeights;
  private final double[] shares;

  Optimum(RandomGroup group) {
    this.group = group;
    members = group.names.size();
    Map<List<Object>, Unit> found = new LinkedHashMap<>();
    for (int t = 0; t < group.owners.length; t++) {
      BitSet subscribers = new BitSet();
      for (int m = 0; m < members; m++) {
        subscribers.set(m, group.subscriptions.get(m).contains("t" + t));
      }
      for (int p = 0; p < group.owners[t].length && !subscribers.isEmpty(); p++) {
        List<Object> key = List.of(group.copartition ? subscribers : t, p);
        found.putIfAbsent(key, new Unit(new ArrayList<>(), p, subscribers));
        found.get(key).topics().add(t);
      }
    }
    units = List.copyOf(found.values());
    equalWeights = Set.copyOf(group.weights).size() == 1;
    shares = fairShares();
  }

  /** Checks validity and rounded shares, and returns the placement's cost. */
  long costOf(Placement placement) {
    long cost = 0;
    int[] loads = new int[members];
    for (Unit unit : units) {
      int owner = placement.owner(unit.topics().get(0), unit.partition());
      assertThat(unit.subscribers().get(owner)).as("the owner subscribes").isTrue();
      for (int topic : unit.topics()) {
        assertThat(placement.owner(topic, unit.partition())).isEqualTo(owner);
      }
      cost += cost(unit, owner) + (equalWeights ? UNEVEN * loads[owner] : 0);
      loads[owner]++;
    }
    for (int m = 0; m < members; m++) {
      assertThat(loads[m])
          .as("load of member %d", m)
          .isBetween(floor(shares[m]), ceiling(shares[m]));
      cost += CROWDED * Math.max(0, loads[m] - 1);
    }
    for (String pod : Set.copyOf(group.pods)) {
      int load = threadsOf(pod).map(m -> loads[m]).sum();
      assertThat(load).as("load of %s", pod).isBetween(floor(shareOf(pod)), ceiling(shareOf(pod)));
      cost += CROWDED * Math.max(0, load - 1);
    }
    return cost;
  }

  /** Drops the fourth and fifth aims from a cost. */
  static long withoutMoves(long cost) {
    return cost / REMOTE;
  }

  long leastCost() {
    Graph<String, DefaultWeightedEdge> graph =
        new SimpleDirectedWeightedGraph<>(DefaultWeightedEdge.class);
    Map<String, Integer> supply = new HashMap<>(Map.of("sink", -units.size()));
    for (int u = 0; u < units.size(); u++) {
      supply.put("unit" + u, 1);
      for (int m : units.get(u).subscribers().stream().toArray()) {
        connect(graph, "unit" + u, "member" + m, cost(units.get(u), m));
      }
    }
    long settled = 0;
    for (int m = 0; m < members; m++) {
      settled +=
          addSlots(
              graph, supply, "member" + m, group.pods.get(m), shares[m], equalWeights ? UNEVEN : 0);
    }
    for (String pod : new TreeSet<>(group.pods)) {
      settled += addSlots(graph, supply, pod, "sink", shareOf(pod), 0);
    }
    return settled
        + Math.round(
            new CapacityScalingMinimumCostFlow<String, DefaultWeightedEdge>(1)
                .getMinimumCostFlow(
                    new MinimumCostFlowProblemImpl<>(graph, v -> supply.getOrDefault(v, 0), e -> 1))
                .getCost());
  }

  /** Lets a share, rounded either way, pass on. Returns the cost of the part that must. */
  private static long addSlots(
      Graph<String, DefaultWeightedEdge> graph,
      Map<String, Integer> supply,
      String from,
      String to,
      double share,
      long uneven) {
    graph.addVertex(from);
    graph.addVertex(to);
    supply.merge(from, -floor(share), Integer::sum);
    supply.merge(to, floor(share), Integer::sum);
    long settled = 0;
    for (int k = 0; k < ceiling(share); k++) {
      long cost = uneven * k + (k > 0 ? CROWDED : 0);
      if (k < floor(share)) {
        settled += cost;
      } else {
        connect(graph, from, to, cost);
      }
    }
    return settled;
  }

  private IntStream threadsOf(String pod) {
    return IntStream.range(0, members).filter(m -> group.pods.get(m).equals(pod));
  }

  private double shareOf(String pod) {
    return threadsOf(pod).mapToDouble(m -> shares[m]).sum();
  }

  private long cost(Unit unit, int member) {
    long cost = group.owners[unit.topics().get(0)][unit.partition()] == member ? 0 : MOVE;
    if (group.claimants != null
        && group.claimants[unit.topics().get(0)][unit.partition()] != member) {
      cost += UNRESTORED;
    }
    for (int topic : unit.topics()) {
      boolean local =
          group.replicas.get(topic).get(unit.partition()).contains(group.racks.get(member));
      cost += local ? 0 : REMOTE;
    }
    return cost;
  }

  /**
   * The set that is left with the most per weight, of what nobody else can take, is settled first.
   */
  private double[] fairShares() {
    double[] fair = new double[members];
    List<Long> open =
        new ArrayList<>(units.stream().map(u -> u.subscribers().toLongArray()[0]).toList());
    for (long settled = 0; settled != (1 << members) - 1; ) {
      long densest = 0;
      double most = -1;
      for (long set = 1; set < 1 << members; set++) {
        long allowed = set | settled;
        double density = open.stream().filter(s -> (s & ~allowed) == 0).count() / weightOf(set);
        if ((set & settled) == 0 && density > most) {
          most = density;
          densest = set;
        }
      }
      for (int m = 0; m < members; m++) {
        fair[m] += (densest >> m & 1) * most * group.weights.get(m);
      }
      long done = settled |= densest;
      open.removeIf(s -> (s & ~done) == 0);
    }
    return fair;
  }

  private double weightOf(long set) {
    return IntStream.range(0, members)
        .mapToDouble(m -> (set >> m & 1) * group.weights.get(m))
        .sum();
  }

  private static int floor(double share) {
    return (int) Math.floor(share + 1e-9);
  }

  private static int ceiling(double share) {
    return (int) Math.ceil(share - 1e-9);
  }

  private static void connect(
      Graph<String, DefaultWeightedEdge> graph, String from, String to, long cost) {
    graph.addVertex(from);
    graph.addVertex(to);
    graph.setEdgeWeight(graph.addEdge(from, to), (double) cost);
  }
}

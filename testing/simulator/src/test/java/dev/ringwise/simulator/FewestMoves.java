package dev.ringwise.simulator;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.common.TopicPartition;
import org.jgrapht.Graph;
import org.jgrapht.alg.flow.mincost.CapacityScalingMinimumCostFlow;
import org.jgrapht.alg.flow.mincost.MinimumCostFlowProblem.MinimumCostFlowProblemImpl;
import org.jgrapht.graph.DefaultWeightedEdge;
import org.jgrapht.graph.SimpleDirectedWeightedGraph;

/**
 * The fewest partitions, or co-partitioned sets, that must get a new member if shares and racks are
 * to be as the manual says. JGraphT solves it as a flow from partitions through members and pods.
 */
final class FewestMoves {
  private static final int REMOTE = 1_000;
  private static final int LEAVES_ONE_IDLE = 1_000_000;

  private final Graph<Object, DefaultWeightedEdge> graph =
      new SimpleDirectedWeightedGraph<>(DefaultWeightedEdge.class);
  private final Map<Object, Integer> supply = new HashMap<>();
  private final Map<DefaultWeightedEdge, Integer> capacity = new HashMap<>();

  private FewestMoves() {}

  static int in(World world) {
    return new FewestMoves().solve(world);
  }

  private int solve(World world) {
    Map<TopicPartition, String> owners = world.ours.owners();
    Map<Map<String, Integer>, Integer> alike = new HashMap<>();
    for (int listener = 0; listener < world.setup.listeners.size(); listener++) {
      for (List<TopicPartition> unit : world.topics.unitsOf(listener)) {
        Map<String, Integer> costs = new TreeMap<>();
        for (Client client : world.clients.values()) {
          if (client.listener() == listener) {
            long remote =
                unit.stream()
                    .filter(
                        p ->
                            client.rack().isPresent()
                                && !world.topics.isLocal(p, client.rack().get()))
                    .count();
            costs.put(
                client.slot(),
                (int) remote * REMOTE + (client.slot().equals(owners.get(unit.get(0))) ? 0 : 1));
          }
        }
        alike.merge(costs, 1, Integer::sum);
      }
    }
    alike.forEach(
        (costs, count) -> {
          String node = costs.toString();
          supply.put(node, count);
          supply.merge("sink", -count, Integer::sum);
          costs.forEach((slot, cost) -> connect(node, slot, count, cost));
        });
    Settled settled = new Settled(world);
    Map<Object, Double> podShares = new HashMap<>();
    for (Client client : world.clients.values()) {
      Object pod = world.setup.knowsPods() ? client.pod() : List.of(client.slot());
      passOn(client.slot(), pod, settled.share(client));
      podShares.merge(pod, settled.share(client), Double::sum);
    }
    podShares.forEach((pod, share) -> passOn(pod, "sink", share));
    double cost =
        new CapacityScalingMinimumCostFlow<Object, DefaultWeightedEdge>(1)
            .getMinimumCostFlow(
                new MinimumCostFlowProblemImpl<>(
                    graph, node -> supply.getOrDefault(node, 0), capacity::get))
            .getCost();
    return (int) (Math.round(cost) % REMOTE);
  }

  /** A share rounded down must pass, and one more may. That spare is best used on the idle. */
  private void passOn(Object from, Object to, double share) {
    int least = (int) Math.floor(share + 1e-9);
    supply.merge(from, -least, Integer::sum);
    supply.merge(to, least, Integer::sum);
    connect(from, to, (int) Math.ceil(share - 1e-9) - least, least > 0 ? LEAVES_ONE_IDLE : 0);
  }

  private void connect(Object from, Object to, int most, int cost) {
    graph.addVertex(from);
    graph.addVertex(to);
    if (most > 0) {
      DefaultWeightedEdge edge = graph.addEdge(from, to);
      graph.setEdgeWeight(edge, cost);
      capacity.put(edge, most);
    }
  }
}

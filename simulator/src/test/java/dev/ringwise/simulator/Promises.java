package dev.ringwise.simulator;

import java.util.Collections;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;

/** What the manual promises of a settled group, worked out with none of the engine's code. */
final class Promises {
  private static final int IMPOSSIBLE = 1_000_000;

  private final World world;
  private final Setup setup;
  private final Map<String, List<TopicPartition>> owned;

  Promises(World world) {
    this.world = world;
    setup = world.setup;
    owned = world.ours.owned();
  }

  static void check(boolean kept, String promise) {
    if (!kept) {
      throw new AssertionError("Broken: " + promise);
    }
  }

  void checkSettled() {
    int subscribed =
        world.clients.values().stream()
            .flatMap(client -> client.topics().stream())
            .distinct()
            .mapToInt(world.topics::size)
            .sum();
    check(world.owners().size() == subscribed, "every partition has an owner");
    if (setup.copartition) {
      Map<List<Integer>, Client> ofSet = new HashMap<>();
      for (Client client : world.clients.values()) {
        owned
            .get(client.slot())
            .forEach(
                p ->
                    check(
                        ofSet
                            .computeIfAbsent(
                                List.of(client.listener(), p.partition()), set -> client)
                            .equals(client),
                        "a set has one owner"));
      }
    }
    if (!setup.byCount()) {
      return;
    }
    if (!isRollingOut()) {
      checkBalance();
      checkRacks();
      check(
          !setup.policy.equals("even")
              || setup.replicas > 0
              || setup.weights
              || setup.copartition
              || topicGap() <= 1,
          "every topic is within one");
    }
    if (!setup.weights && !setup.copartition) {
      // At most half of the members stand by, and each thread's share may be rounded up.
      int allowed =
          (isRollingOut() ? 2 : 1) * Collections.max(world.podLoads(world.builtIn).values())
              + setup.membersOfAPod();
      check(
          !arePodsWhole() || Collections.max(world.podLoads(world.ours).values()) <= allowed,
          "no pod is much busier than the built-in's busiest");
    }
  }

  boolean isRollingOut() {
    return world.clients.values().stream().map(Client::revision).distinct().count() > 1;
  }

  /** Returns the widest gap between two subscribers within one topic. */
  int topicGap() {
    int widest = 0;
    for (String topic : world.topics.cluster().topics()) {
      IntSummaryStatistics counts =
          world.clients.values().stream()
              .filter(client -> client.topics().contains(topic))
              .mapToInt(
                  client ->
                      (int)
                          owned.get(client.slot()).stream()
                              .filter(p -> p.topic().equals(topic))
                              .count())
              .summaryStatistics();
      widest = Math.max(widest, counts.getCount() == 0 ? 0 : counts.getMax() - counts.getMin());
    }
    return widest;
  }

  /**
   * Returns the fewest partitions that must get a new member, so that members and pods are even. It
   * tries every way of giving out the spares of up to two listeners, a pod at a time.
   */
  int minimumMoves() {
    int[] spares = new int[2];
    IntStream.range(0, setup.listeners.size()).forEach(l -> spares[l] = world.topics.units(l));
    int moves = world.topics.partitions();
    for (Client client : world.clients.values()) {
      spares[client.listener()] -= (int) share(client);
      moves -= Math.min(load(client), (int) share(client));
    }
    Map<List<Integer>, Integer> keptByGiven = Map.of(List.of(0, 0), 0);
    for (int pod : world.pods()) {
      List<Client> threads = world.running(pod);
      Map<List<Integer>, Integer> next = new HashMap<>();
      for (int chosen = 0; chosen < 1 << threads.size(); chosen++) {
        int[] given = new int[2];
        int kept = 0;
        double above = 0;
        for (int t = 0; t < threads.size(); t++) {
          Client client = threads.get(t);
          int spare = chosen >> t & 1;
          given[client.listener()] += spare;
          kept += load(client) > (int) share(client) ? spare : 0;
          above += (int) share(client) + spare - share(client);
        }
        for (Map.Entry<List<Integer>, Integer> before : keptByGiven.entrySet()) {
          if (Math.abs(above) < 1 - 1e-9 || !setup.knowsPods()) {
            next.merge(
                List.of(before.getKey().get(0) + given[0], before.getKey().get(1) + given[1]),
                before.getValue() + kept,
                Math::max);
          }
        }
      }
      keptByGiven = next;
    }
    return moves - keptByGiven.getOrDefault(List.of(spares[0], spares[1]), -IMPOSSIBLE);
  }

  private void checkBalance() {
    for (int pod : world.pods()) {
      double above = 0;
      for (Client client : world.running(pod)) {
        check(Math.abs(load(client) - share(client)) < 1 - 1e-9, "each member holds its share");
        above += load(client) - share(client);
      }
      check(Math.abs(above) < 1 - 1e-9 || !setup.knowsPods(), "each pod holds its share");
    }
  }

  /** No two partitions of a listener would be more local if their owners swapped them. */
  private void checkRacks() {
    if (setup.replicas == 0 || setup.copartition) {
      return;
    }
    Map<List<Object>, Integer> bestGain = new HashMap<>();
    for (Client client : world.clients.values()) {
      String from = client.rack().orElseThrow();
      for (TopicPartition partition : owned.get(client.slot())) {
        for (String to : List.of("r0", "r1", "r2")) {
          int gain =
              Boolean.compare(
                  world.topics.isLocal(partition, to), world.topics.isLocal(partition, from));
          bestGain.merge(List.of(client.listener(), from, to), gain, Math::max);
          check(
              gain + bestGain.getOrDefault(List.of(client.listener(), to, from), -1) <= 0,
              "partitions are rack-local");
        }
      }
    }
  }

  /** While a pod's threads come or go, how busy the busiest pod is depends on luck. */
  private boolean arePodsWhole() {
    return world.clients.size() == world.pods().size() * setup.membersOfAPod();
  }

  private int load(Client client) {
    List<TopicPartition> held = owned.get(client.slot());
    return setup.copartition
        ? (int) held.stream().map(TopicPartition::partition).distinct().count()
        : held.size();
  }

  private double share(Client client) {
    double weights = 0;
    for (Client other : world.clients.values()) {
      weights += other.listener() == client.listener() ? other.weight() : 0;
    }
    return world.topics.units(client.listener()) * client.weight() / weights;
  }
}

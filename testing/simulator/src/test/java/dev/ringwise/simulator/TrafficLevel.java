package dev.ringwise.simulator;

import java.util.Collections;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import org.apache.kafka.common.TopicPartition;

/** The imbalance that docs/traffic.md defines, worked out with none of the engine's code. */
final class TrafficLevel {
  private static final double TOLERATED = 1.15 + 1e-9;

  private final World world;
  private final Map<List<TopicPartition>, Double> rates = new LinkedHashMap<>();
  private final Map<List<TopicPartition>, List<Client>> readers = new HashMap<>();

  /** The best possible load of each member, by slot, and of each pod, by number. */
  private final Map<Object, Double> best = new HashMap<>();

  TrafficLevel(World world) {
    this.world = world;
    Map<Integer, Double> podShares = new HashMap<>();
    for (int listener = 0; listener < world.setup.listeners.size(); listener++) {
      int number = listener;
      List<Client> members =
          world.clients.values().stream().filter(c -> c.listener() == number).toList();
      DoubleSummaryStatistics weights =
          members.stream().mapToDouble(Client::weight).summaryStatistics();
      DoubleSummaryStatistics traffic = new DoubleSummaryStatistics();
      for (List<TopicPartition> unit :
          members.isEmpty() ? List.<List<TopicPartition>>of() : world.topics.unitsOf(listener)) {
        rates.put(
            unit,
            unit.stream()
                .mapToDouble(p -> world.topics.rateOf(p, world.setup.balance.equals("lag")))
                .sum());
        readers.put(unit, members);
        traffic.accept(rates.get(unit));
      }
      for (Client client : members) {
        double share = traffic.getSum() * client.weight() / weights.getSum();
        best.put(
            client.slot(), Math.max(share, traffic.getMax() * client.weight() / weights.getMax()));
        best.merge(client.pod(), best.get(client.slot()), Math::max);
        podShares.merge(client.pod(), share, Double::sum);
      }
    }
    podShares.forEach((pod, share) -> best.merge(pod, share, Math::max));
  }

  /** Where 1.15 is out of reach, the group must be within a tenth of a plain greedy placement. */
  void check() {
    Map<TopicPartition, String> slots = world.ours.owners();
    Map<List<TopicPartition>, Client> owners = new HashMap<>();
    rates.keySet().forEach(unit -> owners.put(unit, world.clients.get(slots.get(unit.get(0)))));
    double imbalance = imbalanceOf(owners);
    boolean isLevel = imbalance <= TOLERATED || imbalance <= imbalanceOf(greedy()) * 1.15 / 1.05;
    Promise.TRAFFIC_IS_LEVEL.check(
        isLevel, imbalance, hasLargePartition() ? Set.of(Limit.PARTITIONS_ARE_LARGE) : Set.of());
  }

  private boolean hasLargePartition() {
    return rates.keySet().stream()
        .anyMatch(
            unit ->
                readers.get(unit).stream()
                    .anyMatch(client -> rates.get(unit) > 0.15 * best.get(client.slot())));
  }

  /** The hottest go first, each to the member that it leaves least busy. */
  private Map<List<TopicPartition>, Client> greedy() {
    Map<List<TopicPartition>, Client> owners = new HashMap<>();
    Map<Object, Double> loads = new HashMap<>();
    rates.keySet().stream()
        .sorted(Comparator.comparingDouble(unit -> -rates.get(unit)))
        .forEach(
            unit -> {
              ToDoubleFunction<Object> with =
                  holder -> (loads.getOrDefault(holder, 0.0) + rates.get(unit)) / best.get(holder);
              owners.put(
                  unit,
                  Collections.min(
                      readers.get(unit),
                      Comparator.comparingDouble(
                          c ->
                              Math.max(
                                  with.applyAsDouble(c.slot()), with.applyAsDouble(c.pod())))));
              add(loads, owners.get(unit), rates.get(unit));
            });
    return owners;
  }

  private double imbalanceOf(Map<List<TopicPartition>, Client> owners) {
    Map<Object, Double> loads = new HashMap<>();
    owners.forEach((unit, client) -> add(loads, client, rates.get(unit)));
    return loads.entrySet().stream()
        .mapToDouble(load -> load.getValue() / best.get(load.getKey()))
        .max()
        .orElse(0);
  }

  private static void add(Map<Object, Double> loads, Client client, double rate) {
    loads.merge(client.slot(), rate, Double::sum);
    loads.merge(client.pod(), rate, Double::sum);
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What the workers of a fault run printed, checked against what the producer was promised. */
final class FaultLog {
  /** System.nanoTime is one clock for all processes of a machine on Linux and macOS. */
  private record Delivery(long nanos, String key, int partition, long number) {}

  private final List<Jvm> workers;

  FaultLog(List<Jvm> workers) {
    this.workers = workers;
  }

  /** Returns what a worker last said that it owns. */
  static List<String> ownedBy(Jvm worker) {
    return fields(worker, "owns")
        .reduce((earlier, later) -> later)
        .map(f -> f.subList(1, f.size()))
        .orElse(List.of());
  }

  Set<Long> receivedNumbers() {
    return deliveries().map(Delivery::number).collect(Collectors.toSet());
  }

  long deliveryCount() {
    return deliveries().count();
  }

  /** Returns the number of generations seen. */
  int assertOneOwnerInEachGeneration() {
    Map<String, Map<String, Jvm>> generations = new HashMap<>();
    for (Jvm worker : workers) {
      fields(worker, "owns")
          .forEach(
              f -> {
                Map<String, Jvm> owners =
                    generations.computeIfAbsent(f.get(0), generation -> new HashMap<>());
                for (String partition : f.subList(1, f.size())) {
                  assertThat(owners.computeIfAbsent(partition, p -> worker))
                      .as("%s in generation %s", partition, f.get(0))
                      .isSameAs(worker);
                }
              });
    }
    return generations.size();
  }

  Set<Integer> partitionsRead() {
    return deliveries().map(Delivery::partition).collect(Collectors.toSet());
  }

  /** Order must hold across partitions too, as growth moves keys. Returns the pairs compared. */
  int assertFirstDeliveriesInOrder() {
    Set<Long> seen = new HashSet<>();
    Map<String, Long> latest = new HashMap<>();
    int compared = 0;
    for (Delivery delivery :
        deliveries().sorted(Comparator.comparingLong(Delivery::nanos)).toList()) {
      if (seen.add(delivery.number())) {
        Long before = latest.put(delivery.key(), delivery.number());
        if (before != null) {
          assertThat(delivery.number()).as(delivery.key()).isGreaterThan(before);
          compared++;
        }
      }
    }
    return compared;
  }

  private Stream<Delivery> deliveries() {
    return workers.stream()
        .flatMap(worker -> fields(worker, "record"))
        .map(
            f ->
                new Delivery(
                    Long.parseLong(f.get(0)),
                    f.get(1),
                    Integer.parseInt(f.get(2)),
                    Long.parseLong(f.get(3))));
  }

  /** A line that lacks its full stop was cut off by a kill. */
  private static Stream<List<String>> fields(Jvm worker, String kind) {
    return worker.lines().stream()
        .filter(line -> line.startsWith(kind + " ") && line.endsWith(" ."))
        .map(line -> List.of(line.substring(kind.length() + 1, line.length() - 2).split(" ")));
  }
}

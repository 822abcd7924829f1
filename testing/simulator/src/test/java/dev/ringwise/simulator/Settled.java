package dev.ringwise.simulator;

import dev.ringwise.player.ClassicGroup;
import java.util.Collections;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;

/** What the manual promises of a settled group, worked out with none of the engine's code. */
final class Settled {

  private final World world;
  private final Setup setup;
  private final Map<String, List<TopicPartition>> owned;

  Settled(World world) {
    this.world = world;
    setup = world.setup;
    owned = world.ours.owned();
  }

  void checkSettled() {
    int subscribed =
        world.clients.values().stream()
            .flatMap(client -> client.topics().stream())
            .distinct()
            .mapToInt(world.topics::size)
            .sum();
    Promise.EVERY_PARTITION_HAS_ONE_OWNER_THAT_SUBSCRIBES.check(
        world.owners().size() == subscribed
            && world.clients.values().stream()
                .allMatch(
                    client ->
                        owned.get(client.slot()).stream()
                            .allMatch(p -> client.topics().contains(p.topic()))));
    if (setup.protocol == Setup.Protocol.COOPERATIVE && !owned.isEmpty()) {
      int ours = ((ClassicGroup) world.ours).recordBytes();
      int kafkas = ((ClassicGroup) world.builtIn).recordBytes();
      Promise.RECORD_IS_LITTLE_LARGER_THAN_KAFKAS.check(
          ours <= 1.3 * kafkas + 800 * owned.size() + 16L * setup.backups * subscribed,
          ours + " for " + kafkas,
          Set.of());
    }
    if (setup.copartition) {
      Map<TopicPartition, String> owners = world.ours.owners();
      Promise.SET_HAS_ONE_OWNER.check(
          IntStream.range(0, setup.listeners.size())
              .boxed()
              .flatMap(l -> world.topics.unitsOf(l).stream())
              .allMatch(set -> set.stream().map(owners::get).distinct().count() == 1));
    }
    if (!setup.byCount()) {
      if (!isRollingOut()) {
        new TrafficLevel(world).check();
      }
      return;
    }
    if (!isRollingOut()) {
      checkBalance();
      checkRacks();
      if (setup.policy.equals("even")
          && setup.replicas == 0
          && !setup.weights
          && !setup.copartition) {
        Promise.EVEN_POLICY_KEEPS_TOPICS_WITHIN_ONE.check(topicGap() <= 1);
      }
    }
    if (!setup.weights && !setup.copartition && arePodsWhole()) {
      // At most half of the members stand by, and each thread's share may be rounded up.
      int allowed =
          (isRollingOut() ? 2 : 1) * Collections.max(world.podLoads(world.builtIn).values())
              + setup.membersOfAPod();
      Promise.NO_POD_IS_MUCH_BUSIER_THAN_UNDER_KAFKA.check(
          Collections.max(world.podLoads(world.ours).values()) <= allowed);
    }
  }

  private boolean isRollingOut() {
    return world.hasSeveralRevisions() && !setup.policy.equals("home");
  }

  /** Returns the widest gap between two pods within one topic. */
  int podTopicGap() {
    Map<List<Object>, Long> counts =
        world.owners().entrySet().stream()
            .collect(
                Collectors.groupingBy(
                    each -> List.of(each.getKey().topic(), each.getValue()),
                    Collectors.counting()));
    return world.topics.cluster().topics().stream()
        .map(
            topic ->
                world.pods().stream()
                    .mapToLong(pod -> counts.getOrDefault(List.of(topic, pod), 0L))
                    .summaryStatistics())
        .mapToInt(each -> (int) (each.getMax() - each.getMin()))
        .max()
        .orElse(0);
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

  private void checkBalance() {
    for (int pod : world.pods()) {
      double above = 0;
      for (Client client : world.running(pod)) {
        Promise.MEMBER_HOLDS_ITS_SHARE.check(Math.abs(load(client) - share(client)) < 1 - 1e-9);
        above += load(client) - share(client);
      }
      if (setup.knowsPods()) {
        Promise.POD_HOLDS_ITS_SHARE.check(Math.abs(above) < 1 - 1e-9);
      }
    }
  }

  /** No two partitions of a listener would be more local if their owners swapped them. */
  private void checkRacks() {
    if (setup.replicas == 0 || setup.copartition) {
      return;
    }
    Map<List<Object>, Integer> bestGain = new HashMap<>();
    boolean isBest = true;
    for (Client client : world.clients.values()) {
      String from = client.rack().orElseThrow();
      for (TopicPartition partition : owned.get(client.slot())) {
        for (String to : List.of("r0", "r1", "r2")) {
          int gain =
              Boolean.compare(
                  world.topics.isLocal(partition, to), world.topics.isLocal(partition, from));
          bestGain.merge(List.of(client.listener(), from, to), gain, Math::max);
          isBest &= gain + bestGain.getOrDefault(List.of(client.listener(), to, from), -1) <= 0;
        }
      }
    }
    Promise.PARTITIONS_ARE_RACK_LOCAL.check(isBest);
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

  double share(Client client) {
    double weights = 0;
    for (Client other : world.clients.values()) {
      weights += other.listener() == client.listener() ? other.weight() : 0;
    }
    return world.topics.units(client.listener()) * client.weight() / weights;
  }
}

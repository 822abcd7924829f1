package dev.ringwise.simulator;

import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.kafka.common.TopicPartition;

/**
 * What the manual promises of the states and backups of a settled group, worked out with none of
 * the leader's code.
 */
final class Copies {
  private final World world;
  private final Setup setup;
  private final Map<TopicPartition, Integer> owners;
  private final Map<TopicPartition, List<Integer>> backups = new HashMap<>();

  Copies(World world) {
    this.world = world;
    setup = world.setup;
    owners = world.owners();
    owners.keySet().removeIf(partition -> !setup.hasState(partition.topic()));
    owners.keySet().forEach(partition -> backups.put(partition, new ArrayList<>()));
    world
        .clients
        .values()
        .forEach(
            client ->
                world
                    .warming
                    .noticeOf(client)
                    .backups
                    .forEach(partition -> backups.get(partition).add(client.pod())));
  }

  /** Returns each partition's backup pods. */
  Map<TopicPartition, List<Integer>> backups() {
    return backups;
  }

  void check() {
    world.warming.schedule.run(50);
    world.pods().forEach(this::checkThatItKeepsNoMore);
    // Pods that stand by, or whose threads are coming or going, have no share.
    if (setup.backups == 0
        || world.hasSeveralRevisions()
        || world.clients.size() != world.pods().size() * setup.membersOfAPod()) {
      return;
    }
    backups.forEach(
        (partition, pods) -> {
          Promise.PARTITION_HAS_ITS_BACKUPS_ON_OTHER_PODS.check(
              Set.copyOf(pods).size() == Math.min(setup.backups, world.pods().size() - 1)
                  && !pods.contains(owners.get(partition))
                  // A backup whose catch-ups fail may be reloading at any moment.
                  && (world.warming.isFaulty
                      || pods.stream()
                          .allMatch(pod -> world.warming.serviceOf(pod).hasWarm(partition))));
          if (world.pods().stream().map(this::rackOf).distinct().count() > 1) {
            Promise.BACKUP_IS_IN_ANOTHER_RACK.check(
                pods.stream().anyMatch(pod -> !rackOf(pod).equals(rackOf(owners.get(partition)))));
          }
        });
    boolean areRacksEqual =
        world.pods().stream()
                .collect(Collectors.groupingBy(this::rackOf, Collectors.counting()))
                .values()
                .stream()
                .distinct()
                .count()
            == 1;
    if (areRacksEqual
        && setup.byCount()
        && setup.stateless.isEmpty()
        && !setup.copartition
        && (!setup.weights || setup.replicas == 0)) {
      world.pods().forEach(this::checkSpread);
    }
  }

  /** Returns how many backups a pod has. */
  long on(int pod) {
    return backups.values().stream().filter(pods -> pods.contains(pod)).count();
  }

  private void checkSpread(int pod) {
    double all = backups.values().stream().mapToInt(List::size).sum();
    DoubleSummaryStatistics weights =
        world.pods().stream().mapToDouble(this::weightOf).summaryStatistics();
    // A pod cannot back up its own partitions, so a heavy one may be unable to take its share.
    if (weights.getMax() * (setup.backups + 1) <= weights.getSum()
        || weights.getMin() == weights.getMax()) {
      Promise.POD_HAS_ITS_SHARE_OF_BACKUPS.check(
          on(pod) <= Math.ceil(all * weightOf(pod) / weights.getSum() - 1e-9) + 1,
          on(pod) + " of " + all,
          Set.of());
    }
    List<List<Integer>> ofItsOwn =
        owners.keySet().stream()
            .filter(partition -> owners.get(partition) == pod)
            .map(backups::get)
            .toList();
    long others =
        world.pods().stream()
            .filter(
                other ->
                    other != pod && (setup.replicas == 0 || !rackOf(other).equals(rackOf(pod))))
            .count();
    if (setup.backups == 1 && others > 1 && ofItsOwn.size() > 2 && !setup.weights) {
      Promise.LOSS_OF_A_POD_DOUBLES_NO_OTHER.check(ofItsOwn.stream().distinct().count() > 1);
    }
  }

  private void checkThatItKeepsNoMore(int pod) {
    Store store = world.warming.serviceOf(pod).store;
    Predicate<TopicPartition> isBackup = partition -> backups.get(partition).contains(pod);
    Promise.POD_KEEPS_ONLY_WHAT_IT_HOLDS_OR_BACKS_UP.check(
        store.kept().stream()
                .allMatch(
                    state -> owners.get(state.partition) == pod || isBackup.test(state.partition))
            && store.started.keySet().stream().allMatch(isBackup));
  }

  private String rackOf(int pod) {
    return world.running(pod).get(0).rack().orElse("");
  }

  private double weightOf(int pod) {
    return world.running(pod).get(0).weight();
  }
}

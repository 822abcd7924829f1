package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Backups over many shapes. {@link Copies} checks their rules whenever a group settles. */
class BackupsTest {
  private final Random random = new Random(1);

  @ParameterizedTest
  @CsvSource({
    "4, 2, 1",
    "1, 2, 1",
    "1, 5, 2",
    "7, 3, 1",
    "7, 3, 2",
    "3, 8, 1",
    "24, 6, 3",
    "100, 7, 1"
  })
  void lossOfAsManyPodsAsThereAreBackups_isWarm(int partitions, int pods, int backups) {
    for (int threads = 1; threads <= 2; threads++) {
      Setup setup = backedUp("1x" + partitions, pods, backups);
      setup.threads = threads;
      World world = HandOversTest.started(setup, random);

      new Episodes(world).crash();

      assertThat(world.pods()).hasSize(pods - backups);
      assertThat(world.warming.cold).isZero();
      assertThat(world.warming.longestWait).isLessThanOrEqualTo(setup.timing.session + 1_000);
    }
  }

  @ParameterizedTest
  @CsvSource({"6, 3", "12, 6", "31, 7", "5, 9"})
  void lossOfAWholeZone_isWarm(int partitions, int pods) {
    Setup setup = backedUp("1x" + partitions, pods, 1);
    setup.replicas = 3;
    World world = HandOversTest.started(setup, random);

    world.pods().stream().filter(pod -> pod % 3 == 0).forEach(world.warming::kill);
    world.settle();

    assertThat(world.warming.cold).isZero();
  }

  @Test
  void heavierPod_hasMoreBackups_andNoneHasMoreThanItsShare() {
    Setup setup = backedUp("1x70", 5, 1);
    setup.weights = true;
    setup.weightOf = pod -> pod < 2 ? 2 : 1;
    World world = HandOversTest.started(setup, random);
    Copies copies = new Copies(world);

    assertThat(world.pods()).allMatch(pod -> copies.on(pod) <= (pod < 2 ? 20 : 10) + 1);
  }

  @Test
  void joinOrLeave_movesFewBackups_andEachPartitionAlwaysHasAWarmCopy() {
    DoubleSummaryStatistics moved = new DoubleSummaryStatistics();
    for (int run = 0; run < Sweep.runs(60); run++) {
      int pods = 3 + random.nextInt(10);
      World world =
          HandOversTest.started(
              backedUp("1x" + (pods + 1) * (2 + random.nextInt(8)), pods, 1), random);
      Map<TopicPartition, List<Integer>> before = new Copies(world).backups();
      if (run % 2 == 0) {
        world.consumersOf(world.newPod()).forEach(world::join);
        for (int step = 0; step < 200; step++) {
          world.warming.schedule.run(100);
          assertThat(before.keySet())
              .allMatch(
                  partition ->
                      world.warming.running().stream()
                              .filter(service -> service.store.hasWarm(partition))
                              .count()
                          >= 2);
        }
        world.settle();
      } else {
        world.stop(0);
      }
      Map<TopicPartition, List<Integer>> after = new Copies(world).backups();
      moved.accept(
          before.keySet().stream().filter(p -> !before.get(p).equals(after.get(p))).count()
              / (double) world.handovers);
    }
    System.out.printf(
        Locale.ROOT,
        "backups that move, for each partition that does: mean %.2f, worst %.2f%n",
        moved.getAverage(),
        moved.getMax());
    assertThat(moved.getAverage()).isLessThanOrEqualTo(2);
  }

  @Test
  void loadOfABackup_givesWayToAHandOver_andDoesNotDelayReadiness() {
    Setup setup = backedUp("1x8", 2, 1);
    setup.loadsAtOnce = 1;
    setup.timing.loadsTake(10_000, 10_000);
    World world = HandOversTest.started(setup, random);

    world.consumersOf(world.newPod()).forEach(world::join);
    world.warming.schedule.run(2 * 10_000 + 1_000);
    assertThat(world.warming.serviceOf(2).pod.isReady()).isTrue();
    assertThat(world.warming.serviceOf(2).store.loading).as("it is loading a backup").isOne();
    Kubernetes kubernetes = new Kubernetes(world);
    int held = world.ours.owned().get("0/0").size();
    kubernetes.terminate(0);

    assertThat(kubernetes.awaitTerminations()).isLessThanOrEqualTo(held * 10_000L);
  }

  @Test
  void settledGroup_doesNotRebalance_andStaticMembersCanTurnBackupsOnAndOffInPlace() {
    Setup setup = backedUp("1x12", 3, 0);
    setup.isStatic = true;
    World world = HandOversTest.started(setup, random);

    for (int backups : List.of(1, 0)) {
      setup.backups = backups;
      new Episodes(world).bounce();
      world.warming.finish();
      world.warming.checkSettled();
      world.warming.checkAtRest(300_000);
    }
  }

  @Test
  void rollout_loadsAtMostThreeTimesAsMuchAsWithoutBackups() {
    int[] loads = new int[2];
    for (int backups = 0; backups < 2; backups++) {
      Setup setup = backedUp("1x48", 6, backups);
      setup.revisions = true;
      World world = HandOversTest.started(setup, random);
      new Kubernetes(world).rollOut(1, 0);
      world.settle();
      loads[backups] = world.warming.loads;
      assertThat(world.handovers).isEqualTo(48);
    }
    System.out.println(
        "loads in a rollout of 48 partitions, without backups and with: " + Arrays.toString(loads));
    assertThat(loads[1]).isLessThanOrEqualTo(3 * loads[0]);
  }

  static Setup backedUp(String shape, int pods, int backups) {
    Setup setup = ManagedStatesTest.managed(shape, pods);
    setup.backups = backups;
    setup.loadsAtOnce = 16;
    setup.timing.session = 6_000;
    return setup;
  }
}

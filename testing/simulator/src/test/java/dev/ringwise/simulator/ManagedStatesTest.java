package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Managed states in a group with time in it. {@link Store} checks each call of the loader. */
class ManagedStatesTest {
  private final Random random = new Random(1);

  @ParameterizedTest
  @CsvSource({"true, 1", "false, 1", "true, 2", "false, 2"})
  void releaseWhoseLoadsThrow_stopsAtItsFirstPods_andTheOldOnesServeOn(
      boolean revisions, int surge) {
    Setup setup = managed("1x24", 6);
    setup.revisions = revisions;
    setup.timing.idlePoll = 1_000;
    World world = HandOversTest.started(setup, random);
    Map<TopicPartition, Integer> before = world.owners();
    world.warming.isNextReleaseBroken = true;

    assertThat(new Kubernetes(world).rollOut(surge, 0)).isFalse();

    assertThat(world.pods()).hasSize(6 + surge);
    assertThat(world.owners()).isEqualTo(before);
    assertThat(world.warming.longestWait).isLessThanOrEqualTo(setup.timing.idlePoll);
    assertThat(world.warming.group.rounds).isLessThanOrEqualTo(20);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void loadsThatFailAtOnce_areReportedWithinSeconds_evenInATrial(boolean standsBy) {
    Setup setup = managed("1x12", 3);
    setup.revisions = standsBy;
    World world = HandOversTest.started(setup, random);
    world.warming.schedule.run(60_000);
    new Episodes(world).newRevision();
    world.warming.isNextReleaseBroken = true;

    world.consumersOf(world.newPod()).forEach(world::join);
    world.warming.schedule.run(10_000);

    assertThat(world.warming.reportOf(world.running(3).get(0)).failing).isNotEmpty();
  }

  @Test
  void holderThatHasNotLoadedAPartition_doesNotKeepIt() {
    Setup setup = managed("1x6", 0);
    setup.loadsAtOnce = 1;
    setup.timing.loadsTake(30_000, 30_000);
    World world = HandOversTest.started(setup, random);
    long start = world.warming.schedule.now();

    world.consumersOf(world.newPod()).forEach(world::join);
    world.warming.schedule.run(10_000);
    world.consumersOf(world.newPod()).forEach(world::join);
    world.warming.schedule.runUntil(
        100,
        () ->
            world.warming.running().stream()
                .allMatch(service -> service.store.reading.size() == 3));

    // The second pod needs three loads, and two rounds before them.
    assertThat(world.warming.schedule.now() - start)
        .isLessThanOrEqualTo(10_000 + 3 * 30_000 + 2_000);
    assertThat(world.warming.loads).isLessThanOrEqualTo(7);
  }

  @Test
  void queuedLoads_neverTimeOut() {
    Setup setup = managed("1x64", 1);
    setup.loadsAtOnce = 1;
    setup.timing.loadsTake(10_000, 10_000);
    World world = HandOversTest.started(setup, random);

    world.consumersOf(world.newPod()).forEach(world::join);
    world.stop(0);

    assertThat(world.warming.cold).isZero();
    assertThat(world.warming.longestWait).isLessThan(1_000);
  }

  @Test
  void partitionThatComesCold_loadsBeforeThoseThatAreComing_andTheOthersFlow() {
    Setup setup = managed("1x12", 3);
    setup.loadsAtOnce = 1;
    setup.timing.waitsForSessions = false;
    setup.timing.loadsTake(10_000, 10_000);
    World world = HandOversTest.started(setup, random);
    Set<TopicPartition> orphans = Set.copyOf(world.ours.owned().get("2/0"));
    world.warming.beginToDrain(1);
    world.warming.schedule.run(1_000);

    world.warming.kill(2);
    world.warming.schedule.run(5 * 10_000 + 1_000);

    assertThat(world.warming.serviceOf(0).store.reading).containsAll(orphans);
    assertThat(world.warming.serviceOf(1).store.reading).isNotEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void topicWithNoState_movesAndFlowsAtOnce_unlessItIsJoinedToOne(boolean copartition) {
    Setup setup = managed("2x4", 2);
    setup.copartition = copartition;
    setup.stateless = Set.of("t1");
    setup.timing.waitsForSessions = false;
    setup.timing.loadsTake(10_000, 10_000);
    World world = HandOversTest.started(setup, random);

    world.warming.kill(1);
    world.warming.schedule.run(2_000);
    assertThat(world.warming.serviceOf(0).store.reading)
        .filteredOn(p -> p.topic().equals("t1"))
        .hasSize(copartition ? 2 : 4);

    world.warming.finish();
    world.consumersOf(world.newPod()).forEach(world::join);
    world.warming.schedule.run(2_000);
    assertThat(world.warming.serviceOf(2).store.reading).hasSize(copartition ? 0 : 2);
  }

  @Test
  void podThatStandsBy_isReadyAfterOneLoad_whichItThenCloses() {
    Setup setup = managed("1x12", 3);
    setup.revisions = true;
    setup.timing.loadsTake(10_000, 10_000);
    World world = HandOversTest.started(setup, random);
    new Episodes(world).newRevision();

    world.consumersOf(world.newPod()).forEach(world::join);
    world.warming.schedule.run(9_000);
    Service service = world.warming.serviceOf(3);
    assertThat(List.of(service.pod.hasJoined(), service.pod.isReady()))
        .containsExactly(true, false);
    world.warming.schedule.run(2_000);

    assertThat(service.pod.isReady()).isTrue();
    assertThat(world.warming.loads).isOne();
    assertThat(service.store.open()).isEmpty();
  }

  static Setup managed(String shape, int pods) {
    Setup setup = HandOversTest.warm(shape, pods);
    setup.warmth = Setup.Warmth.MANAGED;
    return setup;
  }
}

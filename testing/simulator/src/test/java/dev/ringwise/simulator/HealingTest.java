package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.wire.StateReport;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** States that go wrong, and how they are repaired. {@link Store} checks each call. */
class HealingTest {
  private static final TopicPartition FIRST = new TopicPartition("t0", 0);

  private World world;

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void backupWhoseCatchUpsAllThrow_isLoadedAgain_andTakesOverWarm(int stores) {
    Setup setup = BackupsTest.backedUp("1x6", 2, 1);
    setup.stores = stores;
    start(setup);
    int owner = world.owners().get(FIRST);
    service(1 - owner).stores.get(stores - 1).open(FIRST).get(0).isLeftBehind = true;
    run(20_000);
    assertThat(world.warming.loads).isOne();

    world.warming.kill(owner);
    world.warming.finish();
    assertThat(world.warming.cold).isZero();
  }

  @Test
  void backupThatMissesTwoCatchUps_isKept() {
    start(BackupsTest.backedUp("1x6", 2, 1));
    Store.State state = backupOf(FIRST).store.open(FIRST).get(0);
    for (int spell = 0; spell < 5; spell++) {
      // The third try comes 1.5 seconds after the first.
      state.isLeftBehind = true;
      run(1_400);
      state.isLeftBehind = false;
      run(3_000);
    }

    assertThat(world.warming.loads).isZero();
    assertThat(world.warming.group.rounds).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void catchUpThatNeverReturns_stopsCountingAsWarm_andIsLoadedAgain(boolean ignoresInterrupts) {
    Setup setup = BackupsTest.backedUp("1x6", 2, 1);
    setup.timing.loadsTake(10_000, 10_000);
    start(setup);
    run(60_000);
    Service backup = backupOf(FIRST);
    backup.store.ignoresInterrupts = ignoresInterrupts;
    Store.State hung = backup.store.open(FIRST).get(0);
    hung.catchUpMillis = 600_000;

    run(10_000 + 30_000 - 100);
    assertThat(world.warming.loads).isZero();
    run(3_000);
    assertThat(reportOf(backup.number).warm).doesNotContain(FIRST);
    assertThat(reportOf(backup.number).failing).containsExactly(FIRST);

    world.warming.kill(1 - backup.number);
    run(20_000);
    assertThat(backup.store.reading).hasSize(6);
    assertThat(world.warming.loads).isOne();
    run(600_000);
    assertThat(backup.store.open()).hasSize(6).doesNotContain(hung);
  }

  /** The allowance is 31 seconds at first, and doubles. */
  @ParameterizedTest
  @CsvSource({"30, 1", "32, 2", "100, 3", "400, 5"})
  void loaderThatWorksInItsCatchUp_getsThrough(long seconds, int loads) {
    Setup setup = ManagedStatesTest.managed("1x1", 0);
    setup.timing.loadsTake(1_000, 1_000);
    setup.catchUpMillis = seconds * 1_000;
    start(setup);
    world.add();

    assertThat(service(0).store.reading).containsExactly(FIRST);
    assertThat(world.warming.loads).isEqualTo(loads);
  }

  /** {@link Service} fails if a record meets the state that the transaction changed. */
  @ParameterizedTest
  @CsvSource({"1, 1, false", "2, 1, false", "1, 3, false", "2, 2, true"})
  void reload_pausesItsPartitionAndThoseJoinedToIt_andTheOthersFlow(
      int threads, int stores, boolean copartition) {
    Setup setup = ManagedStatesTest.managed("2x4", 1);
    setup.threads = threads;
    setup.stores = stores;
    setup.copartition = copartition;
    setup.timing.loadsTake(5_000, 5_000);
    start(setup);
    service(0).abort(FIRST, stores - 1);
    Map<TopicPartition, Long> before = Map.copyOf(world.warming.batches);
    run(4_000);

    assertThat(before.keySet())
        .filteredOn(partition -> before.get(partition).equals(world.warming.batches.get(partition)))
        .contains(FIRST)
        .hasSize(copartition ? 2 : 1)
        .allMatch(partition -> partition.partition() == 0);
    run(2_000);
    before.forEach(
        (partition, batches) ->
            assertThat(world.warming.batches.get(partition)).isGreaterThan(batches));
    assertThat(world.warming.loads).isOne();
    assertThat(world.warming.group.rounds).isZero();
  }

  @Test
  void reload_ofAPartitionThatThenMovesToAnotherThread_isNotForgotten() {
    Setup setup = ManagedStatesTest.managed("1x4", 1);
    setup.threads = 2;
    start(setup);
    Client leaver = world.running(0).get(1);
    List<TopicPartition> its = world.ours.owned().get(leaver.slot());
    its.forEach(partition -> service(0).abort(partition, 0));
    world.leave(leaver);
    world.warming.finish();

    assertThat(world.warming.loads).isEqualTo(its.size());
  }

  @ParameterizedTest
  @CsvSource({"1x6, 2, 1, false", "1x12, 4, 2, false", "2x6, 3, 1, true"})
  void ownerWhoseLoadsFail_givesWayToTheBackup_andGetsItBackWarm(
      String shape, int pods, int threads, boolean copartition) {
    Setup setup = BackupsTest.backedUp(shape, pods, 1);
    setup.threads = threads;
    setup.copartition = copartition;
    start(setup);
    Map<TopicPartition, Integer> before = world.owners();
    Service owner = service(before.get(FIRST));
    Service backup = backupOf(FIRST);
    owner.store.isBroken = true;
    owner.abort(FIRST, 0);
    run(30_000);

    assertThat(backup.store.reading).contains(FIRST);
    assertThat(world.elsewhere(before)).isEqualTo(copartition ? 2 : 1);
    world.warming.checkAtRest(120_000);

    owner.store.isBroken = false;
    world.settle();
    assertThat(world.owners()).isEqualTo(before);
    assertThat(world.warming.cold).isZero();
  }

  /** The whole group starts cold, so the backups are warm only after the partitions have owners. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void ownerThatHasNeverLoaded_givesWayOnceABackupIsWarm(boolean hangs) {
    start(BackupsTest.backedUp("1x9", 0, 1));
    for (int pod = 0; pod < 3; pod++) {
      world.consumersOf(world.newPod()).forEach(world::join);
    }
    service(0).store.isBroken = !hangs;
    for (int number = 0; hangs && number < 9; number++) {
      service(0).store.hanging.add(new TopicPartition("t0", number));
    }
    run(150_000);

    assertThat(service(1).store.reading.size() + service(2).store.reading.size()).isEqualTo(9);
    world.warming.checkAtRest(300_000);
  }

  @Test
  void ownerWhoseLoadsFail_withNoBackup_keepsThePartition_andTheGroupRests() {
    start(ManagedStatesTest.managed("1x6", 2));
    Map<TopicPartition, Integer> before = world.owners();
    Service owner = service(before.get(FIRST));
    owner.store.isBroken = true;
    owner.abort(FIRST, 0);
    run(130_000);

    world.warming.checkAtRest(300_000);
    assertThat(world.owners()).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void heldPartitionThatHasWaitedAMinute_isReported_untilItFlows(boolean isReloaded) {
    Setup setup = ManagedStatesTest.managed("1x1", isReloaded ? 1 : 0);
    setup.timing.loadsTake(100_000, 100_000);
    start(setup);
    if (isReloaded) {
      run(300_000);
      service(0).abort(FIRST, 0);
    } else {
      world.consumersOf(world.newPod()).forEach(world::join);
    }
    run(59_000);
    assertThat(reportOf(0).overdue).isEmpty();
    run(6_000);
    assertThat(reportOf(0).overdue).containsExactly(FIRST);

    run(62_000);
    assertThat(reportOf(0).overdue).isEmpty();
    world.warming.checkAtRest(300_000);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void loadsOfBackupsThatIgnoreTheirInterrupts_doNotHoldUpADrain(int loadsAtOnce) {
    Service taker = startAPodWhoseBackupsHang(loadsAtOnce);
    Set<TopicPartition> hung =
        Set.copyOf(
            taker.store.open().stream()
                .filter(state -> !state.isLoaded)
                .map(state -> state.partition)
                .toList());
    assertThat(hung).hasSize(loadsAtOnce);
    taker.store.hanging.retainAll(hung);

    // The pod that drains must have none of the partitions whose loads hang.
    Map<TopicPartition, Integer> owners = world.owners();
    int leaver =
        world.pods().stream()
            .filter(pod -> hung.stream().noneMatch(partition -> owners.get(partition).equals(pod)))
            .min(Comparator.naturalOrder())
            .orElseThrow();
    BooleanSupplier isDone = world.warming.beginToDrain(leaver);
    run(60_000);

    assertThat(taker.store.lingering).isPositive();
    assertThat(isDone.getAsBoolean()).isTrue();
    assertThat(world.warming.cold).isZero();
  }

  /** {@link Store} checks the bound at each load. */
  @Test
  void loadsThatIgnoreTheirInterrupts_lingerOnlyUpToABound() {
    Setup setup = ManagedStatesTest.managed("1x20", 1);
    setup.loadsAtOnce = 2;
    start(setup);
    Service service = service(0);
    List<TopicPartition> all = List.copyOf(service.store.reading);
    service.store.ignoresInterrupts = true;
    service.store.hanging.addAll(all);
    for (TopicPartition partition : all) {
      service.abort(partition, 0);
      run(1_000);
      service.reload(partition);
      run(10_000);
    }

    assertThat(service.store.lingering).isEqualTo(5 * 2);
    assertThat(service.store.loading).isZero();
  }

  private Service startAPodWhoseBackupsHang(int loadsAtOnce) {
    Setup setup = BackupsTest.backedUp("1x84", 6, 1);
    setup.loadsAtOnce = loadsAtOnce;
    setup.timing.loadsTake(1_000, 1_000);
    start(setup);
    world.consumersOf(world.newPod()).forEach(world::join);
    Service service = service(6);
    service.store.ignoresInterrupts = true;
    run(900);
    service.store.hanging.addAll(world.warming.noticeOf(world.running(6).get(0)).backups);
    run(60_000);
    return service;
  }

  private void start(Setup setup) {
    world = HandOversTest.started(setup, new Random(1));
  }

  private void run(long millis) {
    world.warming.schedule.run(millis);
  }

  private Service service(int pod) {
    return world.warming.serviceOf(pod);
  }

  private Service backupOf(TopicPartition partition) {
    return service(new Copies(world).backups().get(partition).get(0));
  }

  private StateReport reportOf(int pod) {
    return world.warming.reportOf(world.running(pod).get(0));
  }
}

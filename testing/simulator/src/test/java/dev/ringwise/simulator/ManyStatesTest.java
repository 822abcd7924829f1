package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.Locale;
import java.util.Random;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Pods that have more states than their loaders can keep up with. */
class ManyStatesTest {
  private final Random random = new Random(1);

  @ParameterizedTest
  @CsvSource({"100, 200, 1", "20, 3000, 3", "300, 100, 2"})
  void slowCatchUps_reachEveryBackupInTurn_soACrashIsWarm(int backups, long millis, int stores) {
    Setup setup = BackupsTest.backedUp("1x" + 2 * backups, 2, 1);
    setup.catchUpMillis = millis;
    setup.stores = stores;
    setup.timing.idlePoll = 500;
    World world = HandOversTest.started(setup, random);
    world.warming.schedule.run(60_000);

    // Eight run at once, and each then rests for a second. A batch comes with each poll.
    long turn = (backups / 8 + 2) * millis + 1_000;
    assertThat(world.warming.serviceOf(0).store.open())
        .hasSize(2 * backups)
        .allMatch(
            state ->
                world.warming.batches.get(state.partition) - state.batches
                    <= 1 + turn / setup.timing.idlePoll);
    world.warming.kill(1);
    world.warming.finish();
    assertThat(world.warming.cold).isZero();
  }

  @ParameterizedTest
  @CsvSource({"100, 200, 0", "100, 200, 1", "60, 1000, 0", "200, 200, 1"})
  void drainToAPodWithSlowCatchUps_keepsItsBudgetOfRounds(int each, long millis, int backups) {
    Setup setup = BackupsTest.backedUp("1x" + 2 * each, 2, backups);
    setup.timing.idlePoll = 500;
    World world = HandOversTest.started(setup, random);
    world.warming.catchUpMillis = millis;
    Kubernetes kubernetes = new Kubernetes(world);
    world.consumersOf(world.newPod()).forEach(world::join);
    kubernetes.terminate(0);
    kubernetes.awaitTerminations();
    world.warming.finish();

    assertThat(world.warming.group.rounds).isLessThanOrEqualTo(20);
    assertThat(world.warming.cold).isZero();
  }

  @Test
  void loadsThatFailSlowly_doNotKeepTheOthersFromTheirTurn() {
    Setup setup = ManagedStatesTest.managed("1x12", 0);
    setup.loadsAtOnce = 1;
    World world = HandOversTest.started(setup, random);
    world.consumersOf(world.newPod()).forEach(world::join);
    Store store = world.warming.serviceOf(0).store;
    store.timingOut.add(new TopicPartition("t0", 0));
    store.timingOut.add(new TopicPartition("t0", 1));
    world.warming.schedule.run(120_000);

    assertThat(store.reading).hasSize(10);
  }

  /** A scan of the states allocates as it goes, and unlike time that is the same on any machine. */
  @Test
  void amongTenTimesTheStates_eachCostsAtMostTwiceAsMuch() {
    double few = bytesPerCall(300);
    assertThat(bytesPerCall(3_000)).isLessThanOrEqualTo(2 * few);
  }

  private double bytesPerCall(int each) {
    Setup setup = BackupsTest.backedUp("1x" + 2 * each, 0, 1);
    setup.catchUpMillis = 1;
    setup.timing.loadsTake(1, 1);
    setup.timing.idlePoll = 500;
    World world = HandOversTest.started(setup, random);
    ThreadMXBean thread = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long bytes = thread.getCurrentThreadAllocatedBytes();
    long nanos = thread.getCurrentThreadCpuTime();
    world.consumersOf(world.newPod()).forEach(world::join);
    world.consumersOf(world.newPod()).forEach(world::join);
    world.warming.schedule.run(5_000);
    bytes = thread.getCurrentThreadAllocatedBytes() - bytes;
    nanos = thread.getCurrentThreadCpuTime() - nanos;

    assertThat(world.warming.running()).allMatch(service -> service.store.reading.size() == each);
    long calls = world.warming.running().stream().mapToLong(service -> service.store.calls).sum();
    System.out.printf(
        Locale.ROOT,
        "two pods of %d partitions and as many backups: %d calls, each of %.1f us and %d bytes%n",
        each,
        calls,
        nanos / 1e3 / calls,
        bytes / calls);
    return (double) bytes / calls;
  }
}

package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.DoubleSummaryStatistics;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.LongSummaryStatistics;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Untidy changes, with time in them. Each test prints what it measured. */
class HandOversTest {
  private final Random random = new Random(1);
  private Setup setup = warm("1x12", 3);

  static Setup warm(String shape, int pods) {
    Setup setup = Setup.of(shape, pods);
    setup.warmth = Setup.Warmth.WARM_UP;
    setup.naming = Naming.WORDS;
    setup.timing.waitsForSessions = true;
    setup.timing.idlePoll = 100;
    return setup;
  }

  @Test
  void staticPodsThatDrainInTurn_leaveTheirGroup() {
    setup.isStatic = true;
    World world = start();
    Kubernetes kubernetes = new Kubernetes(world);

    for (int pod : List.of(2, 1)) {
      kubernetes.terminate(pod);
      assertThat(kubernetes.awaitTerminations()).isLessThan(setup.timing.session / 2);
    }
  }

  @Test
  void staticPodThatHasNotDrained_keepsItsPlace() {
    setup.isStatic = true;
    World world = start();
    int rounds = world.warming.group.rounds;

    world.running(2).forEach(world::leave);
    world.warming.schedule.run(setup.timing.session - 1_000);

    assertThat(world.warming.group.rounds).isEqualTo(rounds);
  }

  @ParameterizedTest
  @CsvSource({
    "10, 300, 0, 10, 20",
    "50, 3000, 0, 10, 20",
    "100, 300, 0, 10, 20",
    "300, 300, 0, 10, 20",
    "300, 3000, 0, 10, 20",
    "10, 300, 1, 10, 20",
    "100, 300, 1, 10, 20",
    "300, 300, 1, 10, 20",
    "100, 300, 0, 1, 25",
    "100, 300, 1, 1, 25"
  })
  void aTenthOfThePodsDrain_withinTheBudgetOfRounds(
      int pods, long heartbeat, int backups, long shortestLoadSeconds, int budget) {
    IntSummaryStatistics rounds = new IntSummaryStatistics();
    LongSummaryStatistics rebalancing = new LongSummaryStatistics();
    LongSummaryStatistics took = new LongSummaryStatistics();
    for (int run = 0; run < Sweep.runs(pods > 100 ? 5 : 20); run++) {
      setup = warm("1x" + 6 * pods, pods);
      setup.timing.loadsTake(1_000 * shortestLoadSeconds, 60_000);
      setup.timing.heartbeat = heartbeat;
      setup.timing.idlePoll = 500;
      setup.backups = backups;
      World world = start();
      Kubernetes kubernetes = new Kubernetes(world);

      world.pods().subList(pods - pods / 10, pods).forEach(kubernetes::terminate);
      took.accept(kubernetes.awaitTerminations());
      world.warming.finish();

      rounds.accept(world.warming.group.rounds);
      rebalancing.accept(world.warming.group.rebalancingMillis);
      assertThat(world.warming.cold).isZero();
    }
    System.out.printf(
        Locale.ROOT,
        "a tenth of %d pods drain, heartbeat %d, backups %d, loads from %d s: at most %d rounds, rebalancing for %.1f s of %.0f s%n",
        pods,
        heartbeat,
        backups,
        shortestLoadSeconds,
        rounds.getMax(),
        rebalancing.getAverage() / 1e3,
        took.getAverage() / 1e3);
    assertThat(rounds.getMax()).isLessThanOrEqualTo(budget);
  }

  @ParameterizedTest
  @EnumSource(names = {"WARM_UP", "MANAGED"})
  void oneLoadHangs_andTheOthersMoveWithinTenSeconds(Setup.Warmth warmth) {
    setup = warm("1x6", 1);
    setup.warmth = warmth;
    setup.timing.loadsTake(500, 1_000);
    World world = start();
    world.warming.hanging.add(new TopicPartition("t0", 3));

    world.consumersOf(world.newPod()).forEach(world::join);
    world.warming.beginToDrain(0);
    world.warming.schedule.run(12_000);

    assertThat(world.podLoads(world.ours)).containsEntry(0, 1).containsEntry(1, 5);
  }

  /** {@link Warming} checks each hand-over. */
  @Test
  void drainUnderAutoCommit_repeatsNoRecord() {
    World world = start();
    long checks = Promise.HAND_OVER_REPEATS_NO_RECORD.checks.sum();

    world.stop(2);

    assertThat(Promise.HAND_OVER_REPEATS_NO_RECORD.checks.sum() - checks).isEqualTo(4);
  }

  @ParameterizedTest
  @EnumSource(names = {"WARM_UP", "MANAGED"})
  void moveBetweenThreadsOfOnePod_loadsNothing(Setup.Warmth warmth) {
    setup = warm("1x12", 0);
    setup.warmth = warmth;
    setup.threads = 2;
    World world = start();
    List<Client> threads = world.consumersOf(world.newPod());
    world.join(threads.get(0));
    world.warming.finish();
    world.warming.loads = 0;

    world.join(threads.get(1));
    world.warming.finish();
    assertThat(world.ours.loads()).containsExactly(6, 6);
    world.leave(threads.get(0));
    world.warming.finish();

    assertThat(world.warming.loads).isZero();
  }

  @Test
  void subscriptionThatChangesDuringADrain_doesNotEndIt() {
    for (int delay = 0; delay < 700; delay += 20) {
      setup = warm("2x6", 3);
      setup.timing.batch.put(0, 150L);
      setup.timing.loadsTake(5_000, 5_000);
      World world = start();
      BooleanSupplier isDone = world.warming.beginToDrain(0);
      world.warming.schedule.run(delay);

      world.ours.members.get("0/0").topics = List.of("t0");
      world.warming.schedule.runUntil(10, isDone);

      assertThat(world.ours.members.get("0/0").owned).as("after %d ms", delay).isEmpty();
    }
  }

  @Test
  void expelledConsumerThatIsNotPolled_hasNotJoined_andItsDrainEnds() {
    setup.timing.maxPoll = 10_000;
    World world = start();
    world.warming.group.consumerOf(world.ours.members.get("1/0")).hang();
    BooleanSupplier isDone = world.warming.beginToDrain(1);

    world.warming.schedule.run(9_000);
    assertThat(world.warming.serviceOf(1).pod.hasJoined()).isTrue();
    world.warming.schedule.run(3_000);

    assertThat(world.warming.serviceOf(1).pod.hasJoined()).isFalse();
    assertThat(isDone.getAsBoolean()).isTrue();
  }

  @Test
  void consumerThatSubscribesAgain_hasJoinedOnlyOnceItHasAnAssignment() {
    setup.timing.heartbeat = 3_000;
    World world = start();
    Service service = world.warming.serviceOf(1);

    service.consumers.values().forEach(Consumer::unsubscribe);
    world.warming.schedule.run(setup.timing.idlePoll);

    assertThat(service.pod.isJoining()).isTrue();
    assertThat(service.pod.hasJoined()).isFalse();
    world.warming.finish();
    assertThat(service.pod.hasJoined()).isTrue();
  }

  @Test
  void groupThatBalancesByTraffic_comesToRestWhileAPodStandsBy() {
    int restless = 0;
    for (int run = 0; run < 20; run++) {
      setup = warm("1x" + (8 + random.nextInt(40)), 2 + random.nextInt(5));
      setup.balance = "traffic";
      setup.threads = 1 + run % 3;
      setup.isJudged = false;
      setup.revisions = true;
      World world = start();
      new Episodes(world).startStalledPod();
      world
          .owners()
          .forEach((partition, pod) -> world.topics.surges.put(partition, pod == 0 ? 3.0 : 1));
      int rounds = 0;
      for (int window = 0; window < 5; window++) {
        rounds = world.warming.group.rounds;
        world.pass(Duration.ofMinutes(15));
        world.warming.schedule.run(2_000);
        world.warming.finish();
      }
      restless += world.warming.group.rounds > rounds ? 1 : 0;
    }

    assertThat(restless).isZero();
  }

  @Test
  void drainWithADeadline_endsByThen_orAfterAThirdIfTheGroupDoesNotAnswer() {
    setup.timing.loadsTake(60_000, 60_000);
    World world = start();
    CompletableFuture<Void> answered =
        world.warming.serviceOf(0).pod.drain(Duration.ofSeconds(9)).toCompletableFuture();
    world.warming.schedule.run(8_000);
    assertThat(answered).isNotDone();
    world.warming.schedule.run(1_000);
    assertThat(answered).isDone();

    world.warming.group.consumerOf(world.ours.members.get("2/0")).hang();
    CompletableFuture<Void> unanswered =
        world.warming.serviceOf(1).pod.drain(Duration.ofSeconds(9)).toCompletableFuture();
    world.warming.schedule.run(2_900);
    assertThat(unanswered).isNotDone();
    world.warming.schedule.run(200);
    assertThat(unanswered).isDone();
  }

  /** The manual's rule is twice the time in which a pod loads its share, plus 30 seconds. */
  @ParameterizedTest
  @EnumSource(names = {"WARM_UP", "MANAGED"})
  void rolloutsAtKubernetesPace_withTheManualsGracePeriod_areWarm(Setup.Warmth warmth) {
    DoubleSummaryStatistics cost = new DoubleSummaryStatistics();
    for (int run = 0; run < Sweep.runs(60); run++) {
      int pods = 2 + random.nextInt(11);
      setup = warm("1x" + pods * (1 + random.nextInt(6)), pods);
      setup.warmth = warmth;
      setup.revisions = true;
      setup.loadsAtOnce = 64;
      setup.timing.loadsTake(10_000, 60_000);
      setup.timing.idlePoll = 300;
      World world = start();
      Kubernetes kubernetes = new Kubernetes(world);
      kubernetes.graceMillis = 2 * setup.timing.longestLoad + 30_000;

      assertThat(kubernetes.rollOut((pods + 3) / 4, pods / 4)).isTrue();
      world.settle();

      assertThat(List.of(kubernetes.killed, world.warming.cold)).as("%s", setup).containsOnly(0);
      cost.accept((double) world.handovers / world.topics.partitions());
    }
    System.out.printf(
        Locale.ROOT, "25%% and 25%%, %s: %.2f hand-overs a partition%n", warmth, cost.getAverage());
  }

  @Test
  void gracePeriodOfOneLoad_isTooShortIfTheSuccessorChanges() {
    setup.timing.loadsTake(60_000, 60_000);
    World world = start();
    Kubernetes kubernetes = new Kubernetes(world);
    kubernetes.graceMillis = 70_000;
    kubernetes.terminate(0);
    world.warming.schedule.run(30_000);

    kubernetes.create();
    kubernetes.awaitTerminations();

    assertThat(kubernetes.killed).isOne();
  }

  @ParameterizedTest
  @ValueSource(longs = {5_000, 500})
  void slowMember_delaysADrainByAFewOfItsBatches(long batch) {
    for (Setup.Warmth warmth : List.of(Setup.Warmth.BARE, Setup.Warmth.WARM_UP)) {
      LongSummaryStatistics stop = new LongSummaryStatistics();
      LongSummaryStatistics unowned = new LongSummaryStatistics();
      for (int run = 0; run < 12; run++) {
        setup = warm("1x12", 3);
        setup.warmth = warmth;
        setup.timing.loadsTake(1_000, 1_000);
        setup.timing.batch.put(run % 2, batch);
        World world = start();
        world.warming.schedule.run(random.nextLong(batch));
        Kubernetes kubernetes = new Kubernetes(world);

        kubernetes.terminate(2);
        stop.accept(kubernetes.awaitTerminations());
        world.warming.finish();
        unowned.accept(world.warming.longestUnowned);
      }
      System.out.printf(
          Locale.ROOT,
          "one member at %d ms a batch, %s: the stop takes at most %.1f s, and a partition has no owner for at most %.1f s%n",
          batch,
          warmth,
          stop.getMax() / 1e3,
          unowned.getMax() / 1e3);
      assertThat(unowned.getMax())
          .as("two rounds of three polls")
          .isLessThanOrEqualTo(6 * batch + 2 * setup.timing.heartbeat);
    }
  }

  private World start() {
    return started(setup, random);
  }

  /** Returns a settled world, with its counts at zero. */
  static World started(Setup setup, Random random) {
    World world = new World(setup, random);
    world.handovers = 0;
    world.warming.cold = 0;
    world.warming.loads = 0;
    world.warming.longestWait = 0;
    world.warming.group.rounds = 0;
    world.warming.group.rebalancingMillis = 0;
    return world;
  }
}

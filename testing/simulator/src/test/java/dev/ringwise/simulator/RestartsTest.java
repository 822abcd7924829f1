package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Restarts of tidy groups, over many shapes and names. */
class RestartsTest {
  private static final List<String> SHAPES =
      List.of("1x6", "1x24", "1x120", "6x48", "30x12", "21x100");

  private final Random random = new Random(1);

  @ParameterizedTest
  @CsvSource({
    "worker-%d, 0",
    "shop-consumer-%d, 1",
    "worker-%d, 5",
    "worker%d, 100",
    "worker-%03d, 0",
    "k8s-app-%d.app.eu-west-1.svc, 0",
    "worker-99999999999999999999%02d, 0"
  })
  void lifeCycle_movesOnlyWhatScalingMust(String format, int first) {
    World world = new World(Setup.of("6x48", 10).numbered(format, first, 1), random);
    Episodes episodes = new Episodes(world);
    List<Runnable> steps =
        new ArrayList<>(
            List.of(
                world::add,
                world::add,
                episodes::roll,
                () -> world.restart(3),
                episodes::restartAllAtOnce));
    IntStream.of(11, 10, 9, 8).forEach(pod -> steps.add(() -> world.stop(pod)));
    steps.add(episodes::roll);

    assertThat(steps.stream().mapToInt(world::movedBy).sum())
        .isEqualTo(IntStream.of(11, 12, 12, 11, 10, 9).map(members -> 288 / members).sum());
  }

  @ParameterizedTest
  @CsvSource({
    "worker-%d, 0, 1, 0",
    "worker-%d, 5, 1, 0",
    "app-%d-%d, 0, 2, 0",
    "k8s-app-%d-thread-%d, 2, 3, 0",
    "app-%d, 0, 3, 0",
    "worker-%d, 0, 1, 1",
    "worker-%d, 0, 1, 2",
    "worker-%d, 0, 1, 3"
  })
  void roll_ofANumberedGroupAtHome_inAnyOrder_isExact(
      String format, int first, int threads, int replicas) {
    for (String shape :
        List.of("1x1", "1x2", "1x6", "1x12", "1x24", "3x7", "1x120", "6x48", "30x12")) {
      for (int pods = 1; pods * threads <= 18; pods++) {
        if (!Sweep.skips(format, first, replicas, shape, pods)) {
          Setup setup = Setup.of(shape, pods).numbered(format, first, threads);
          setup.replicas = replicas;
          setup.threadByThread = true;
          setup.isJudged = false;
          World world = new World(setup, random);
          List<Integer> order = new ArrayList<>(world.pods());
          Collections.shuffle(order, random);

          assertThat(world.movedBy(() -> order.forEach(world::restart))).as("%s", setup).isZero();
        }
      }
    }
  }

  /** A name with no number is not known to be returning, so each spare stays with its borrower. */
  @ParameterizedTest
  @ValueSource(ints = {17, 29, 50})
  void roll_ofManyMembersWithOtherNames_leavesOnlySparesElsewhere(int members) {
    World world = new World(Setup.of("6x48", members).named(Naming.WORDS), random);
    world.switchFromTheBuiltIn();

    assertThat(world.movedBy(new Episodes(world)::roll)).isLessThanOrEqualTo(members);
  }

  /**
   * In small groups a pod often holds only the highest partitions. {@link Restarts} checks each
   * step.
   */
  @Test
  void roll_ofASmallGroupWithOtherNames_givesEachPodItsShareBack() {
    long before = Promise.ROLL_WITH_OTHER_NAMES_GIVES_EACH_POD_ITS_SHARE_BACK.checks.sum();
    int steps = 0;
    for (int run = 0; run < Sweep.runs(6_000); run++) {
      Setup setup = new Setup().named(Setup.oneOf(random, Naming.WORDS, Naming.GENERATED));
      setup.pods = 2 + random.nextInt(6);
      setup.listeners = List.of(Setup.topics(random));
      new Episodes(new World(setup, random)).roll();
      steps += setup.pods;
    }

    assertThat(Promise.ROLL_WITH_OTHER_NAMES_GIVES_EACH_POD_ITS_SHARE_BACK.checks.sum() - before)
        .isEqualTo(steps);
  }

  @Test
  void fullRestart_afterGrowthWithOtherNames_endsNearHome() {
    for (String shape : SHAPES) {
      DoubleSummaryStatistics elsewhere = new DoubleSummaryStatistics();
      for (int run = 0; run < Sweep.runs(20); run++) {
        Setup setup = Setup.of(shape, 10).named(Naming.WORDS);
        int offset = 100 * run;
        setup.names = (pod, thread) -> Naming.WORDS.of(offset + pod, thread, 1);
        World world = new World(setup, random);
        IntStream.range(0, 6).forEach(pod -> world.add());
        elsewhere.accept(new Episodes(world).elsewhereAfter(new Episodes(world)::restartAllAtOnce));
      }
      System.out.printf(
          Locale.ROOT,
          "full restart, words grown from 10 to 16, %s: %.0f%%%n",
          shape,
          elsewhere.getAverage());
      assertThat(elsewhere.getAverage()).isLessThanOrEqualTo(elsewhere.getCount() < 10 ? 75 : 55);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"NUMBERED", "WORDS"})
  void homePolicy_afterAnyHistory_restartsMoveNothing(Naming naming) {
    for (String shape : SHAPES) {
      Setup setup = Setup.of(shape, 10).named(naming);
      setup.policy = "home";
      World world = new World(setup, random);
      IntStream.range(0, Sweep.runs(100)).forEach(event -> new Episodes(world).toggleOneOf(16));

      assertThat(world.movedBy(() -> new Episodes(world).restartAll(false))).isZero();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "plain, 0",
    "weights, 0",
    "threads, 0",
    "plain, 1",
    "plain, 2",
    "weights, 2",
    "offline, 2"
  })
  void withFiles_anyRestartAfterAnyHistory_isExact(String feature, int replicas) {
    for (String shape : SHAPES.subList(0, 5)) {
      for (int size = 3; size <= 16; size += 2) {
        if (!Sweep.skips(feature, replicas, shape, size)) {
          World world = afterAHistory(feature, replicas, shape, size);
          Episodes episodes = new Episodes(world);

          assertThat(
                  List.<Runnable>of(
                      episodes::roll,
                      () -> restartThreeAtATime(world),
                      episodes::restartAllAtOnce,
                      () -> episodes.restartAll(false),
                      () -> restartOverlapping(world)))
              .as("%s", world.setup)
              .allMatch(restart -> world.movedBy(restart) == 0);
        }
      }
    }
  }

  @Test
  void withFiles_newMembersAndLeaves_moveTheExactMinimum_whateverIsRemembered() {
    Setup setup = Setup.of("3x7+2x48", 8).named(Naming.WORDS);
    setup.files = true;
    World world = new World(setup, random);
    for (int change = 0; change < 32; change++) {
      world.restart(world.pods().get(random.nextInt(8)));
      assertThat(world.movedBy(world::add)).isEqualTo(117 / 9);
      int leaver = world.pods().get(random.nextInt(9));
      assertThat(world.load(leaver)).isEqualTo(world.movedBy(() -> world.stop(leaver)));
    }
  }

  /** The pods are two StatefulSets, or have names with no numbers. */
  private World afterAHistory(String feature, int replicas, String shape, int size) {
    Setup setup = Setup.of(shape, 1).named(Naming.WORDS);
    setup.files = true;
    setup.replicas = replicas;
    setup.weights = feature.equals("weights");
    setup.threads = feature.equals("threads") ? 3 : 1;
    setup.names =
        random.nextBoolean() ? null : (pod, thread) -> (pod % 2 == 0 ? "east-" : "west-") + pod / 2;
    setup.isJudged = false;
    World world = new World(setup, random);
    IntStream.range(1, size / setup.threads).forEach(pod -> world.add());
    int visitor = world.add();
    world.topics.grow("t0", 1 + random.nextInt(3));
    world.settle();
    world.stop(visitor);
    world.topics.offlineRack = feature.equals("offline") ? "r1" : "";
    world.topics.grow("t0", 0);
    return world;
  }

  private void restartThreeAtATime(World world) {
    List<Integer> pods = world.pods();
    for (int i = 0; i < pods.size(); i += 3) {
      List<Integer> some = new ArrayList<>(pods.subList(i, Math.min(pods.size(), i + 3)));
      some.forEach(world::stop);
      Collections.shuffle(some, random);
      some.forEach(world::start);
    }
  }

  private static void restartOverlapping(World world) {
    List<Integer> pods = world.pods();
    world.stop(pods.get(0));
    for (int i = 1; i < pods.size(); i++) {
      world.stop(pods.get(i));
      world.start(pods.get(i - 1));
    }
    world.start(pods.get(pods.size() - 1));
  }
}

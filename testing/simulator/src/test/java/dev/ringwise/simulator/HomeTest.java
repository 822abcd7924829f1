package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Home: exact when a numbered group scales at its end, and steady under every small change. */
class HomeTest {
  private final Random random = new Random(1);

  @ParameterizedTest
  @CsvSource({
    "worker-%d, 0, 1",
    "shop-consumer-%d, 1, 1",
    "worker-%d, 5, 1",
    "worker%d, 100, 1",
    "worker-%d00, 1, 1",
    "worker-%03d, 0, 1",
    "k8s-app-%d.app.eu-west-1.svc, 0, 1",
    "worker-99999999999999999999%02d, 0, 1",
    "app-%d-%d, 0, 2",
    "app-%d-%d, 1, 2",
    "app-%d, 0, 3",
    "k8s-app-%d-thread-%d, 2, 3",
    "s3-%d.eu-1, 0, 1"
  })
  void growthAndShrinkingAtTheEnd_moveTheMinimum_andStayAtHome(
      String format, int first, int threads) {
    for (String shape : List.of("1x1", "1x6", "2x5", "1x120", "6x48", "30x12", "3x7+2x31+1x100")) {
      if (Sweep.skips(format, first, shape) && !shape.equals("2x5")) {
        continue;
      }
      World world = new World(Setup.of(shape, 1).numbered(format, first, threads), random);
      List<Map<TopicPartition, Integer>> homes = new ArrayList<>();
      while (world.clients.size() + threads <= 18) {
        homes.add(world.owners());
        int[] moves = new Episodes(world).scaleUp();
        assertThat(moves[0]).isEqualTo(moves[1]);
        assertThat(world.isAtHome()).as("%s on %s", shape, world.pods()).isTrue();
      }
      for (int pod = homes.size(); pod > 0; pod--) {
        world.stop(pod);
        assertThat(world.owners()).as("%s without %d", shape, pod).isEqualTo(homes.get(pod - 1));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"1x5000, 1", "40x100, 1", "700x7, 1", "30x48+10x96, 1", "6x48, 3"})
  void largeOrWeightedGroup_grownOneByOne_isAtHome(String shape, int heaviest) {
    Setup setup = Setup.of(shape, 1).numbered("worker-%d", 1, 1);
    setup.weightOf = pod -> 1 + pod % heaviest;
    setup.isJudged = false;
    World world = new World(setup, random);

    IntStream.range(1, heaviest == 1 ? 10 + Sweep.runs(50) : 16).forEach(pod -> world.add());

    assertThat(world.isAtHome()).isTrue();
  }

  /** Consistent hashing promises that a small change leaves most of home as it was. */
  @ParameterizedTest
  @CsvSource({
    "1x24, 5",
    "1x120, 10",
    "6x48, 9",
    "6x48, 16",
    "30x12, 12",
    "21x100, 12",
    "40x96, 30"
  })
  void smallChange_leavesMostOfHomeAlone(String shape, int size) {
    List<java.util.function.Consumer<World>> changes =
        List.of(
            world -> world.running(0).stream().limit(1).forEach(world::leave),
            world -> world.running(world.pods().size() / 2).stream().limit(1).forEach(world::leave),
            world -> world.join(world.consumersOf(-1).get(0)),
            world -> world.topics.grow("t0", 1),
            world -> world.topics.add(0, 3));
    for (Setup setup :
        List.of(
            Setup.of(shape, size).numbered("worker-%d", 0, 1),
            Setup.of(shape, (size + 1) / 2).numbered("app-%d-%d", 0, 2),
            Setup.of(shape, size).named(Naming.WORDS))) {
      setup.policy = "home";
      setup.isJudged = false;
      BiFunction<Integer, Integer, String> names = setup.names;
      setup.names =
          names == null ? null : (pod, thread) -> pod < 0 ? "laptop" : names.apply(pod, thread);
      for (java.util.function.Consumer<World> change : changes) {
        World world = new World(setup, random);
        Map<TopicPartition, String> before = world.ours.owners();
        change.accept(world);
        world.settle();
        assertThat(2 * world.ours.movedSince(before))
            .as("%s", setup)
            .isLessThan(world.topics.partitions());
      }
    }
  }

  /** The manual gives two as the widest gap of a new numbered group. */
  @ParameterizedTest
  @CsvSource({"worker-%d, 0, 1", "shop-consumer-%d, 1, 1", "app-%d-%d, 0, 2"})
  void freshNumberedGroup_spreadsEachTopic(String format, int first, int threads) {
    for (String shape : List.of("2x5", "6x48", "30x12", "21x100", "3x7+2x31+1x100")) {
      for (int pods = 2; pods * threads <= 40; pods += 10 / Sweep.runs(10)) {
        Settled settled =
            new Settled(new World(Setup.of(shape, pods).numbered(format, first, threads), random));
        assertThat(Math.max(settled.topicGap(), settled.podTopicGap())).isLessThanOrEqualTo(2);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"worker-%d, 0, 1", "worker-%d, 5, 1", "app-%d-%d, 1, 2"})
  void leadersCache_neverChangesHome(String format, int first, int threads) {
    Setup setup = Setup.of("3x31+1x100", 6).numbered(format, first, threads);
    setup.policy = "home";
    World world = new World(setup, random);
    for (int event = 0; event < Sweep.runs(200); event++) {
      new Episodes(world).toggleOneOf(10);
      assertThat(world.isAtHome()).isTrue();
    }
    world.topics.grow("t3", 1);
    world.settle();
    assertThat(world.isAtHome()).isTrue();
  }

  @Test
  void podsWithADigitInTheirName_areNotTakenForThreads() {
    Setup setup = Setup.of("3x110", 99).numbered("k8s-app-%d", 0, 1);
    setup.isJudged = false;
    World world = new World(setup, random);

    assertThat(IntStream.range(99, 112)).allMatch(pod -> world.add() == pod && world.isAtHome());
  }

  @Test
  void unnumberedMembers_joinANumberedGroup_withoutRedrawingIt() {
    List<String> others = List.of("cat", "dog", "eel", "ant", "bee", "fox", "gnu", "hen");
    Setup setup = Setup.of("6x48", 9).named(Naming.WORDS);
    setup.names = (pod, thread) -> pod < 9 ? "worker-" + pod : others.get(pod - 9);
    setup.policy = "home";
    World world = new World(setup, random);

    assertThat(others).allMatch(name -> world.movedBy(world::add) < 288 / 2);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "w-0 w-2147483647 w-999999999999999999",
        "w-1000000000000000000000 w-1000000000000000000002",
        "w-0 w-1 w-2 w-99999999",
        "a-0-0 a-1-7 a-2-99",
        "ip-10-0-3-17 ip-10-0-3-201 ip-10-0-90-4",
        "w-1 w-01 w-001"
      })
  void hugeSparseOrPaddedNumbers_arePlacedEvenly(String names) {
    assertThat(
            Set.copyOf(
                new World(called("3x20", names, names.split(" ", -1).length), random).ours.loads()))
        .hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"w-01 w-02 w-03", "w0@10.0.0.9 w1@10.0.7.3 w2@10.0.1.1"})
  void namesWithOtherDigits_areStillACount(String names) {
    World world = new World(called("6x48", names, 1), random);

    assertThat(List.of(1, 2)).allMatch(pod -> world.add() == pod && world.isAtHome());
  }

  /** The manual gives these as the cost of {@code ringwise.policy=home}. */
  @ParameterizedTest
  @CsvSource({"6x48, 30, 6", "10x300, 450, 200"})
  void underPolicyHome_theLeaveOfTheLowestNumber_canMoveManyTimesTheMinimum(
      String shape, int pods, int times) {
    Setup setup = Setup.of(shape, pods).numbered("app-%d", 0, 1);
    setup.policy = "home";
    setup.isJudged = false;
    World world = new World(setup, random);
    double minimum = world.load(0);

    double cost = world.movedBy(() -> world.stop(0)) / minimum;

    System.out.printf(
        Locale.ROOT,
        "policy home, app-0 leaves %d members on %s: %.1f times the minimum%n",
        pods,
        shape,
        cost);
    assertThat(cost).isBetween(times / 2.0, times * 2.0);
  }

  private static Setup called(String shape, String names, int pods) {
    Setup setup = Setup.of(shape, pods).named(Naming.WORDS);
    setup.names = (pod, thread) -> names.split(" ", -1)[pod];
    setup.oneProcess = true;
    return setup;
  }
}

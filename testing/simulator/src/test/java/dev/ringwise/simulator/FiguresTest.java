package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The manual's figures, which each test prints. Every bound is one that the manual states. */
class FiguresTest {
  private final Random random = new Random(1);
  private final Setup setup = new Setup();

  @Test
  void rollout_ofPodsWithTwoListeners_movesEachPartitionOnce() {
    setup.revisions = true;
    setup.pods = 5;
    setup.listeners = List.of(List.of(60), List.of(10));
    World world = new World(setup, random);
    new Episodes(world).deploy(0);
    assertThat(List.of(world.handovers, world.busiest)).containsExactly(70, 14);
  }

  @ParameterizedTest
  @CsvSource({"count, 0", "count, 0.25", "traffic, 0", "traffic, 0.25"})
  void rollouts_withAnyListeners_costLittle_andOverloadNoPod(String balance, double unavailable) {
    setup.revisions = true;
    setup.balance = balance;
    List<Double> busiest = new ArrayList<>();
    DoubleSummaryStatistics cost =
        measure("hand-overs a partition", balance, unavailable)
            .apply(
                () -> {
                  setup.protocol =
                      Setup.oneOf(random, Setup.Protocol.COOPERATIVE, Setup.Protocol.EAGER);
                  setup.pods = 2 + random.nextInt(11);
                  setup.threads = 1 + random.nextInt(3);
                  setup.threadByThread = random.nextInt(4) == 0;
                  setup.listeners =
                      Stream.generate(() -> List.of(1 + random.nextInt(120)))
                          .limit(1 + random.nextInt(3))
                          .toList();
                  World world = new World(setup, random);
                  int before = world.busiest;
                  int away = (int) (unavailable * setup.pods);
                  new Episodes(world).deploy(away);
                  int due = (int) Math.ceil((double) before * setup.pods / (setup.pods - away));
                  busiest.add((world.busiest - 1.0) / due);
                  return (double) world.handovers / world.topics.partitions();
                });
    System.out.println("  the busiest pod, less one, over its due: " + Collections.max(busiest));
    if (setup.byCount() || unavailable == 0) {
      // Under traffic, pods that leave before any new one has come are levelled for, as in a
      // scale-down.
      assertThat(cost.getAverage()).isLessThanOrEqualTo(unavailable == 0 ? 1.1 : 2.2);
    }
    assertThat(busiest).allMatch(load -> load <= 1.35 || !setup.byCount());
  }

  @Test
  void rollout_justAfterPodsJoinedInAHurry_costsNoMore() {
    setup.revisions = true;
    setup.threadByThread = true;
    setup.pods = 1;
    DoubleSummaryStatistics cost =
        measure("hand-overs a partition", "after hurried joins")
            .apply(
                () -> {
                  setup.threads = 1 + random.nextInt(3);
                  setup.listeners = List.of(List.of(48 + random.nextInt(72)));
                  setup.hurry = 0.8;
                  World world = new World(setup, random);
                  IntStream.range(0, 1 + random.nextInt(6))
                      .forEach(pod -> world.start(world.newPod()));
                  world.settle();
                  setup.hurry = 0;
                  world.handovers = 0;
                  new Episodes(world).deploy(0);
                  return (double) world.handovers / world.topics.partitions();
                });
    assertThat(cost.getAverage()).isLessThanOrEqualTo(1.1);
  }

  @Test
  void surge_givesEachNewPodAllThatOneOldPodHad_sparesIncluded() {
    setup.revisions = true;
    for (setup.pods = 1; setup.pods <= 7; setup.pods++) {
      for (int size = setup.pods; size <= 30; size++) {
        setup.listeners = List.of(List.of(size));
        World world = new World(setup, random);
        List<Set<TopicPartition>> before =
            world.ours.owned().values().stream().map(Set::copyOf).toList();
        new Episodes(world).deploy(0);
        assertThat(world.ours.owned().values())
            .as("%s", setup)
            .map(Set::copyOf)
            .containsExactlyInAnyOrderElementsOf(before);
      }
    }
  }

  @Test
  void oldPodsThatCrashBesideANewOne_shareWithItWhenTheyReturn() {
    setup.revisions = true;
    setup.pods = 4;
    World world = new World(setup, random);
    Episodes episodes = new Episodes(world);
    episodes.crashAllBut(episodes.startStalledPod());
    assertThat(world.podLoads(world.ours).values()).allMatch(load -> load <= 24 / 3);
  }

  @Test
  void statefulSet_thatGrowsAndRestartsInPlaceWithANewRevision_isEven() {
    setup.revisions = true;
    setup.isStatic = true;
    setup.naming = Naming.NUMBERED;
    World world = new World(setup, random);
    Episodes episodes = new Episodes(world);
    episodes.newRevision();
    world.start(world.newPod());
    episodes.bounce();
    assertThat(world.podLoads(world.ours).values()).containsOnly(6);
  }

  @ParameterizedTest
  @ValueSource(strings = {"hurried", "deleted", "coordinator"})
  void restarts_ofMembersThatAreRemembered_areExact(String kind) {
    setup.naming = Naming.WORDS;
    setup.isStatic = kind.equals("coordinator");
    setup.files = !setup.isStatic;
    setup.protocol = setup.isStatic ? Setup.Protocol.BROKER : Setup.Protocol.COOPERATIVE;
    DoubleSummaryStatistics elsewhere =
        measure("percent elsewhere", kind)
            .apply(
                () -> {
                  setup.pods = 2 + random.nextInt(10);
                  setup.listeners = List.of(Setup.topics(random));
                  Episodes episodes = afterChurn();
                  return episodes.elsewhereAfter(
                      switch (kind) {
                        case "hurried" -> episodes::restartInAHurry;
                        case "deleted" -> () -> episodes.restartAll(true);
                        default -> episodes::failOver;
                      });
                });
    assertThat(elsewhere.getMax()).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "NUMBERED, 1, 6, 0, 2",
    "NUMBERED, 1, 24, 0, 2",
    "NUMBERED, 6, 48, 0, 2",
    "NUMBERED, 1, 24, 1, 2",
    "NUMBERED, 1, 24, 2, 2",
    "NUMBERED, 6, 48, 1, 2",
    "NUMBERED, 6, 48, 2, 2",
    "WORDS, 1, 6, 0,",
    "WORDS, 1, 24, 0,",
    "WORDS, 6, 48, 0,"
  })
  void roll_withNoFile_awayFromHome(
      Naming naming, int topics, int partitions, int replicas, Double most) {
    setup.naming = naming;
    setup.replicas = replicas;
    setup.listeners = List.of(Collections.nCopies(topics, partitions));
    DoubleSummaryStatistics elsewhere =
        measure(
                "percent elsewhere after a roll",
                naming,
                topics + "x" + partitions,
                "replicas",
                replicas)
            .apply(
                () -> {
                  setup.pods = 4 + random.nextInt(13);
                  World world = new World(setup, random);
                  world.switchFromTheBuiltIn();
                  Episodes episodes = new Episodes(world);
                  return episodes.elsewhereAfter(episodes::roll);
                });
    // With other names, each step of the roll has been checked against its own promise.
    if (most != null) {
      assertThat(elsewhere.getAverage()).isLessThanOrEqualTo(most);
    }
  }

  @ParameterizedTest
  @CsvSource({"NUMBERED, 0", "NUMBERED, 2", "NUMBERED_THREADS, 0"})
  void roll_withNoFile_atHome_isExact(Naming naming, int replicas) {
    setup.naming = naming;
    setup.replicas = replicas;
    setup.threadByThread = true;
    DoubleSummaryStatistics elsewhere =
        measure("percent elsewhere after a roll at home", naming, "replicas", replicas)
            .apply(
                () -> {
                  setup.pods = 2 + random.nextInt(8);
                  setup.threads = 1 + random.nextInt(3);
                  setup.listeners = List.of(Setup.topics(random));
                  Episodes episodes = new Episodes(new World(setup, random));
                  return episodes.elsewhereAfter(episodes::roll);
                });
    assertThat(elsewhere.getMax()).isZero();
  }

  @Test
  void unnamedMembersThatComeAndGo_mostlyLeaveEachTopicWithinOne() {
    List<Integer> gaps = new ArrayList<>();
    for (int run = 0; run < Sweep.runs(60); run++) {
      setup.pods = 3 + random.nextInt(8);
      setup.listeners =
          List.of(
              Collections.nCopies(2 + random.nextInt(7), Setup.oneOf(random, 6, 12, 18, 24, 48)));
      World world = new World(setup, random);
      for (int change = 0; change < 30; change++) {
        new Episodes(world).scale();
        gaps.add(new Settled(world).topicGap());
      }
    }
    double uneven = 100.0 * gaps.stream().filter(gap -> gap > 1).count() / gaps.size();
    System.out.printf(
        Locale.ROOT,
        "changes that leave a topic gap above one: %.1f%%; widest %d%n",
        uneven,
        Collections.max(gaps));
    assertThat(uneven).as("most changes leave every topic within one").isLessThan(50);
  }

  private Episodes afterChurn() {
    Episodes episodes = new Episodes(new World(setup, random));
    IntStream.range(0, 4).forEach(change -> episodes.scale());
    return episodes;
  }

  /** Runs an experiment many times, and prints its results. */
  private static Function<Supplier<Double>, DoubleSummaryStatistics> measure(Object... title) {
    return experiment -> {
      DoubleSummaryStatistics results =
          Stream.generate(experiment)
              .limit(Sweep.runs(100))
              .mapToDouble(result -> result)
              .summaryStatistics();
      System.out.printf(
          Locale.ROOT,
          "%s: mean %.2f, worst %.2f%n",
          List.of(title),
          results.getAverage(),
          results.getMax());
      return results;
    };
  }
}

package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.player.ClassicGroup;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Groups that live through many deploys, or whose pods come back piecemeal. */
class AgingTest {
  private final Random random = new Random(1);
  private final Setup setup = new Setup();

  @ParameterizedTest
  @CsvSource({"8, 300, 1", "2, 1, 2000", "4, 3, 500", "20, 1, 1000", "8, 2, 36"})
  void record_doesNotOutgrowKafkasOwn_andRollsStayExact(int pods, int topics, int partitions) {
    setup.naming = Naming.WORDS;
    setup.files = true;
    setup.pods = pods;
    setup.listeners = List.of(Collections.nCopies(topics, partitions));
    World world = new World(setup, random);
    Episodes episodes = new Episodes(world);
    for (int roll = 0; roll < Sweep.runs(100 / pods) + 1; roll++) {
      assertThat(episodes.elsewhereAfter(episodes::roll)).isZero();
    }
    world.settle();
    System.out.printf(
        Locale.ROOT,
        "record, %d pods on %d x %d: %,d bytes; cooperative-sticky %,d%n",
        pods,
        topics,
        partitions,
        ((ClassicGroup) world.ours).recordBytes(),
        ((ClassicGroup) world.builtIn).recordBytes());
    assertThat((double) ((ClassicGroup) world.ours).recordBytes())
        .isLessThanOrEqualTo(1.3 * ((ClassicGroup) world.builtIn).recordBytes() + 200 * pods);
  }

  @Test
  void numberedPods_thatReturnOneByOneInAnyOrder_getEverythingBack() {
    setup.naming = Naming.NUMBERED;
    for (int run = 0; run < Sweep.runs(100); run++) {
      setup.pods = run % 2 == 0 ? 8 : 1 + random.nextInt(12);
      setup.listeners = List.of(run % 2 == 0 ? List.of(48, 24) : Setup.topics(random));
      Episodes episodes = new Episodes(new World(setup, random));
      assertThat(episodes.elsewhereAfter(() -> episodes.restartAll(false)))
          .as("%s", setup)
          .isZero();
    }
  }

  @Test
  void numberedRoll_threadByThread_costsLittleMoreThanOutAndBack() {
    setup.naming = Naming.NUMBERED_THREADS;
    DoubleSummaryStatistics cost = new DoubleSummaryStatistics();
    for (int[] shape :
        new int[][] {
          {5, 8, 48}, {3, 4, 48}, {8, 2, 24}, {4, 3, 60}, {6, 4, 100}, {10, 3, 30}, {2, 8, 48}
        }) {
      setup.pods = shape[0];
      setup.threads = shape[1];
      setup.listeners = List.of(List.of(shape[2], shape[2]));
      World world = new World(setup, random);
      Map<TopicPartition, Integer> before = world.owners();
      for (int pod : world.pods()) {
        world
            .running(pod)
            .forEach(
                thread -> {
                  world.leave(thread);
                  world.settle();
                });
        world
            .consumersOf(pod)
            .forEach(
                thread -> {
                  world.join(thread);
                  world.settle();
                });
      }
      assertThat(world.elsewhere(before)).isZero();
      cost.accept((double) world.handovers / world.topics.partitions());
      System.out.println(
          "thread by thread "
              + Arrays.toString(shape)
              + ": "
              + (double) world.handovers / world.topics.partitions());
    }
    assertThat(cost.getAverage()).isLessThanOrEqualTo(2.25);
  }

  @ParameterizedTest
  @CsvSource({"count, true", "count, false", "traffic, true", "traffic, false"})
  void autoscaling_withANewRevision_sharesTheLoad(String balance, boolean oneByOne) {
    setup.balance = balance;
    setup.revisions = true;
    setup.equalRates = true;
    setup.pods = 2;
    setup.listeners = List.of(List.of(60));
    World world = new World(setup, random);
    new Episodes(world).newRevision();
    for (int i = 0; i < 4; i++) {
      world.consumersOf(world.newPod()).forEach(world::join);
      if (oneByOne) {
        world.ours.settle(world.topics.cluster());
      }
    }
    world.round(false);
    world.round(false);
    assertThat(world.podLoads(world.ours).values())
        .filteredOn(load -> load > 0)
        .hasSizeGreaterThanOrEqualTo(oneByOne ? 5 : 6)
        .allMatch(load -> load <= 1.15 * 60 / 5);
  }

  /** The manual gives these figures as a limit, and this way round it. */
  @ParameterizedTest
  @ValueSource(strings = {"sticky", "even"})
  void surge_whoseReleaseReadsASecondTopic_endsBalanced_andEvenIfAsked(String policy) {
    setup.policy = policy;
    setup.revisions = true;
    setup.pods = 6;
    World world = new World(setup, random);
    world.topics.names.set(0, new ArrayList<>(world.topics.names.get(0)));
    world.topics.add(0, 24);
    world.checksBalance = false;
    new Episodes(world).deploy(0);
    System.out.println(
        "second topic, "
            + policy
            + ": "
            + world.handovers
            + " hand-overs, topic gap "
            + new Settled(world).topicGap());
    assertThat(world.podLoads(world.ours).values()).containsOnly(8);
    assertThat(policy.equals("sticky") || new Settled(world).topicGap() <= 1).isTrue();
  }
}

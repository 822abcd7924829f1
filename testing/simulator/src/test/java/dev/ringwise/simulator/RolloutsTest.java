package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Deployments, whose pods get new names. */
class RolloutsTest {
  private final Random random = new Random(1);

  @ParameterizedTest
  @CsvSource({"1, false", "3, false", "3, true", "4, true"})
  void surge_movesEachPartitionOnce_rolloutAfterRollout(int threads, boolean threadByThread) {
    for (String shape : List.of("1x2", "1x7", "1x24", "1x120", "3x35", "6x48")) {
      for (int pods : new int[] {1, 2, 3, 7, 10}) {
        for (int surge : new TreeSet<>(List.of(1, Math.min(3, pods), pods))) {
          if (Sweep.skips(threads, threadByThread, shape, pods, surge)) {
            continue;
          }
          Setup setup = deployment(shape, pods);
          setup.threads = threads;
          setup.threadByThread = threadByThread;
          World world = new World(setup, random);
          for (String revision : List.of("zz", "aa")) {
            world.revision = revision;
            world.handovers = 0;
            for (int left = pods; left > 0; left -= surge) {
              IntStream.range(0, Math.min(left, surge)).forEach(i -> world.add());
              IntStream.range(0, Math.min(left, surge))
                  .forEach(i -> world.stop(world.pods().get(0)));
            }
            // Threads that hold about one partition each leave too little trace of a vacancy.
            boolean isSparse = threads > 1 && world.topics.partitions() < 2 * pods * threads;
            assertThat(world.handovers)
                .as("%s, surge %d", setup, surge)
                .isLessThanOrEqualTo(
                    (int) Math.ceil(world.topics.partitions() * (isSparse ? 1.4 : 1)));
          }
        }
      }
    }
  }

  @Test
  void podThatLeftFirst_hasItsPartitionsTakenOverAtOnce() {
    World world = inARollout(10);
    Map<TopicPartition, Integer> before = world.owners();
    world.stop(0);

    assertThat(List.of(world.add(), world.add())).map(world::load).containsExactly(12, 0);
    assertThat(world.elsewhere(before)).isEqualTo(12);
  }

  @Test
  void newPodThatCrashes_isReplacedByOneThatStandsBy_orLendsItsPartitionsOut() {
    World world = inARollout(10);
    int first = world.add();
    int second = world.add();
    world.stop(0);

    world.stop(first);
    assertThat(world.load(second)).isEqualTo(12);
    world.stop(second);
    assertThat(world.ours.loads()).containsOnly(13, 14);
    assertThat(world.load(world.add())).isEqualTo(12);
  }

  @Test
  void stalledRollout_leavesTheNewPodStandingBy_andStillScales() {
    World world = inARollout(10);
    int stalled = world.add();
    world.settle();
    world.settle();
    assertThat(world.handovers).isZero();

    world.revision = "first";
    assertThat(List.of(world.add(), stalled)).map(world::load).containsExactly(10, 0);
  }

  @Test
  void memberWithNoRevision_neverStandsBy_andStartsNoRollout() {
    World world = inARollout(9);
    world.revision = "";
    assertThat(world.load(world.add())).isEqualTo(12);

    world.revision = "first";
    world.restart(0);
    assertThat(world.load(0)).isEqualTo(12);
  }

  @Test
  void topicThatOnlyTheNewRevisionReads_isNotLeftUnread() {
    World world = inARollout(1);
    world.checksBalance = false;
    world.topics.names.set(0, new ArrayList<>(world.topics.names.get(0)));
    world.topics.add(0, 12);

    world.add();

    assertThat(world.owners()).hasSize(132);
  }

  private World inARollout(int pods) {
    World world = new World(deployment("1x120", pods), random);
    world.revision = "second";
    return world;
  }

  private static Setup deployment(String shape, int pods) {
    Setup setup = Setup.of(shape, pods).named(Naming.WORDS);
    setup.revisions = true;
    return setup;
  }
}

package dev.ringwise.simulator.shapes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.simulator.Sweep;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Deployments, whose pods get new names. */
class RolloutTest {
  private final Random random = new Random(1);
  private final Deque<List<String>> pods = new ArrayDeque<>();
  private Fleet fleet;
  private int threads = 1;

  @ParameterizedTest
  @CsvSource({"1, false", "3, false", "3, true", "4, true"})
  void surge_movesEachPartitionOnce_rolloutAfterRollout(int threadsEach, boolean threadByThread) {
    threads = threadsEach;
    Runs each = new Runs();
    for (String shape : List.of("1x2", "1x7", "1x24", "1x120", "3x35", "6x48")) {
      for (int count : new int[] {1, 2, 3, 7, 10}) {
        for (int surge : new TreeSet<>(List.of(1, Math.min(3, count), count))) {
          if (Sweep.skips(threads, threadByThread, shape, count, surge)) {
            continue;
          }
          start(shape, count);
          for (String revision : List.of("zz", "aa")) {
            fleet.handovers = 0;
            for (int left = count; left > 0; left -= surge) {
              int step = Math.min(left, surge);
              IntStream.range(0, step)
                  .forEach(i -> change(newPod(revision), threadByThread, fleet::join));
              IntStream.range(0, step)
                  .forEach(i -> change(pods.removeFirst(), threadByThread, fleet::leave));
            }
            each.add(
                (double) fleet.handovers / fleet.partitions(),
                List.of(shape, count, surge, revision));
            // Threads that hold about one partition each leave too little trace of a vacancy.
            boolean sparse = threads > 1 && fleet.partitions() < 2 * count * threads;
            assertThat(fleet.handovers)
                .as("%s", List.of(shape, count, surge, revision))
                .isLessThanOrEqualTo((int) Math.ceil(fleet.partitions() * (sparse ? 1.4 : 1)));
            assertBalanced();
          }
        }
      }
    }
    each.print("hand-overs a partition, threads", threads, "one by one", threadByThread);
  }

  @Test
  void podThatLeftFirst_hasItsPartitionsTakenOverAtOnce() {
    start("1x120", 10);
    Map<String, String> before = fleet.owners();
    fleet.leave(pods.removeFirst());
    List<String> first = newPod("b");
    List<String> second = newPod("b");
    assertThat(fleet.join(first).join(second).elsewhere(before)).isEqualTo(12);
    assertThat(List.of(fleet.load(first), fleet.load(second))).containsExactly(12, 0);
  }

  @Test
  void newPodThatCrashes_isReplacedByOneThatStandsBy_orLendsItsPartitionsOut() {
    start("1x120", 10);
    List<String> first = newPod("b");
    List<String> second = newPod("b");
    fleet.join(first).join(second).leave(pods.removeFirst());
    assertThat(fleet.leave(first).load(second)).isEqualTo(12);
    assertThat(fleet.leave(second).loadGap()).isEqualTo(1);
    List<String> third = newPod("b");
    assertThat(fleet.join(third).load(third)).isEqualTo(12);
  }

  @Test
  void stalledRollout_leavesTheNewPodStandingBy_andStillScales() {
    start("1x120", 10);
    List<String> stalled = newPod("b");
    fleet.join(stalled).rebalance().rebalance();
    assertThat(fleet.handovers).isZero();
    assertThat(fleet.load(stalled)).isZero();
    List<String> more = newPod("first");
    assertThat(fleet.join(more).load(more)).isEqualTo(10);
    assertThat(fleet.load(stalled)).isZero();
  }

  @Test
  void memberWithNoRevision_neverStandsBy_andStartsNoRollout() {
    start("1x120", 9);
    assertThat(fleet.join("canary", 1).load("canary")).isEqualTo(12);
    fleet.restart(pods.getFirst());
    assertThat(fleet.load(pods.getFirst())).isEqualTo(12);
  }

  @Test
  void topicThatOnlyTheNewRevisionReads_isNotLeftUnread() {
    fleet = new Fleet("2x12");
    List<String> old = newPod("first");
    fleet.client(old.get(0)).topics = Set.of("t0");
    assertThat(fleet.join(old).join(newPod("b")).owners()).hasSize(24);
  }

  private void start(String shape, int count) {
    fleet = new Fleet(shape);
    pods.clear();
    fleet.join(Stream.generate(() -> newPod("first")).limit(count).flatMap(List::stream).toList());
  }

  private List<String> newPod(String revision) {
    String name = Naming.words(1, random).get(0);
    pods.add(IntStream.range(0, threads).mapToObj(t -> name + "/" + t).toList());
    pods.getLast().forEach(thread -> fleet.client(thread).revision = revision);
    return pods.getLast();
  }

  private static void change(
      List<String> pod, boolean threadByThread, Consumer<List<String>> change) {
    (threadByThread ? pod.stream().map(List::of) : Stream.of(pod)).forEach(change);
  }

  private void assertBalanced() {
    assertThat(pods)
        .allMatch(pod -> Math.abs(fleet.load(pod) - (double) fleet.partitions() / pods.size()) < 1);
  }
}

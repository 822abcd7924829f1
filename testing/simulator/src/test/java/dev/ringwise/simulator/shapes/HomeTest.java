package dev.ringwise.simulator.shapes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.placement.Policy;
import dev.ringwise.simulator.Sweep;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Home: exact when a numbered group scales at its end, and steady under every small change. */
class HomeTest {
  @ParameterizedTest
  @EnumSource
  void growthAndShrinkingAtTheEnd_moveTheMinimum_andStayAtHome(Naming naming) {
    for (String shape : List.of("1x1", "1x6", "2x5", "1x120", "6x48", "30x12", "3x7+2x31+1x100")) {
      Fleet fleet = new Fleet(shape).counting();
      List<List<String>> pods = naming.pods(18);
      List<Map<String, String>> homes = new ArrayList<>();
      for (List<String> pod : pods) {
        homes.add(fleet.join(pod).owners());
        // A single name does not show that it is numbered, but it holds everything either way.
        assertThat(fleet.isAtHome()).as("%s %s", shape, pod).isTrue();
      }
      for (int i = pods.size() - 1; i > 0; i--) {
        assertThat(fleet.leave(pods.get(i)).elsewhere(homes.get(i - 1)))
            .as("%s %s", shape, i)
            .isZero();
      }
      assertThat(fleet.handovers).isEqualTo(fleet.minimum);
    }
  }

  @ParameterizedTest
  @CsvSource({"1x5000, 1", "40x100, 1", "700x7, 1", "30x48+10x96, 1", "6x48, 3"})
  void largeOrWeightedGroup_grownOneByOne_isAtHome(String shape, int heaviest) {
    Fleet fleet = new Fleet(shape);
    IntStream.range(0, heaviest == 1 ? 10 + Sweep.runs(50) : 16)
        .forEach(i -> fleet.join("worker-" + (i + 1), 1 + i % heaviest));
    Map<String, String> grown = fleet.owners();
    Fleet fresh = new Fleet(shape);
    fleet.members().forEach(name -> fresh.client(name).weight = fleet.client(name).weight);
    assertThat(fresh.join(fleet.members()).elsewhere(grown)).isZero();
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
    for (List<String> all :
        List.of(
            Naming.FROM_0.members(size),
            Naming.THREADS_FROM_0.members(size + size % 2),
            Naming.words(size, new Random(size)))) {
      Map<String, Consumer<Fleet>> changes =
          Map.of(
              "first leaves", fleet -> fleet.leave(all.subList(0, 1)),
              "middle leaves", fleet -> fleet.leave(List.of(all.get(size / 2))),
              "laptop joins", fleet -> fleet.join("laptop", 1),
              "partition", fleet -> fleet.addPartitions(0, 1),
              "topic", fleet -> fleet.addPartitions(fleet.topicNames().size(), 3));
      changes.forEach(
          (name, change) -> {
            Fleet fleet = new Fleet(shape, Policy.HOME).join(all);
            change.accept(fleet);
            assertThat(2 * fleet.handovers)
                .as("%s of %s", name, all)
                .isLessThan(fleet.partitions());
          });
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"FROM_0", "FROM_1", "THREADS_FROM_0"})
  void freshNumberedGroup_spreadsEachTopic(Naming naming) {
    for (String shape : List.of("2x5", "6x48", "30x12", "21x100", "3x7+2x31+1x100")) {
      Runs gap = new Runs();
      for (int members = 2; members <= 40; members += naming.threads) {
        Fleet fleet = new Fleet(shape).join(naming.members(members));
        gap.add(Math.max(fleet.topicGap(), fleet.topicGap(naming.pods(members))), members);
      }
      assertThat(gap.print("topic gap, fresh", naming, shape).getMax())
          .isLessThanOrEqualTo(shape.contains("+") ? 2 : 1);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"FROM_0", "FROM_5", "THREADS_FROM_1"})
  void cache_neverChangesHome(Naming naming) {
    Random random = new Random(1);
    Fleet cached = new Fleet("3x31+1x100", Policy.HOME).join(naming.members(8));
    for (int event = 0; event < Sweep.runs(200); event++) {
      cached.joinOrLeave(naming.members(10), random);
      assertThat(cached.owners())
          .isEqualTo(new Fleet("3x31+1x100", Policy.HOME).join(cached.members()).owners());
    }
    assertThat(cached.addPartitions(3, 1).owners())
        .isEqualTo(new Fleet("3x31+1x101", Policy.HOME).join(cached.members()).owners());
  }

  @Test
  void podsWithADigitInTheirName_areNotTakenForThreads() {
    Fleet fleet =
        new Fleet("3x110").join(IntStream.range(0, 99).mapToObj(i -> "k8s-app-" + i).toList());
    assertThat(IntStream.range(99, 112)).allMatch(i -> fleet.join("k8s-app-" + i, 1).isAtHome());
  }

  @Test
  void unnumberedMembers_joinANumberedGroup_withoutRedrawingIt() {
    Fleet fleet = new Fleet("6x48", Policy.HOME).join(Naming.FROM_0.members(9));
    for (String name : List.of("cat", "dog", "eel", "ant", "bee", "fox", "gnu", "hen")) {
      Map<String, String> before = fleet.owners();
      assertThat(fleet.join(name, 1).elsewhere(before)).as(name).isLessThan(288 / 2);
    }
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
    assertThat(new Fleet("3x20").join(List.of(names.split(" "))).loadGap()).isZero();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "w-01 w-02 w-03 w-04",
        "s3-0.eu-1 s3-1.eu-1 s3-2.eu-1",
        "w0@10.0.0.9 w1@10.0.7.3 w2@10.0.1.1"
      })
  void namesWithOtherDigits_areStillACount(String names) {
    Fleet fleet = new Fleet("6x48");
    assertThat(List.of(names.split(" "))).allMatch(name -> fleet.join(name, 1).isAtHome());
  }
}

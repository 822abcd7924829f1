package dev.ringwise.placement;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The restart figures of docs/placement.md. Each test prints what it measured. */
class RestartTest {
  private static final List<String> SHAPES = List.of("1x120", "6x48", "30x12");

  @ParameterizedTest
  @EnumSource(names = {"FROM_0", "FROM_1", "FROM_5", "FROM_100", "PADDED", "IN_HOST_NAME", "HUGE"})
  void lifeCycle_movesOnlyWhatScalingMust(Naming naming) {
    List<List<String>> pods = naming.pods(12);
    List<Consumer<Fleet>> steps = new ArrayList<>();
    steps.add(fleet -> fleet.join(pods.get(10)));
    steps.add(fleet -> fleet.join(pods.get(11)));
    steps.add(fleet -> pods.forEach(fleet::restart));
    steps.add(fleet -> fleet.restart(pods.get(3)));
    steps.add(Fleet::restartAll);
    IntStream.of(11, 10, 9, 8).forEach(i -> steps.add(fleet -> fleet.leave(pods.get(i))));
    steps.add(fleet -> pods.subList(0, 8).forEach(fleet::restart));

    Fleet fleet = new Fleet("6x48").join(naming.members(10));
    int elsewhere = 0;
    for (Consumer<Fleet> step : steps) {
      Map<String, String> before = fleet.owners();
      step.accept(fleet);
      elsewhere += fleet.elsewhere(before);
    }

    int scaling = IntStream.of(11, 12, 12, 11, 10, 9).map(members -> 288 / members).sum();
    assertThat(elsewhere).isEqualTo(scaling);
  }

  @ParameterizedTest
  @EnumSource
  void fullRestart_afterGrowthOneByOne_movesNothing(Naming naming) {
    for (String shape : SHAPES) {
      Fleet fleet = new Fleet(shape);
      for (List<String> pod : naming.pods(16)) {
        Map<String, String> grown = fleet.join(pod).owners();
        assertThat(new Fleet(shape).join(fleet.members()).owners())
            .as("%s %s", shape, pod)
            .isEqualTo(grown);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"1x5000, 0", "40x100, 0", "700x7, 0", "30x48+10x96, 30"})
  void fullRestart_afterGrowthOfALargeGroup_movesOnlyWhatSpreadNeeds(String shape, int limit) {
    Fleet fleet = new Fleet(shape);
    Naming.FROM_1.pods(60).forEach(fleet::join);
    Map<String, String> grown = fleet.owners();
    assertThat(fleet.restartAll().elsewhere(grown)).isLessThanOrEqualTo(limit);
  }

  @ParameterizedTest
  @EnumSource(names = {"FROM_0", "FROM_1", "FROM_5", "THREADS_FROM_0"})
  void rollingRestart_inEitherDirection_leavesLittleElsewhere(Naming naming) {
    for (String shape : SHAPES) {
      DoubleSummaryStatistics elsewhere = new DoubleSummaryStatistics();
      for (int members = 10; members <= 16; members += naming.threads) {
        List<List<String>> pods = new ArrayList<>(naming.pods(members));
        for (int direction = 0; direction < 2; direction++) {
          Fleet fleet = new Fleet(shape).join(naming.members(members));
          Map<String, String> before = fleet.owners();
          pods.forEach(fleet::restart);
          elsewhere.accept(fleet.percentElsewhere(before));

          Collections.reverse(pods);
        }
      }
      assertThat(report("rolling", naming, shape, elsewhere)).isLessThanOrEqualTo(3);
      assertThat(elsewhere.getMax()).isLessThan(shape.equals("1x120") ? 8.4 : 4);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "FROM_0, 20",
    "FROM_100, 20",
    "FROM_1, 20",
    "FROM_5, 28",
    "THREADS_FROM_0, 20",
    "THREADS_FROM_1, 23"
  })
  void returnInRandomOrder_endsNearHome(Naming naming, double limit) {
    for (String shape : SHAPES) {
      DoubleSummaryStatistics elsewhere = new DoubleSummaryStatistics();
      Random random = new Random(1);
      for (int members = 10; members <= 16; members += naming.threads) {
        Map<String, String> home = new Fleet(shape).join(naming.members(members)).owners();
        List<List<String>> pods = new ArrayList<>(naming.pods(members));
        for (int run = 0; run < 15; run++) {
          Collections.shuffle(pods, random);
          Fleet fleet = new Fleet(shape);
          pods.forEach(fleet::join);
          elsewhere.accept(fleet.percentElsewhere(home));
        }
      }
      assertThat(report("random order", naming, shape, elsewhere)).isLessThanOrEqualTo(limit);
    }
  }

  @ParameterizedTest
  @CsvSource({"1x5000, 12, 30", "10x300, 12, 30", "10x300, 200, 45"})
  void fullRestart_afterALargeGroupWithOtherNamesGrewByHalf_endsNearHome(
      String shape, int start, double limit) {
    DoubleSummaryStatistics elsewhere = new DoubleSummaryStatistics();
    for (int seed = 0; seed < 3; seed++) {
      List<String> names = Naming.words(start * 3 / 2, new Random(seed));
      Fleet fleet = new Fleet(shape).join(names.subList(0, start));
      names.subList(start, names.size()).forEach(name -> fleet.join(name, 1));
      Map<String, String> grown = fleet.owners();
      elsewhere.accept(fleet.restartAll().percentElsewhere(grown));
    }
    assertThat(report("words grown by half from", start, shape, elsewhere))
        .isLessThanOrEqualTo(limit);
  }

  @ParameterizedTest
  @CsvSource({"10, 30", "1, 32"})
  void fullRestart_afterGrowthWithOtherNames_endsNearHome(int start, double limit) {
    for (String shape : SHAPES) {
      DoubleSummaryStatistics elsewhere = new DoubleSummaryStatistics();
      Random random = new Random(2);
      for (int run = 0; run < 42; run++) {
        List<String> names = Naming.words(start == 1 ? 10 + run % 7 : 16, random);
        Fleet fleet = new Fleet(shape).join(names.subList(0, start));
        names.subList(start, names.size()).forEach(name -> fleet.join(name, 1));
        Map<String, String> grown = fleet.owners();
        elsewhere.accept(fleet.restartAll().percentElsewhere(grown));
      }
      assertThat(report("words grown from", start, shape, elsewhere)).isLessThanOrEqualTo(limit);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void homePolicy_afterAnyHistory_restartsMoveNothing(boolean numbered) {
    for (String shape : SHAPES) {
      DoubleSummaryStatistics cost = new DoubleSummaryStatistics();
      for (int seed = 0; seed < 10; seed++) {
        Random random = new Random(seed);
        List<String> pool = numbered ? Naming.FROM_0.members(16) : Naming.words(16, random);
        Fleet fleet = new Fleet(shape, Policy.HOME).join(pool.subList(0, 10));
        for (int event = 0; event < 30; event++) {
          fleet.joinOrLeave(pool, random);
        }
        int first = fleet.partitions();
        cost.accept((double) (fleet.moves() - first) / (fleet.minimumMoves() - first));

        Map<String, String> before = fleet.owners();
        List<String> order = new ArrayList<>(fleet.members());
        Collections.shuffle(order, random);
        order.forEach(name -> fleet.restart(List.of(name)));
        assertThat(fleet.elsewhere(before)).isZero();
        fleet.leave(order);
        order.forEach(name -> fleet.join(name, 1));
        assertThat(fleet.elsewhere(before)).isZero();
      }
      assertThat(report("home policy cost, numbered", numbered, shape, cost)).isLessThan(2.2);
    }
  }

  @Test
  void fullRestart_afterATopicGrew_keepsMostInPlace() {
    for (String shape : SHAPES) {
      DoubleSummaryStatistics elsewhere = new DoubleSummaryStatistics();
      for (int members = 10; members <= 16; members++) {
        Fleet fleet = new Fleet(shape).join(Naming.FROM_0.members(members)).addPartitions(0, 4);
        Map<String, String> before = fleet.owners();
        elsewhere.accept(fleet.restartAll().percentElsewhere(before));
      }
      assertThat(report("four more partitions", Naming.FROM_0, shape, elsewhere)).isLessThan(35);
    }
  }

  @ParameterizedTest
  @CsvSource({"3, 0, 0", "1, 3, 0", "1, 2, 38", "1, 1, 35"})
  void fullRestart_afterGrowthWithWeightsOrRacks_endsNearHome(
      int heaviest, int replicaRacks, double limit) {
    for (String shape : SHAPES) {
      DoubleSummaryStatistics elsewhere = new DoubleSummaryStatistics();
      for (int members = 10; members <= 16; members++) {
        Fleet fleet = grownOneByOne(shape, members, heaviest, replicaRacks);
        Map<String, String> grown = fleet.owners();
        elsewhere.accept(fleet.restartAll().percentElsewhere(grown));
      }
      assertThat(
              report("weights to " + heaviest + ", replica racks", replicaRacks, shape, elsewhere))
          .isLessThanOrEqualTo(limit);
    }
  }

  @ParameterizedTest
  @CsvSource({"3, 0, 4", "1, 3, 3", "1, 2, 4", "1, 1, 17"})
  void rollingRestart_withWeightsOrRacks_endsNearHome(
      int heaviest, int replicaRacks, double limit) {
    for (String shape : SHAPES) {
      DoubleSummaryStatistics elsewhere = new DoubleSummaryStatistics();
      for (int members = 10; members <= 16; members++) {
        Fleet fleet = grownOneByOne(shape, members, heaviest, replicaRacks).restartAll();
        Map<String, String> before = fleet.owners();
        List<List<String>> pods = new ArrayList<>(Naming.FROM_0.pods(members));
        Collections.reverse(pods);
        pods.forEach(fleet::restart);
        elsewhere.accept(fleet.percentElsewhere(before));
      }
      assertThat(
              report(
                  "rolling, weights to " + heaviest + ", replica racks",
                  replicaRacks,
                  shape,
                  elsewhere))
          .isLessThanOrEqualTo(limit);
    }
  }

  /** Weights run from 1 to the heaviest in turn. */
  private static Fleet grownOneByOne(String shape, int members, int heaviest, int replicaRacks) {
    Fleet fleet = new Fleet(shape).withRacks(replicaRacks);
    IntStream.range(0, members).forEach(i -> fleet.join("worker-" + i, 1 + i % heaviest));
    return fleet;
  }

  private static double report(
      String what, Object how, String shape, DoubleSummaryStatistics runs) {
    System.out.printf(
        Locale.ROOT,
        "%s %s %s: mean %.2f, worst %.2f%n",
        what,
        how,
        shape,
        runs.getAverage(),
        runs.getMax());
    return runs.getAverage();
  }
}

package dev.ringwise.simulator.shapes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.placement.Policy;
import dev.ringwise.simulator.Sweep;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Restarts with no state directory. Each test prints what it measured. */
class RestartTest {
  static final List<String> SHAPES = List.of("1x6", "1x24", "1x120", "6x48", "30x12", "21x100");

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
    assertThat(elsewhere)
        .isEqualTo(IntStream.of(11, 12, 12, 11, 10, 9).map(members -> 288 / members).sum());
  }

  @ParameterizedTest
  @EnumSource(
      names = {"FROM_0", "FROM_5", "THREADS_FROM_0", "THREAD_SUFFIX_FROM_1", "SHARED_IDENTITY"})
  void roll_ofANumberedGroupAtHome_leavesNothingElsewhere(Naming naming) {
    Random random = new Random(1);
    List<String> misses = new ArrayList<>();
    for (String shape :
        List.of("1x1", "1x2", "1x6", "1x12", "1x24", "3x7", "1x120", "6x48", "30x12")) {
      for (int members = naming.threads; members <= 18; members += naming.threads) {
        if (Sweep.skips(naming, shape, members)) {
          continue;
        }
        List<List<String>> pods = new ArrayList<>(naming.pods(members));
        Collections.shuffle(pods, random);
        for (boolean threadByThread : naming.threads == 1 ? List.of(false) : List.of(false, true)) {
          Fleet fleet = new Fleet(shape).join(naming.members(members)).counting();
          Map<String, String> before = fleet.owners();
          pods.forEach(pod -> restart(fleet, pod, threadByThread, random));
          if (fleet.elsewhere(before) > 0
              || (!threadByThread && fleet.handovers > fleet.minimum + members)) {
            misses.add(
                shape + " on " + members + " " + threadByThread + ": " + fleet.elsewhere(before));
          }
        }
      }
    }
    assertThat(misses).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void roll_ofANumberedGroupAtHomeInThreeRacks_leavesNothingElsewhere(int replicaRacks) {
    Runs elsewhere = new Runs();
    for (String shape : SHAPES) {
      for (int members = 3; members <= 16; members++) {
        if (Sweep.skips(replicaRacks, shape, members)) {
          continue;
        }
        Fleet fleet =
            new Fleet(shape)
                .withRacks(replicaRacks)
                .join(Naming.FROM_0.members(members))
                .rebalance();
        Map<String, String> before = fleet.owners();
        Naming.FROM_0.pods(members).forEach(fleet::restart);
        elsewhere.add(fleet.percentElsewhere(before), shape + " on " + members);
      }
    }
    assertThat(elsewhere.print("roll, at home, replica racks", replicaRacks).getMax()).isZero();
  }

  /** A name with no number is not known to be returning, so each spare stays with its borrower. */
  @Test
  void roll_ofManyMembersWithOtherNames_leavesOnlySparesElsewhere() {
    Runs elsewhere = new Runs();
    for (int members : new int[] {17, 29, 50}) {
      Random random = new Random(members);
      List<String> names = Naming.words(members, random);
      Fleet fleet = new Fleet("6x48").switchFrom(names, random);
      Map<String, String> before = fleet.owners();
      names.forEach(name -> fleet.restart(List.of(name)));
      assertThat(fleet.elsewhere(before)).isLessThanOrEqualTo(288 % members + members / 4);
      elsewhere.add(fleet.percentElsewhere(before), members);
    }
    elsewhere.print("roll, words, many members", "6x48");
  }

  @Test
  void fullRestart_afterGrowthWithOtherNames_endsNearHome() {
    for (String shape : SHAPES) {
      Runs elsewhere = new Runs();
      Random random = new Random(2);
      for (int run = 0; run < Sweep.runs(20); run++) {
        List<String> names = Naming.words(16, random);
        Fleet fleet = new Fleet(shape).join(names.subList(0, 10));
        names.subList(10, 16).forEach(name -> fleet.join(name, 1));
        Map<String, String> grown = fleet.owners();
        elsewhere.add(fleet.restartAll().percentElsewhere(grown), run);
      }
      assertThat(elsewhere.print("full restart, words grown from 10 to 16", shape).getAverage())
          .isLessThanOrEqualTo(50);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void homePolicy_afterAnyHistory_restartsMoveNothing(boolean numbered) {
    for (String shape : SHAPES) {
      Runs cost = new Runs();
      for (int seed = 0; seed < Sweep.runs(4); seed++) {
        Random random = new Random(seed);
        List<String> pool = numbered ? Naming.FROM_0.members(16) : Naming.words(16, random);
        Fleet fleet = new Fleet(shape, Policy.HOME).join(pool.subList(0, 10)).counting();
        IntStream.range(0, 30).forEach(event -> fleet.joinOrLeave(pool, random));
        cost.add((double) fleet.handovers / fleet.minimum, seed);

        Map<String, String> before = fleet.owners();
        List<String> order = new ArrayList<>(fleet.members());
        Collections.shuffle(order, random);
        fleet.leave(order);
        order.forEach(name -> fleet.join(name, 1));
        assertThat(fleet.elsewhere(before)).isZero();
      }
      assertThat(
              cost.print("policy home, moves over the minimum, numbered", numbered, shape)
                  .getAverage())
          .isLessThan(3);
    }
  }

  private static void restart(
      Fleet fleet, List<String> pod, boolean threadByThread, Random random) {
    if (!threadByThread) {
      fleet.restart(pod);
      return;
    }
    List<String> threads = new ArrayList<>(pod);
    threads.forEach(thread -> fleet.leave(List.of(thread)));
    Collections.shuffle(threads, random);
    threads.forEach(thread -> fleet.join(List.of(thread)));
  }
}

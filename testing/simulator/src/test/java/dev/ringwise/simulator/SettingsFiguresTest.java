package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.placement.Topic;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What the manual promises of the even policy, of leader locality and of balancing by lag. */
class SettingsFiguresTest {
  private final Random random = new Random(1);
  private final Setup setup = new Setup();

  /** {@link Settled} checks each time that every topic is within one. */
  @ParameterizedTest
  @EnumSource
  void even_costsAtMost8PercentMoreMoves(Setup.Protocol protocol) {
    setup.protocol = protocol;
    setup.policy = "even";
    double moves = 0;
    double minimum = 0;
    for (int run = 0; run < Sweep.runs(35); run++) {
      setup.pods = 3 + random.nextInt(8);
      setup.listeners =
          List.of(
              Collections.nCopies(2 + random.nextInt(7), Setup.oneOf(random, 6, 12, 18, 24, 48)));
      Episodes episodes = new Episodes(new World(setup, random));
      for (int change = 0; change < 20; change++) {
        int[] moved = episodes.scale();
        moves += moved[0];
        minimum += moved[1];
      }
    }
    System.out.printf(Locale.ROOT, "even, %s: %.3f times the minimum%n", protocol, moves / minimum);
    assertThat(moves / minimum).isLessThanOrEqualTo(1.08);
  }

  @Test
  void even_underANewLeaderInEveryRound_settlesWithTwoOfEachTopic() {
    setup.policy = "even";
    setup.listeners = List.of(List.of(18, 18));
    for (int run = 0; run < Sweep.runs(100); run++) {
      setup.pods = 1 + random.nextInt(14);
      World world = new World(setup, random);
      while (world.pods().size() != 9) {
        if (world.pods().size() < 9) {
          world.consumersOf(world.newPod()).forEach(world::join);
        } else {
          world.running(world.pods().get(random.nextInt(9))).forEach(world::leave);
        }
        world.round(false);
        world.ours.failOver();
        assertThat(world.round(false)).isFalse();
      }
      assertThat(new Settled(world).topicGap()).isZero();
    }
  }

  @Test
  void leaderLocality_withAMemberInEachZone_readsNothingAcrossOne() {
    setup.locality = "leader";
    setup.replicas = 3;
    for (int size = 3; size <= 30; size += 3) {
      setup.listeners = List.of(List.of(size));
      World world = new World(setup, random);
      world
          .ours
          .owned()
          .forEach(
              (slot, owned) ->
                  assertThat(owned)
                      .isNotEmpty()
                      .allMatch(
                          p ->
                              world
                                  .topics
                                  .cluster()
                                  .leaderFor(p)
                                  .rack()
                                  .equals(world.clients.get(slot).rack().orElseThrow())));
    }
  }

  @Test
  void lag_ofAMemberThatWasStuck_isSharedOut() {
    setup.balance = "lag";
    setup.pods = 2;
    setup.listeners = List.of(List.of(4));
    World world = new World(setup, random);
    List<TopicPartition> stuck = world.ours.owned().values().iterator().next();
    stuck.forEach(p -> world.topics.backlog.put(p, 100.0));
    world.settle();
    assertThat(stuck).hasSize(2).map(world.owners()::get).doesNotHaveDuplicates();
  }

  /**
   * A pod was stuck for an hour. Each pod then works at twice the average rate, shared evenly
   * between its backlogs, and something causes a rebalance every minute.
   */
  @Test
  void lag_whileItIsWorkedOff_isNotChased() {
    setup.balance = "lag";
    double first = 0;
    double later = 0;
    int rebalances = 0;
    int calm = 0;
    for (int run = 0; run < 60; run++) {
      setup.pods = 2 + random.nextInt(7);
      setup.listeners = List.of(List.of(setup.pods * (2 + random.nextInt(7))));
      World world = new World(setup, random);
      double[] rates =
          world.topics.rates(List.of(new Topic("t0", world.topics.size("t0"))), false)[0];
      Map<TopicPartition, Double> backlog = world.topics.backlog;
      world.owners().forEach((p, pod) -> backlog.put(p, pod == 0 ? 4 * rates[p.partition()] : 0));
      world.handovers = 0;
      world.settle();
      first += (double) world.handovers / rates.length;
      double aMinute = 2 * Arrays.stream(rates).sum() / setup.pods / 15;
      for (; Collections.max(backlog.values()) > 0; rebalances++) {
        for (List<TopicPartition> owned : world.ours.owned().values()) {
          double spare = aMinute - owned.stream().mapToDouble(p -> rates[p.partition()]).sum() / 15;
          long behind = owned.stream().filter(p -> backlog.get(p) > 0).count();
          owned.forEach(
              p ->
                  backlog.put(
                      p, Math.max(0, backlog.get(p) - Math.max(0, spare) / Math.max(1, behind))));
        }
        world.handovers = 0;
        world.settle();
        later += (double) world.handovers / rates.length;
        calm += world.handovers == 0 ? 1 : 0;
      }
    }
    System.out.printf(
        Locale.ROOT,
        "lag: sharing out moves %.0f%% of the partitions, and all later rebalances %.0f%%; %d of those %d move nothing%n",
        first / 0.6,
        later / 0.6,
        calm,
        rebalances);
    assertThat(calm).as("most rebalances move nothing").isGreaterThan(rebalances / 2);
    assertThat(later / 60).as("a partition moves again less than once").isLessThan(1);
  }
}

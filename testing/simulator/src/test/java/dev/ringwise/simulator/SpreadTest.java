package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.player.Participant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How evenly tidy groups share out their partitions, and each topic. */
class SpreadTest {
  private final Random random = new Random(1);

  @Test
  void freshGroup_thatIsNotAWholeCount_spreadsEachTopicWithinOne() {
    for (int run = 0; run < Sweep.runs(600); run++) {
      String shape =
          IntStream.range(0, 1 + random.nextInt(3))
              .mapToObj(i -> (1 + random.nextInt(20)) + "x" + (1 + random.nextInt(130)))
              .collect(Collectors.joining("+"));
      Setup setup = Setup.of(shape, 2 + random.nextInt(40)).named(Naming.WORDS);
      setup.isJudged = false;
      int missing = 1 + random.nextInt(setup.pods - 1);
      setup.names =
          random.nextBoolean()
              ? null
              : (pod, thread) -> "shop-consumer-" + (pod < missing ? pod + 1 : pod + 2);

      assertThat(new Settled(new World(setup, random)).topicGap()).as(shape).isLessThanOrEqualTo(1);
    }
  }

  @ParameterizedTest
  @CsvSource({"6x48, NUMBERED", "6x48, WORDS", "30x12, NUMBERED", "30x12, WORDS"})
  void churn_keepsEachTopicWithinThree_andMovesLittleMoreThanItMust(String shape, Naming naming) {
    for (int run = 0; run < Sweep.runs(50); run++) {
      World world = new World(Setup.of(shape, 10).named(naming), random);
      for (int event = 0; event < 30; event++) {
        Map<Integer, Integer> before = world.podLoads(world.ours);
        int moved = world.movedBy(() -> new Episodes(world).toggleOneOf(20));
        boolean hasJoined = world.pods().size() > before.size();
        world.pods().forEach(before::remove);
        int minimum =
            hasJoined
                ? world.topics.partitions() / world.pods().size()
                : Collections.max(before.values());
        // The number that fills the last gap is taken for the end of a restart, and the group may
        // go home.
        boolean hasNoGap =
            Collections.max(world.pods()) - Collections.min(world.pods()) < world.pods().size();
        int allowed =
            !naming.isNumbered() || !hasJoined ? 0 : hasNoGap ? world.topics.partitions() / 2 : 1;

        assertThat(moved).isBetween(minimum, minimum + allowed);
        assertThat(new Settled(world).topicGap()).isLessThanOrEqualTo(3);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"true, 12", "false, 12", "true, 6"})
  void join_justAfterATopicCameOrGrew_doesNotTakeAllThatIsNew(boolean isNew, int added) {
    World world = new World(Setup.of("2x24", 4).named(Naming.WORDS), random);
    if (isNew) {
      world.topics.add(0, added);
    } else {
      world.topics.grow("t0", added);
    }
    world.settle();

    world.add();

    assertThat(new Settled(world).topicGap()).isLessThanOrEqualTo(3);
  }

  /** {@link Settled} checks that each pod and each member has its share. */
  @ParameterizedTest
  @CsvSource({"app-%d-%d, true", "app-%d, true", "app-7d9f%dx-%d, true", "consumer-g-%2$d, false"})
  void podsAndTheirTopics_areEven_freshAndAfterAnyChange(String format, boolean oneProcess) {
    for (String shape : List.of("1x1", "1x2", "1x12", "1x24", "2x5", "6x48", "30x12")) {
      for (int threads = 2; threads <= 4; threads++) {
        for (int pods : new int[] {2, 3, 5, 12}) {
          if (Sweep.skips(format, shape, threads, pods)) {
            continue;
          }
          Setup setup = Setup.of(shape, pods).numbered(format, 0, threads);
          setup.oneProcess = oneProcess;
          World world = new World(setup, random);
          assertThat(new Settled(world).podTopicGap()).isLessThanOrEqualTo(2);

          world.add();
          world.stop(random.nextInt(pods));
          world.topics.grow("t0", 1);
          world.settle();
          assertThat(new Settled(world).podTopicGap()).isLessThanOrEqualTo(3);
        }
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "2x12, 6",
    "2x2, 2",
    "1x120+1x12, 6",
    "1x3+1x7, 5",
    "1x48+1x5, 9",
    "1x1+1x30, 4",
    "1x148+1x13, 11",
    "4x80+1x44, 10"
  })
  void topicThatMembersTakeUpInTurn_endsSpread(String shape, int pods) {
    Setup setup = Setup.of(shape, pods).numbered("worker-%d", 0, 1);
    List<Integer> sizes = setup.listeners.get(0);
    setup.listeners = List.of(sizes.subList(0, sizes.size() - 1));
    setup.isJudged = false;
    World world = new World(setup, random);
    world.topics.names.set(0, new ArrayList<>(world.topics.names.get(0)));
    world.topics.add(0, sizes.get(sizes.size() - 1));
    String added = "t" + (sizes.size() - 1);

    for (Participant member : world.ours.members.values()) {
      member.topics = world.topics.names.get(0);
      world.settle();
    }

    LongSummaryStatistics ofAdded =
        world.ours.owned().values().stream()
            .mapToLong(owned -> owned.stream().filter(p -> p.topic().equals(added)).count())
            .summaryStatistics();
    assertThat(ofAdded.getMax() - ofAdded.getMin()).isLessThanOrEqualTo(1);
    assertThat(Collections.max(world.ours.loads()) - Collections.min(world.ours.loads()))
        .isLessThanOrEqualTo(1);
  }

  @Test
  void balancedGroupFromAnotherAssignor_movesNothing() {
    World world = new World(Setup.of("6x48", 10).named(Naming.NUMBERED), random);
    IntStream.range(0, 6).forEach(change -> new Episodes(world).scale());
    Map<TopicPartition, String> before = world.builtIn.owners();

    world.switchFromTheBuiltIn();

    assertThat(world.ours.owners()).isEqualTo(before);
  }

  @ParameterizedTest
  @CsvSource({
    "12, 1, 1, 2, 3, 3, 6",
    "12, 0.1, 0.2, 0.3, 2, 4, 6",
    "12, 1e-300, 1e300, 1e300, 0, 6, 6",
    "3, 1, 1, 0.25, 1, 1, 1"
  })
  void weights_giveWeightedShares_andASpareToAMemberThatWouldBeIdle(
      int partitions, double a, double b, double c, int ofA, int ofB, int ofC) {
    for (Naming naming : List.of(Naming.WORDS, Naming.NUMBERED)) {
      Setup setup = Setup.of("1x" + partitions, 3).named(naming);
      setup.weightOf = pod -> List.of(a, b, c).get(pod);
      setup.isJudged = false;

      assertThat(new World(setup, random).ours.loads()).containsExactly(ofA, ofB, ofC);
    }
  }

  @Test
  void weightChange_movesOnlyTheDifference() {
    Setup setup = Setup.of("1x12", 3).named(Naming.WORDS);
    setup.isStatic = true;
    setup.isJudged = false;
    World world = new World(setup, random);
    setup.weightOf = pod -> pod == 2 ? 2 : 1;
    world.consumersOf(2).forEach(world::restartInPlace);

    assertThat(world.movedBy(world::settle)).isEqualTo(2);
  }
}

package dev.ringwise.simulator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.ring.SectorRing;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Random histories. {@code -Dhistories=N} plays more, from the seed {@code -Dfrom=N} on, and {@code
 * -Dseed=N} replays one and prints its rounds.
 */
class HistoriesTest {
  private static final int EPISODES = 6;
  private static final int SOAK_HISTORIES = 5_000;

  private final PrintStream realErr = System.err;
  private final ByteArrayOutputStream errors = new ByteArrayOutputStream();

  @BeforeEach
  void captureErrors() {
    System.setErr(new PrintStream(errors, true, UTF_8));
  }

  @AfterEach
  void fallbackWasNeverUsed() {
    System.setErr(realErr);
    assertThat(errors.toString(UTF_8)).isEmpty();
  }

  @Test
  void anyHistory_keepsEveryPromise() {
    Stream.of(Promise.values()).forEach(promise -> promise.checks.reset());
    Stream.of(Limit.values()).forEach(limit -> limit.tallies.clear());
    Long one = Long.getLong("seed");
    long from = Long.getLong("from", 0);
    long histories = Long.getLong("histories", Sweep.runs(SOAK_HISTORIES));
    LongStream seeds = one == null ? LongStream.range(from, from + histories) : LongStream.of(one);
    List<String> failures =
        seeds
            .parallel()
            .mapToObj(seed -> play(seed, one != null))
            .flatMap(Optional::stream)
            .toList();
    failures.forEach(System.out::println);
    Stream.of(Promise.values())
        .forEach(
            promise ->
                System.out.printf(
                    Locale.ROOT, "%,12d checks: %s%n", promise.checks.sum(), promise));
    Stream.of(Limit.values()).forEach(Limit::printTallies);
    assertThat(failures.stream().limit(10)).as("%d histories failed", failures.size()).isEmpty();
    if (one == null) {
      assertThat(Promise.values())
          .as("checked at least once")
          .allMatch(promise -> promise.checks.sum() > 0);
      for (Limit limit : Limit.values()) {
        long needed = limit.run == Limit.Run.SOAK ? SOAK_HISTORIES : SOAK_HISTORIES / 10;
        if (limit.run != Limit.Run.STORY && histories >= needed) {
          judge(limit);
        }
      }
    }
  }

  @Test
  void weightedPods_thatScaleAtTheHighestNumber_seldomLeaveHome() {
    playStory(
        Limit.WEIGHTS_SHIFT_HOME,
        Sweep.runs(2_000),
        (setup, random) -> {
          setup.naming = Naming.NUMBERED;
          setup.weights = true;
          new Episodes(new World(setup, random)).scaleUp();
        });
  }

  @Test
  void rollout_inWhichThreadsLeaveOneByOne_seldomMovesAPartitionTwice() {
    playStory(
        Limit.THREADS_LEFT_ONE_BY_ONE,
        Sweep.runs(2_000),
        (setup, random) -> {
          setup.threads = 2 + random.nextInt(2);
          setup.threadByThread = true;
          setup.revisions = true;
          World world = new World(setup, random);
          Episodes episodes = new Episodes(world);
          episodes.rest();
          episodes.surge(true);
        });
  }

  @Test
  void roll_besideASlowMember_seldomGivesAPodOtherPartitions() {
    playStory(
        Limit.SLOW_MEMBER_MISSED_A_DRAIN,
        Sweep.runs(300),
        (setup, random) -> {
          setup.pods++;
          setup.warmth = Setup.Warmth.MANAGED;
          setup.backups = random.nextInt(3);
          setup.loadsAtOnce = 32;
          setup.timing.batch.put(0, 1_500L);
          new Episodes(new World(setup, random)).roll();
        });
  }

  /** Plays a story with a limit's cause in it, on groups of many sizes, and judges the limit. */
  private static void playStory(Limit limit, int runs, BiConsumer<Setup, Random> story) {
    limit.tallies.clear();
    for (int seed = 0; seed < runs; seed++) {
      Random random = new Random(SectorRing.hash(seed, 0));
      Setup setup = new Setup();
      setup.pods = 1 + random.nextInt(7);
      setup.listeners = List.of(Setup.topics(random));
      story.accept(setup, random);
    }
    limit.printTallies();
    judge(limit);
  }

  private static void judge(Limit limit) {
    assertThat(limit)
        .matches(Limit::hadEnoughChances, "had enough chances")
        .matches(Limit::isAsRareAsStated, "as rare as the manual says");
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.MATCH_NONE, names = "NUMBERED.*")
  void namesThatNobodyChose_joinAndLeaveWithTheMinimumOfMoves(Naming naming) {
    Random random = new Random(1);
    for (int run = 0; run < 80; run++) {
      if (Sweep.skips(naming, run)) {
        continue;
      }
      Setup setup = new Setup();
      setup.naming = naming;
      setup.protocol = Setup.oneOf(random, Setup.Protocol.values());
      setup.pods = 1;
      setup.threads = 1 + random.nextInt(3);
      setup.listeners = List.of(run < 30 ? List.of(1 + run) : Setup.topics(random));
      Episodes episodes = new Episodes(new World(setup, random));
      for (int change = 0; change < 12; change++) {
        int[] moves = episodes.scale();
        assertThat(moves[0]).as("%s", setup).isEqualTo(moves[1]);
      }
    }
  }

  /** Returns a world with the same set-up as a seed's, but with wrapped consumers that warm up. */
  private static World warmTwin(long seed) {
    Random random = new Random(SectorRing.hash(seed, 0));
    Setup setup = Setup.drawnForHistory(random);
    Random own = new Random(SectorRing.hash(seed, 1));
    setup.warmth =
        Setup.oneOf(own, Setup.Warmth.WARM_UP, Setup.Warmth.MANAGED, Setup.Warmth.MANAGED);
    setup.backups = Setup.oneOf(own, 0, 0, 1, 2);
    setup.loadsAtOnce = Setup.oneOf(own, 2, 8, 32);
    setup.stateless = own.nextInt(4) == 0 ? Set.of("t1") : Set.of();
    setup.timing.batch.put(own.nextInt(10), 1_500L);
    setup.stores = Setup.oneOf(own, 1, 1, 1, 2);
    return new World(setup, random);
  }

  private static void playEpisode(World world, long seed) {
    world.random.setSeed(seed);
    new Episodes(world).playAny();
  }

  private static Optional<String> play(long seed, boolean print) {
    Random random = new Random(SectorRing.hash(seed, 0));
    Setup setup = Setup.drawnForHistory(random);
    List<World> worlds = new ArrayList<>();
    try {
      World world = new World(setup, random);
      worlds.add(world);
      World warm =
          setup.protocol == Setup.Protocol.COOPERATIVE && seed % 2 == 0 ? warmTwin(seed) : null;
      Optional.ofNullable(warm).ifPresent(worlds::add);
      boolean isAlike = warm != null && setup.hurry == 0;
      for (int episode = 0; episode < EPISODES; episode++) {
        worlds.forEach(each -> each.trace.add("\nEPISODE"));
        long drawn = random.nextLong();
        playEpisode(world, drawn);
        if (warm != null) {
          warm.warming.isFaulty = episode == EPISODES - 1;
          warm.warming.hasPartialSets = false;

          playEpisode(warm, drawn);
          if (isAlike && !warm.warming.isFaulty) {
            // A backup that stands in adds a hand-over.
            isAlike =
                warm.owners().equals(world.owners())
                    && (warm.handovers <= world.handovers || warm.setup.backups > 0);
            Promise.WARM_GROUP_ENDS_WHERE_A_COLD_ONE_WOULD.check(
                isAlike,
                warm.handovers + " for " + world.handovers,
                Set.of(Limit.WARM_UPS_TAKE_MORE_ROUNDS));
          }
        }
      }
      if (warm != null) {
        warm.warming.isFaulty = false;
        warm.warming.schedule.run(4 * Warming.TIMEOUT);
        warm.settle();
        warm.warming.checkAtRest(5_000);
        new Episodes(warm).crash();
        if (setup.isStatic) {
          new Episodes(warm).drainAndBounce();
        }
      }
      return Optional.empty();
    } catch (AssertionError | RuntimeException e) {
      return Optional.of(
          "-Dseed="
              + seed
              + ": "
              + e
              + " | "
              + (worlds.isEmpty() ? setup : worlds.get(worlds.size() - 1).setup));
    } finally {
      if (print) {
        worlds.forEach(each -> System.out.println("WORLD " + String.join(" ", each.trace)));
      }
    }
  }
}

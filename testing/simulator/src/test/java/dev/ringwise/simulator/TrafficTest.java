package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.ringwise.placement.Topic;
import java.util.Arrays;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Balancing one topic by traffic, over many shapes and rates. */
class TrafficTest {
  private final Random random = new Random(1);

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void busiestMemberAndPod_areWithinTheLimit_whereverAnExhaustiveSearchCanBe(int threads) {
    int reachable = 0;
    int missed = 0;
    int aboveTheLimit = 0;
    for (int run = 0; run < 1_500; run++) {
      int pods = 1 + random.nextInt(6 / threads);
      double[] rates =
          random
              .doubles(1 + random.nextInt(13))
              .map(r -> Math.pow(r, 1 + random.nextInt(3)))
              .toArray();
      World world = weighed(group(rates.length, pods, threads), rates);
      double[] sorted = Arrays.stream(rates).map(r -> -r).sorted().map(r -> -r).toArray();
      boolean isAbove = imbalance(world, rates) > 1.15 + 1e-9;
      aboveTheLimit += isAbove ? 1 : 0;
      if (canPack(
          sorted,
          0,
          new double[pods * threads],
          threads,
          1.15 * best(rates, pods * threads),
          1.15 * best(rates, pods))) {
        reachable++;
        missed += isAbove ? 1 : 0;
      }
    }
    System.out.printf(
        Locale.ROOT,
        "threads %d: above 1.15 in %d of 1,500, and in %d of the %d that can reach it%n",
        threads,
        aboveTheLimit,
        missed,
        reachable);
    assertThat(reachable).isGreaterThan(1_000);
    // Moves and swaps are a local search, which can be trapped. The manual allows 1 in 50.
    assertThat(missed).isLessThanOrEqualTo(reachable / 50);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.6, 1.0, 1.2})
  void zipfKeys_areLevelled_andStaySo(double exponent) {
    for (int[] shape : new int[][] {{12, 3}, {48, 6}, {48, 12}, {120, 7}, {300, 40}}) {
      DoubleSummaryStatistics byCount = new DoubleSummaryStatistics();
      DoubleSummaryStatistics byTraffic = new DoubleSummaryStatistics();
      for (int run = 0; run < 20; run++) {
        double[] rates = new double[shape[0]];
        IntStream.rangeClosed(1, 10_000)
            .forEach(rank -> rates[random.nextInt(rates.length)] += Math.pow(rank, -exponent));
        World world = group(shape[0], shape[1], 1);
        byCount.accept(imbalance(world, rates));
        byTraffic.accept(imbalance(weighed(world, rates), rates));

        boolean isNearTheLimit = imbalance(world, rates) * 1.05 / 0.95 > 1.15;
        int wobbled =
            world.movedBy(
                () ->
                    weighed(
                        world,
                        Arrays.stream(rates)
                            .map(r -> r * random.nextDouble(0.95, 1.05))
                            .toArray()));
        assertThat(wobbled == 0 || isNearTheLimit).isTrue();
        assertThat(world.load(world.add())).isPositive();
      }
      System.out.printf(
          Locale.ROOT,
          "Zipf %.1f, %s: %.2f by count, %.2f by traffic%n",
          exponent,
          Arrays.toString(shape),
          byCount.getAverage(),
          byTraffic.getAverage());
      assertThat(byTraffic.getAverage()).isLessThanOrEqualTo(1.15);
    }
  }

  /** A third of the pods are five times as busy, and it takes many small moves to even that. */
  @ParameterizedTest
  @CsvSource({"3, 1, 10000", "20, 1, 10000", "12, 2, 5000", "200, 1, 10000", "100, 2, 10000"})
  void largeGroup_farFromLevel_isLevelled(int pods, int threads, int partitions) {
    World world = group(partitions, pods, threads);
    double[] rates = new double[partitions];
    world
        .owners()
        .forEach(
            (p, pod) -> rates[p.partition()] = random.nextDouble(1, 2) * (pod < pods / 3 ? 5 : 1));

    assertThat(imbalance(world, rates)).isGreaterThan(2);
    assertThat(imbalance(weighed(world, rates), rates)).isLessThanOrEqualTo(1.15);
  }

  /** Some member must hold two of the hot partitions, before the join and after it. */
  @ParameterizedTest
  @ValueSource(ints = {4, 9, 30})
  void join_whereTheLimitIsOutOfReach_doesNotReshuffle(int members) {
    double[] rates =
        IntStream.range(0, 6 * members)
            .mapToDouble(p -> random.nextDouble(1, 1.1) * (p < members + 2 ? 100 : 3))
            .toArray();
    World world = weighed(group(rates.length, members, 1), rates);
    Map<TopicPartition, Integer> before = world.owners();

    world.add();

    assertThat(
            world.owners().entrySet().stream()
                .filter(now -> !now.getValue().equals(before.get(now.getKey())))
                .mapToDouble(now -> rates[now.getKey().partition()])
                .sum())
        .isLessThanOrEqualTo(1.5 * Arrays.stream(rates).sum() / (members + 1));
    assertThat(imbalance(world, rates)).isGreaterThan(1.15);
  }

  @Test
  void quietPartitions_areSharedEvenly_andNoTrafficIsAsCount() {
    double[] rates = new double[40];
    Arrays.fill(rates, 0, 4, 100);
    World world = weighed(group(40, 3, 1), rates);
    world.add();
    assertThat(world.ours.loads()).containsOnly(10);
    assertThat(imbalance(world, rates)).isOne();

    World silent = weighed(group(40, 1, 1), new double[40]);
    World counted = new World(Setup.of("1x40", 1).named(Naming.WORDS), random);
    assertThat(IntStream.range(1, 6))
        .allMatch(pod -> silent.add() == counted.add() && silent.owners().equals(counted.owners()));
  }

  @Test
  void unknownTraffic_leavesALevelledGroupAlone_andStillFillsANewcomer() {
    World world =
        weighed(
            group(24, 3, 1), IntStream.range(0, 24).mapToDouble(p -> p == 0 ? 11 : 1).toArray());
    assertThat(Collections.min(world.ours.loads())).isLessThan(4);

    world.topics.isMeasurable = false;
    assertThat(world.movedBy(world::settle)).isZero();
    assertThat(world.movedBy(world::add)).isEqualTo(world.load(3)).isEqualTo(6);
  }

  @Test
  void quietHour_movesNothingInARunningGroup() {
    for (int members = 2; members <= 7; members++) {
      World world =
          weighed(group(12, members, 1), random.doubles(12).map(r -> Math.pow(r, 4)).toArray());

      assertThat(world.movedBy(() -> weighed(world, new double[12]))).isZero();
    }
  }

  @Test
  void weightsRacksMemoryAndRollouts_stillHold() {
    Setup setup = byTraffic(120, 6, 1);
    setup.replicas = 2;
    setup.files = true;
    setup.revisions = true;
    setup.weightOf = pod -> pod == 0 ? 2 : 1;
    World world = new World(setup, random);
    double[] rates = world.topics.rates(List.of(new Topic("t0", 120)), false)[0];

    assertThat(trafficOf(world, rates, Client::pod).get(0) / Arrays.stream(rates).sum())
        .isCloseTo(2 / 7.0, within(0.05));
    world.owners().forEach((p, pod) -> assertThat(world.topics.isLocal(p, "r" + pod % 3)).isTrue());
    assertThat(world.movedBy(() -> new Episodes(world).restartAll(false))).isZero();

    int held = world.load(1);
    world.revision = "second";
    assertThat(world.load(world.add())).isZero();
    assertThat(world.movedBy(() -> world.stop(1))).isEqualTo(held).isEqualTo(world.load(6));
  }

  private static Setup byTraffic(int partitions, int pods, int threads) {
    Setup setup = Setup.of("1x" + partitions, pods).named(Naming.WORDS);
    setup.threads = threads;
    setup.balance = "traffic";
    setup.isJudged = false;
    return setup;
  }

  /** Returns a group whose partitions have all been equally busy so far. */
  private World group(int partitions, int pods, int threads) {
    Setup setup = byTraffic(partitions, pods, threads);
    setup.equalRates = true;
    return new World(setup, random);
  }

  private static World weighed(World world, double[] rates) {
    IntStream.range(0, rates.length)
        .forEach(p -> world.topics.surges.put(new TopicPartition("t0", p), rates[p]));
    world.settle();
    return world;
  }

  private static Map<Object, Double> trafficOf(
      World world, double[] rates, Function<Client, Object> holder) {
    Map<Object, Double> traffic = new HashMap<>();
    world
        .ours
        .owners()
        .forEach(
            (p, slot) ->
                traffic.merge(
                    holder.apply(world.clients.get(slot)), rates[p.partition()], Double::sum));
    return traffic;
  }

  private static double best(double[] rates, int holders) {
    return Math.max(Arrays.stream(rates).sum() / holders, Arrays.stream(rates).max().orElseThrow());
  }

  private static double imbalance(World world, double[] rates) {
    return Math.max(
        Collections.max(trafficOf(world, rates, Client::slot).values())
            / best(rates, world.clients.size()),
        Collections.max(trafficOf(world, rates, Client::pod).values())
            / best(rates, world.pods().size()));
  }

  /** Tries every placement of the partitions from one on. */
  private static boolean canPack(
      double[] rates, int from, double[] loads, int threads, double limit, double podLimit) {
    for (int m = 0; from < rates.length && m < loads.length; m++) {
      double before = loads[m];
      loads[m] += rates[from];
      int pod = m - m % threads;
      if (loads[m] <= limit
          && Arrays.stream(loads, pod, pod + threads).sum() <= podLimit
          && canPack(rates, from + 1, loads, threads, limit, podLimit)) {
        return true;
      }
      loads[m] = before;
    }
    return from == rates.length;
  }
}

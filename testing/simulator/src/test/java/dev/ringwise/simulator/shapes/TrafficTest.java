package dev.ringwise.simulator.shapes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TrafficTest {
  private final Random random = new Random(1);

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void busiestMemberAndPod_areWithinTheLimit_whereverAnExhaustiveSearchCanBe(int threads) {
    int reachable = 0;
    List<Integer> missed = new ArrayList<>();
    for (int run = 0; run < 1_500; run++) {
      int members = threads * (1 + random.nextInt(6 / threads));
      double[] rates =
          random
              .doubles(1 + random.nextInt(13))
              .map(r -> Math.pow(r, 1 + random.nextInt(3)))
              .toArray();
      List<List<String>> pods =
          (threads == 1 ? Naming.FROM_0 : Naming.THREADS_FROM_0).pods(members);
      Fleet fleet =
          weighed(
              new Fleet("1x" + rates.length)
                  .switchFrom(pods.stream().flatMap(List::stream).toList(), random),
              rates);
      double[] sorted = Arrays.stream(rates).map(r -> -r).sorted().map(r -> -r).toArray();
      if (canPack(
          sorted,
          0,
          new double[members],
          threads,
          1.15 * best(rates, members),
          1.15 * best(rates, pods.size()))) {
        reachable++;
        if (imbalance(fleet, rates, threads) > 1.15 + 1e-9) {
          missed.add(run);
        }
      }
    }
    System.out.println(
        "threads " + threads + ": missed " + missed.size() + " of " + reachable + " reachable");
    assertThat(reachable).isGreaterThan(1_000);
    // Moves and swaps are a local search, which the limit on pods can trap.
    // The manual allows that in one group of a hundred.
    assertThat(missed).hasSizeLessThanOrEqualTo(threads == 1 ? 0 : reachable / 100);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.6, 1.0, 1.2})
  void zipfKeys_areLevelled_andStaySo(double exponent) {
    Runs wobble = new Runs();
    for (int[] shape : new int[][] {{12, 3}, {48, 6}, {48, 12}, {120, 7}, {300, 40}}) {
      Runs byCount = new Runs();
      Runs byTraffic = new Runs();
      Runs join = new Runs();
      Runs leave = new Runs();
      for (int run = 0; run < 20; run++) {
        double[] rates = new double[shape[0]];
        IntStream.rangeClosed(1, 10_000)
            .forEach(rank -> rates[random.nextInt(rates.length)] += Math.pow(rank, -exponent));
        Fleet fleet = new Fleet("1x" + shape[0]).join(Naming.words(shape[1], random));
        byCount.add(imbalance(fleet, rates, 1), run);
        byTraffic.add(imbalance(weighed(fleet, rates), rates, 1), run);

        Map<String, String> before = fleet.owners();
        boolean nearTheLimit = imbalance(fleet, rates, 1) * 1.05 / 0.95 > 1.15;
        int wobbled =
            weighed(
                    fleet,
                    Arrays.stream(rates).map(r -> r * random.nextDouble(0.95, 1.05)).toArray())
                .elsewhere(before);
        assertThat(wobbled == 0 || nearTheLimit).isTrue();
        wobble.add(wobbled == 0 ? 0 : 100, run);
        before = weighed(fleet, rates).owners();
        join.add(
            moved(fleet.join("newcomer", 1), before, rates)
                / (Arrays.stream(rates).sum() / (shape[1] + 1)),
            "join");
        assertThat(fleet.load("newcomer")).isPositive();
        before = fleet.owners();
        String leaver = fleet.members().get(0);
        double held = trafficOf(fleet, rates).get(leaver);
        leave.add(moved(fleet.leave(List.of(leaver)), before, rates) / held, "leave");
      }
      byCount.print("Zipf", exponent, Arrays.toString(shape), "by count");
      assertThat(byTraffic.print("Zipf", exponent, Arrays.toString(shape), "by traffic").getMax())
          .isLessThanOrEqualTo(1.15);
      join.print("Zipf", exponent, Arrays.toString(shape), "a join moves, over a share");
      leave.print("Zipf", exponent, Arrays.toString(shape), "a leave moves, over what it held");
    }
    wobble.print("Zipf", exponent, "percent of runs in which a wobble moved something");
  }

  /** A third of the members are five times as busy, and it takes many small moves to even that. */
  @ParameterizedTest
  @CsvSource({"3, 1, 10000", "20, 1, 10000", "24, 2, 5000", "200, 1, 10000", "200, 2, 10000"})
  void largeGroup_farFromLevel_isLevelled(int members, int threads, int partitions) {
    Fleet fleet =
        new Fleet("1x" + partitions)
            .join((threads == 1 ? Naming.FROM_0 : Naming.THREADS_FROM_0).members(members));
    List<String> busy = fleet.members().subList(0, members / 3);
    Map<String, String> owners = fleet.owners();
    double[] rates =
        IntStream.range(0, partitions)
            .mapToDouble(
                p -> random.nextDouble(1, 2) * (busy.contains(owners.get("0/" + p)) ? 5 : 1))
            .toArray();
    assertThat(imbalance(fleet, rates, threads)).isGreaterThan(2);
    assertThat(imbalance(weighed(fleet, rates), rates, threads)).isLessThanOrEqualTo(1.15);
  }

  /** Some member must hold two of the hot partitions, before the join and after it. */
  @ParameterizedTest
  @ValueSource(ints = {4, 9, 30})
  void join_whereTheLimitIsOutOfReach_doesNotReshuffle(int members) {
    double[] rates =
        IntStream.range(0, 6 * members)
            .mapToDouble(p -> random.nextDouble(1, 1.1) * (p < members + 2 ? 100 : 3))
            .toArray();
    Fleet fleet =
        weighed(new Fleet("1x" + rates.length).join(Naming.words(members, random)), rates);
    Map<String, String> before = fleet.owners();
    assertThat(moved(fleet.join("newcomer", 1), before, rates))
        .isLessThanOrEqualTo(1.5 * Arrays.stream(rates).sum() / (members + 1));
    assertThat(imbalance(fleet, rates, 1)).isGreaterThan(1.15);
  }

  @Test
  void quietPartitions_areSharedEvenly_andNoTrafficIsAsCount() {
    double[] rates = new double[40];
    Arrays.fill(rates, 0, 4, 100);
    Fleet fleet =
        weighed(new Fleet("1x40").join(Naming.FROM_0.members(3)), rates).join("worker-3", 1);
    assertThat(fleet.members()).allMatch(member -> fleet.load(member) == 10);
    assertThat(trafficOf(fleet, rates).values()).containsOnly(100.0);

    Fleet silent = weighed(new Fleet("1x40"), new double[40]);
    Fleet counted = new Fleet("1x40");
    assertThat(Naming.words(6, random))
        .allMatch(name -> silent.join(name, 1).owners().equals(counted.join(name, 1).owners()));
  }

  @Test
  void unknownTraffic_leavesALevelledGroupAlone_andStillFillsANewcomer() {
    double[] rates = IntStream.range(0, 24).mapToDouble(p -> p == 0 ? 11 : 1).toArray();
    Fleet fleet = weighed(new Fleet("1x24").join(Naming.FROM_0.members(3)), rates);
    Map<String, String> levelled = fleet.owners();
    assertThat(fleet.loadGap()).isGreaterThan(5);
    fleet.rates = null;
    assertThat(fleet.rebalance().elsewhere(levelled)).isZero();
    assertThat(fleet.join("worker-3", 1).elsewhere(levelled))
        .isEqualTo(fleet.load("worker-3"))
        .isEqualTo(6);
  }

  @Test
  void weightsRacksMemoryAndRollouts_stillHold() {
    double[] rates = random.doubles(120, 0.2, 3).map(r -> r * r).toArray();
    List<String> names = Naming.words(6, random);
    Fleet fleet = new Fleet("1x120").withRacks(2).withFiles();
    names.forEach(name -> fleet.client(name).revision = "a");
    fleet.client(names.get(0)).weight = 2;
    Map<String, String> before = weighed(fleet, rates).join(names).owners();
    assertThat(trafficOf(fleet, rates).get(names.get(0)) / Arrays.stream(rates).sum())
        .isCloseTo(2 / 7.0, within(0.05));
    before.forEach(
        (p, owner) ->
            assertThat(fleet.client(owner).rack)
                .isNotEqualTo("r" + (Integer.parseInt(p.substring(2)) + 2) % 3));

    names.forEach(name -> fleet.leave(List.of(name)));
    names.forEach(name -> fleet.join(List.of(name)));
    assertThat(fleet.elsewhere(before)).isZero();

    int held = fleet.rebalance().load(names.get(1));
    fleet.client("next").revision = "b";
    assertThat(fleet.join("next", 1).load("next")).isZero();
    assertThat(fleet.leave(names.subList(1, 2)).elsewhere(before))
        .isEqualTo(held)
        .isEqualTo(fleet.load("next"));
  }

  private static Fleet weighed(Fleet fleet, double[] rates) {
    fleet.byTraffic = true;
    fleet.rates = new double[][] {rates};
    return fleet.rebalance();
  }

  private static Map<String, Double> trafficOf(Fleet fleet, double[] rates) {
    Map<String, Double> traffic = new HashMap<>();
    fleet
        .owners()
        .forEach(
            (p, owner) ->
                traffic.merge(owner, rates[Integer.parseInt(p.substring(2))], Double::sum));
    return traffic;
  }

  private static double moved(Fleet fleet, Map<String, String> before, double[] rates) {
    Map<String, String> now = fleet.owners();
    return IntStream.range(0, rates.length)
        .filter(p -> !now.get("0/" + p).equals(before.get("0/" + p)))
        .mapToDouble(p -> rates[p])
        .sum();
  }

  private static double best(double[] rates, int holders) {
    return Math.max(Arrays.stream(rates).sum() / holders, Arrays.stream(rates).max().orElseThrow());
  }

  private static double imbalance(Fleet fleet, double[] rates, int threads) {
    Map<String, Double> byMember = trafficOf(fleet, rates);
    Map<String, Double> byPod = new HashMap<>();
    byMember.forEach(
        (member, load) ->
            byPod.merge(
                threads == 1 ? member : member.substring(0, member.lastIndexOf('-')),
                load,
                Double::sum));
    int members = fleet.members().size();
    return Math.max(
        Collections.max(byMember.values()) / best(rates, members),
        Collections.max(byPod.values()) / best(rates, members / threads));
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

  @Test
  void quietHour_movesNothingInARunningGroup() {
    for (int members = 2; members <= 7; members++) {
      double[] rates = random.doubles(12).map(r -> Math.pow(r, 4)).toArray();
      Fleet fleet = weighed(new Fleet("1x12").join(Naming.words(members, random)), rates);
      Map<String, String> levelled = fleet.owners();
      assertThat(weighed(fleet, new double[12]).elsewhere(levelled)).isZero();
    }
  }
}

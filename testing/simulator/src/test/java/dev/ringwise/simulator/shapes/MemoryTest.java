package dev.ringwise.simulator.shapes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.simulator.Sweep;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Restarts of members whose memory outlasts them. */
class MemoryTest {
  private enum Restart {
    ROLLING,
    THREE_AT_A_TIME,
    ALL_AT_ONCE,
    ALL_IN_ANY_ORDER,
    OVERLAPPING
  }

  @ParameterizedTest
  @CsvSource({
    "plain, 0",
    "weights, 0",
    "threads, 0",
    "plain, 1",
    "plain, 2",
    "weights, 2",
    "offline, 2"
  })
  void anyRestart_afterAnyHistory_leavesNothingElsewhere(String feature, int replicaRacks) {
    List<String> misses = new ArrayList<>();
    for (String shape : List.of("1x6", "1x24", "1x120", "6x48", "30x12")) {
      for (int seed = 0; seed < 6; seed++) {
        if (Sweep.skips(feature, replicaRacks, shape, seed)) {
          continue;
        }
        Random random = new Random(seed);
        List<List<String>> pods = podsOf(feature, 3 + 13 * seed / 5, random);
        Fleet fleet = new Fleet(shape).withRacks(replicaRacks).withFiles();
        pods.forEach(
            pod ->
                pod.forEach(
                    name ->
                        fleet.join(name, feature.equals("weights") ? 0.5 + random.nextInt(3) : 1)));
        fleet.join("visitor", 1).addPartitions(0, 1 + random.nextInt(3)).leave(List.of("visitor"));
        fleet.offlineRack = feature.equals("offline") ? "r1" : "";
        Map<String, String> before = fleet.owners();

        for (Restart restart : Restart.values()) {
          restart(fleet, pods, restart, random);
          if (fleet.elsewhere(before) > 0) {
            misses.add(shape + " " + seed + " " + restart + ": " + fleet.elsewhere(before));
            before = fleet.owners();
          }
        }
      }
    }
    assertThat(misses).isEmpty();
  }

  @Test
  void topicThatGainsAPartition_thenAFullRestart_movesNothing() {
    Fleet fleet =
        new Fleet("21x100").withFiles().join(Naming.FROM_0.members(12)).addPartitions(0, 1);
    Map<String, String> before = fleet.owners();
    assertThat(fleet.restartAll().elsewhere(before)).isZero();
  }

  @Test
  void newMembersAndLeaves_moveTheExactMinimum_whateverIsRemembered() {
    Random random = new Random(1);
    List<String> names = Naming.words(40, random);
    Fleet fleet = new Fleet("3x7+2x48").withFiles().join(names.subList(0, 8));
    for (String name : names.subList(8, 40)) {
      fleet.restart(List.of(fleet.members().get(random.nextInt(8))));
      fleet.handovers = 0;
      String leaver = fleet.join(name, 1).members().get(random.nextInt(9));
      int held = fleet.load(leaver);
      assertThat(fleet.leave(List.of(leaver)).handovers).isEqualTo(117 / 9 + held);
    }
  }

  /** Two StatefulSets, or names with no numbers. */
  private static List<List<String>> podsOf(String feature, int members, Random random) {
    if (feature.equals("threads")) {
      return new ArrayList<>(Naming.SHARED_IDENTITY.pods(members));
    }
    List<String> names =
        random.nextBoolean()
            ? Naming.words(members, random)
            : IntStream.range(0, members)
                .mapToObj(i -> (i % 2 == 0 ? "east-" : "west-") + i / 2)
                .toList();
    return new ArrayList<>(names.stream().map(List::of).toList());
  }

  private static void restart(Fleet fleet, List<List<String>> pods, Restart how, Random random) {
    Collections.shuffle(pods, random);
    switch (how) {
      case ROLLING -> pods.forEach(fleet::restart);
      case THREE_AT_A_TIME -> {
        for (int i = 0; i < pods.size(); i += 3) {
          stopAndStart(
              fleet, new ArrayList<>(pods.subList(i, Math.min(pods.size(), i + 3))), random);
        }
      }
      case ALL_AT_ONCE -> fleet.restartAll();
      case ALL_IN_ANY_ORDER -> stopAndStart(fleet, pods, random);
      case OVERLAPPING -> {
        fleet.leave(pods.get(0));
        IntStream.range(1, pods.size())
            .forEach(i -> fleet.leave(pods.get(i)).join(pods.get(i - 1)));
        fleet.join(pods.get(pods.size() - 1));
      }
    }
  }

  private static void stopAndStart(Fleet fleet, List<List<String>> pods, Random random) {
    pods.forEach(fleet::leave);
    Collections.shuffle(pods, random);
    pods.forEach(pod -> pod.forEach(thread -> fleet.join(List.of(thread))));
  }
}

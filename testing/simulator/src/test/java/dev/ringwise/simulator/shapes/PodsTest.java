package dev.ringwise.simulator.shapes;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PodsTest {
  @ParameterizedTest
  @ValueSource(strings = {"app-%d-%d", "app-%d/%d", "app-7d9f%dx-%d", "consumer-g-%2$d/%1$d"})
  void podsAndTheirTopics_areEven_freshAndAfterAnyChange(String format) {
    Random random = new Random(1);
    Runs freshGap = new Runs();
    Runs laterGap = new Runs();
    for (String shape : List.of("1x1", "1x2", "1x12", "1x24", "2x5", "6x48", "30x12")) {
      for (int threads = 2; threads <= 4; threads++) {
        for (int count : new int[] {2, 3, 5, 12}) {
          Fleet fleet = new Fleet(shape);
          List<List<String>> pods = new ArrayList<>();
          for (int pod = 0; pod <= count; pod++) {
            int number = pod;
            pods.add(
                IntStream.range(0, threads).mapToObj(t -> format.formatted(number, t)).toList());
            // Stock client ids are the same in every pod, so only the process tells them apart.
            pods.get(pod)
                .forEach(
                    name ->
                        fleet.client(name).pod =
                            name.startsWith("consumer") ? "process" + number : null);
          }
          List<String> last = pods.remove(count);
          fleet.join(pods.stream().flatMap(List::stream).toList());
          assertEven(fleet, pods);
          freshGap.add(fleet.topicGap(pods), List.of(shape, count, threads));
          pods.add(last);
          assertEven(fleet.join(last), pods);
          assertEven(fleet.leave(pods.remove(random.nextInt(count))).addPartitions(0, 1), pods);
          laterGap.add(fleet.topicGap(pods), List.of(shape, count, threads));
        }
      }
    }
    assertThat(freshGap.print("topic gap between pods, fresh", format).getMax())
        .isLessThanOrEqualTo(2);
    assertThat(laterGap.print("topic gap between pods, later", format).getMax())
        .isLessThanOrEqualTo(3);
  }

  @ParameterizedTest
  @CsvSource({"a, b", "w-0, w-1", "w-1, w-0"})
  void lightMember_isNotIdle_whileAnotherHoldsTwo(String heavy, String light) {
    Fleet fleet = new Fleet("1x2").join(heavy, 1).join(light, 0.25);
    assertThat(List.of(fleet.load(light), fleet.restartAll().load(light))).containsOnly(1);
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
  void topicThatMembersTakeUpInTurn_endsSpread(String shape, int count) {
    List<String> names = Naming.FROM_0.members(count);
    Fleet fleet = new Fleet(shape);
    List<String> topics = fleet.topicNames();
    int last = topics.size() - 1;
    names.forEach(name -> fleet.client(name).topics = Set.copyOf(topics.subList(0, last)));
    fleet.join(names);
    for (String name : names) {
      fleet.client(name).topics = Set.copyOf(topics);
      fleet.rebalance();
    }
    assertThat(fleet.topicGap(names.stream().map(List::of).toList(), last)).isLessThanOrEqualTo(1);
    assertThat(fleet.loadGap()).isLessThanOrEqualTo(1);
  }

  @Test
  void balancedGroupFromAnotherAssignor_movesNothing_howeverItsTopicsLie() {
    Fleet fleet = new Fleet("6x48").switchFrom(Naming.FROM_0.members(10), new Random(1));
    assertThat(fleet.topicGap()).isGreaterThan(3);
    assertThat(fleet.handovers).isZero();
  }

  private static void assertEven(Fleet fleet, List<List<String>> pods) {
    assertThat(pods)
        .allMatch(pod -> Math.abs(fleet.load(pod) - (double) fleet.partitions() / pods.size()) < 1);
    assertThat(fleet.loadGap()).isLessThanOrEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({"1, 1, 2, 3, 3, 6", "0.1, 0.2, 0.3, 2, 4, 6", "1e-300, 1e300, 1e300, 0, 6, 6"})
  void weights_giveWeightedShares(double a, double b, double c, int ofA, int ofB, int ofC) {
    Fleet fleet = new Fleet("1x12").join("a", a).join("b", b).join("c", c).restartAll();
    assertThat(Stream.of("a", "b", "c").map(fleet::load)).containsExactly(ofA, ofB, ofC);
  }

  @Test
  void weightChange_movesOnlyTheDifference() {
    Fleet fleet = new Fleet("1x12").join(List.of("a", "b", "c"));
    Map<String, String> before = fleet.owners();
    assertThat(fleet.join("c", 2).elsewhere(before)).isEqualTo(2);
  }
}

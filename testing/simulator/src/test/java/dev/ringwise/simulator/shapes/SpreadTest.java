package dev.ringwise.simulator.shapes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.simulator.Sweep;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SpreadTest {
  @Property(tries = 300, seed = "1")
  void freshGroup_anyShapeAndNames_spreadsEachTopicWithinOne(@ForAll long seed) {
    Random random = new Random(seed);
    String shape =
        IntStream.range(0, 1 + random.nextInt(3))
            .mapToObj(i -> (1 + random.nextInt(20)) + "x" + (1 + random.nextInt(130)))
            .collect(Collectors.joining("+"));
    int count = 2 + random.nextInt(40);
    List<String> names =
        new ArrayList<>(
            random.nextBoolean() ? Naming.words(count, random) : Naming.FROM_1.members(count));
    names.remove(random.nextInt(count));

    assertThat(new Fleet(shape).join(names).topicGap()).isLessThanOrEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({"6x48, true", "6x48, false", "30x12, true", "30x12, false"})
  void churn_keepsEachTopicWithinThree(String shape, boolean numbered) {
    for (int seed = 0; seed < Sweep.runs(50); seed++) {
      Random random = new Random(seed);
      List<String> pool = numbered ? Naming.FROM_0.members(20) : Naming.words(20, random);
      Fleet fleet = new Fleet(shape).join(pool.subList(0, 10));
      for (int event = 0; event < 30; event++) {
        Map<String, String> before = fleet.owners();
        List<String> membersBefore = fleet.members();
        fleet.joinOrLeave(pool, random);

        int members = fleet.members().size();
        long minimum =
            members > membersBefore.size()
                ? fleet.partitions() / members
                : before.values().stream().filter(m -> !fleet.members().contains(m)).count();
        // The number that fills the last gap is taken for the end of a restart, and the group may
        // go home.
        boolean isWhole = Set.copyOf(fleet.members()).equals(Set.copyOf(pool.subList(0, members)));
        long allowed =
            !numbered || members < membersBefore.size() ? 0 : isWhole ? fleet.partitions() / 2 : 1;
        assertThat((long) fleet.elsewhere(before)).isBetween(minimum, minimum + allowed);
        assertThat(fleet.topicGap()).as("seed %d, event %d", seed, event).isLessThanOrEqualTo(3);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"2, 12", "0, 12", "2, 6"})
  void join_justAfterATopicCameOrGrew_doesNotTakeAllThatIsNew(int topic, int added) {
    Fleet fleet =
        new Fleet("2x24").join(Naming.words(4, new Random(1))).addPartitions(topic, added);
    assertThat(fleet.join("newcomer", 1).topicGap()).isLessThanOrEqualTo(3);
  }
}

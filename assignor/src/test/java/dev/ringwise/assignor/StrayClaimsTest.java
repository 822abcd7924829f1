package dev.ringwise.assignor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.player.Participant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.apache.kafka.common.TopicPartition;

/**
 * Claims that no history would produce: overlapping, stale, and to partitions that do not exist.
 */
class StrayClaimsTest {
  @Property(tries = 500, seed = "2")
  void anyClaimsAndFeatures_convergeAndStayPut(@ForAll long seed, @ForAll boolean cooperative) {
    Random random = new Random(seed);
    TestGroup group = new TestGroup(cooperative, seed, Map.of("a", 8, "b", 1 + random.nextInt(12)));
    List<String> names = List.of("a", "b", "deleted");
    String policy = random.nextBoolean() ? "home" : "sticky";
    boolean copartition = random.nextBoolean();
    for (int m = random.nextInt(12); m >= 0; m--) {
      Participant client =
          group.add(
              "m" + m,
              Map.of(
                  "ringwise.member.id",
                  "pod-" + random.nextInt(5),
                  "ringwise.weight",
                  1 + random.nextInt(3),
                  "ringwise.policy",
                  policy,
                  "ringwise.copartition",
                  copartition));
      client.topics = names.stream().filter(name -> random.nextInt(5) > 0).toList();
      client.rack = random.nextBoolean() ? "r" + random.nextInt(5) : null;
      client.generation = random.nextInt(4) - 1;
      client.owned =
          Stream.generate(
                  () -> new TopicPartition(names.get(random.nextInt(3)), random.nextInt(14) - 1))
              .limit(random.nextInt(12))
              .toList();
    }
    group.settle();
    Map<TopicPartition, String> settled = group.owners();

    assertThat(group.settle()).isEqualTo(1);
    assertThat(group.owners()).isEqualTo(settled);
  }
}

package dev.ringwise.assignor;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.apache.kafka.common.TopicPartition;

class ChurnTest {
  @Property(tries = 200, seed = "1")
  void anyJoinsLeavesAndGrowth_moveExactlyTheMinimum(
      @ForAll long seed, @ForAll boolean cooperative, @ForAll boolean numbered) {
    Random random = new Random(seed);
    ClassicGroup group =
        new ClassicGroup(
            cooperative, seed, Map.of("a", 1 + random.nextInt(30), "b", 1 + random.nextInt(30)));
    for (int step = 0; step < 15; step++) {
      for (int change = random.nextInt(4); change >= 0; change--) {
        int n = random.nextInt(14);
        String name = numbered ? "worker-" + n : "host-" + (char) ('a' + n);
        if (random.nextInt(6) == 0) {
          group.topics.merge(random.nextBoolean() ? "a" : "b", 1 + random.nextInt(5), Integer::sum);
        } else if (group.clients.remove(name) == null) {
          group.add(name);
        }
      }
      if (group.clients.isEmpty()) {
        continue;
      }
      Map<TopicPartition, String> before = group.owners();
      int minimum = minimum(group);

      // A number that fills a gap is a member that returns, which may cost one move more.
      long returning =
          numbered
              ? group.clients.values().stream().filter(client -> client.generation < 0).count()
              : 0;
      int rounds = group.settle();

      assertThat(group.movedSince(before)).isBetween((long) minimum, minimum + returning);
      assertThat(Collections.max(group.loads()) - Collections.min(group.loads()))
          .isLessThanOrEqualTo(1);
      assertThat(rounds).isLessThanOrEqualTo(cooperative ? 2 : 1);
    }
  }

  @Property(tries = 500, seed = "2")
  void anyClaimsAndFeatures_convergeAndStayPut(@ForAll long seed, @ForAll boolean cooperative) {
    Random random = new Random(seed);
    ClassicGroup group =
        new ClassicGroup(cooperative, seed, Map.of("a", 8, "b", 1 + random.nextInt(12)));
    List<String> names = List.of("a", "b", "deleted");
    String policy = random.nextBoolean() ? "home" : "sticky";
    boolean copartition = random.nextBoolean();
    for (int m = random.nextInt(12); m >= 0; m--) {
      ClassicGroup.Client client =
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

  /** The fullest members keep the spare partitions; whatever nobody can keep must move. */
  private static int minimum(ClassicGroup group) {
    int partitions = group.topics.values().stream().mapToInt(count -> count).sum();
    List<Integer> loads = group.loads().stream().sorted(Comparator.reverseOrder()).toList();
    int kept = 0;
    for (int i = 0; i < loads.size(); i++) {
      kept +=
          Math.min(
              loads.get(i), partitions / loads.size() + (i < partitions % loads.size() ? 1 : 0));
    }
    return partitions - kept;
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.broker.ConsistentHashGroupAssignor;
import dev.ringwise.player.BrokerGroup;
import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Clusters;
import dev.ringwise.player.Participant;
import dev.ringwise.player.PlayedGroup;
import dev.ringwise.ring.SectorRing;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.common.Configurable;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.junit.jupiter.api.Test;

/**
 * Plays the same random history on today's assignors and on those in the jars of release 0.4.0.
 * Every placement must be the same, or a group that is at home would leave it in an upgrade.
 */
class SamePlacementIT {
  private static final int HISTORIES = Boolean.getBoolean("ringwise.soak") ? 3_000 : 100;
  private static final List<String> RACKS = List.of("r0", "r1", "r2");

  @Test
  void randomHistories_giveTheSamePlacementsAsRelease040() throws Exception {
    ClassLoader release = Releases.assignorOf("0.4.0").getClassLoader();
    for (int seed = 0; seed < HISTORIES; seed++) {
      assertThat(play(getClass().getClassLoader(), seed))
          .as("seed %d", seed)
          .isEqualTo(play(release, seed));
    }
  }

  /** Returns a checksum of the owners after each change. */
  private static List<Integer> play(ClassLoader code, int seed)
      throws ReflectiveOperationException {
    Random random = new Random(SectorRing.hash(seed, 0));
    boolean isLarge = seed % 25 == 0;
    String policy = List.of("sticky", "sticky", "even", "home").get(random.nextInt(4));
    String format = List.of("app-%d-%d", "app-%d-%d", "app-%d", "%3$s-%2$d").get(random.nextInt(4));
    int first = random.nextInt(2);
    int threads = List.of(1, 1, 2, 3).get(random.nextInt(4));
    int heaviest = List.of(1, 1, 3).get(random.nextInt(3));
    int replicas = List.of(0, 0, 1, 2).get(random.nextInt(4));
    Map<String, Integer> topics = new TreeMap<>();
    int largest = List.of(3, 30, isLarge ? 600 : 200).get(random.nextInt(3));
    IntStream.rangeClosed(0, random.nextInt(isLarge ? 150 : 12))
        .forEach(
            t -> topics.put("t" + t, random.nextBoolean() ? largest : 1 + random.nextInt(largest)));
    boolean isOnTheBroker = random.nextInt(3) == 0;
    ConsumerGroupPartitionAssignor ofBroker =
        (ConsumerGroupPartitionAssignor)
            code.loadClass(
                    ConsistentHashGroupAssignor.class.getName()
                        + Map.of("sticky", "", "even", "$Even", "home", "$Home").get(policy))
                .getConstructor()
                .newInstance();
    PlayedGroup group =
        isOnTheBroker ? new BrokerGroup(() -> ofBroker, seed) : new ClassicGroup(true, seed);

    int pods = 1 + random.nextInt(isLarge ? 200 : 25);
    List<Integer> checksums = new ArrayList<>();
    for (int change = 0; change < 6; change++) {
      for (int pod :
          change == 0
              ? IntStream.range(0, pods).toArray()
              : new int[] {random.nextBoolean() ? pods : random.nextInt(pods)}) {
        for (int thread = 0; thread < threads; thread++) {
          String slot = pod + "/" + thread;
          if (group.members.containsKey(slot)) {
            group.leave(slot);
            continue;
          }
          String name =
              String.format(
                  Locale.ROOT,
                  format,
                  first + pod,
                  thread,
                  Long.toString(SectorRing.hash(pod, 1) >>> 20, 36).replaceAll("\\d", "x"));
          ConsumerPartitionAssignor assignor =
              (ConsumerPartitionAssignor)
                  code.loadClass(ConsistentHashAssignor.class.getName())
                      .getConstructor()
                      .newInstance();
          ((Configurable) assignor)
              .configure(
                  Map.of(
                      "ringwise.member.id",
                      name,
                      "ringwise.policy",
                      policy,
                      "ringwise.weight",
                      1 + pod % heaviest));
          Participant member = new Participant(slot, List.copyOf(topics.keySet()), assignor);
          member.instanceId =
              isOnTheBroker
                  ? name + (format.equals("app-%d") && threads > 1 ? "." + thread : "")
                  : null;
          member.rack = replicas == 0 ? null : RACKS.get(pod % 3);
          group.join(member);
        }
      }
      group.settle(Clusters.of(topics, RACKS, replicas, Set.of()));
      checksums.add(
          new TreeMap<>(
                  group.owners().entrySet().stream()
                      .collect(
                          Collectors.toMap(each -> each.getKey().toString(), Map.Entry::getValue)))
              .toString()
              .hashCode());
    }
    return checksums;
  }
}

package dev.ringwise.partitioner;

import static dev.ringwise.partitioner.Fixtures.TOPIC;
import static dev.ringwise.partitioner.Fixtures.cluster;
import static dev.ringwise.partitioner.Fixtures.partitionOf;
import static dev.ringwise.partitioner.Fixtures.partitioner;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.Partitioner;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.PartitionInfo;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class KeylessRecordsTest {
  private static final byte[] VALUE = new byte[90];

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void partition_staysForABatch_thenTakesTheNext(boolean ignoreKeys) {
    Partitioner partitioner =
        partitioner(Map.of("batch.size", "1100", "partitioner.ignore.keys", ignoreKeys));
    byte[] key = ignoreKeys ? new byte[0] : null;
    Cluster cluster = cluster(6);
    int[] sent =
        IntStream.range(0, 600)
            .map(i -> partitioner.partition(TOPIC, key, key, VALUE, VALUE, cluster))
            .toArray();
    assertThat(sent).isEqualTo(IntStream.range(0, 600).map(i -> (sent[0] + i / 10) % 6).toArray());
  }

  @Test
  void partition_leavesAPartitionThatLosesItsLeader() {
    Partitioner partitioner = partitioner(Map.of("batch.size", 1_000));
    int first = partitionOf(partitioner, null, cluster(4));
    Cluster degraded = cluster(4, first);
    assertThat(
            IntStream.range(0, 1_000).map(i -> partitionOf(partitioner, null, degraded)).distinct())
        .hasSize(3)
        .doesNotContain(first);
  }

  @Test
  void partition_withNoLeadersOrAShrunkenTopic_staysInRange() {
    Partitioner partitioner = partitioner(Map.of());
    for (Cluster cluster : List.of(cluster(1_000), cluster(2, 0, 1), cluster(1_000), cluster(1))) {
      assertThat(partitionOf(partitioner, null, cluster))
          .isBetween(0, cluster.partitionCountForTopic(TOPIC) - 1);
    }
  }

  @Test
  void partition_fromShortLivedProducers_isEven() {
    Cluster cluster = cluster(5, 2);
    Map<Integer, Long> counts =
        IntStream.range(0, 8_000)
            .mapToObj(i -> partitionOf(partitioner(Map.of()), null, cluster))
            .collect(Collectors.groupingBy(p -> p, Collectors.counting()));
    // The start is random and cannot be seeded; 300 is nearly eight standard deviations.
    assertThat(counts).containsOnlyKeys(0, 1, 3, 4);
    assertThat(counts.values()).allMatch(count -> Math.abs(count - 2_000) < 300);
  }

  @Test
  void partition_askedTwiceAsKafka3Does_skipsNoPartition() {
    ConsistentHashPartitioner partitioner = partitioner(Map.of("batch.size", 0));
    Cluster cluster = cluster(4);
    List<Integer> used = new ArrayList<>();
    for (int i = 0; i < 41; i++) {
      partitioner.onNewBatch(TOPIC, cluster, partitionOf(partitioner, null, cluster));
      used.add(partitionOf(partitioner, null, cluster));
    }
    assertThat(IntStream.range(0, 4).map(p -> Collections.frequency(used.subList(1, 41), p)))
        .containsOnly(10);
  }

  @Test
  void partition_fromManyThreads_isEven() {
    Partitioner partitioner = partitioner(Map.of("batch.size", 0));
    Cluster cluster = cluster(8);
    Map<Integer, Long> counts =
        IntStream.range(0, 80_000)
            .parallel()
            .mapToObj(i -> partitionOf(partitioner, null, cluster))
            .collect(Collectors.groupingBy(p -> p, Collectors.counting()));
    assertThat(counts.values()).containsOnly(10_000L);
  }

  @ParameterizedTest
  @CsvSource({
    "true, r1, 1 4 7",
    "TRUE, r2, 2 5",
    "true, r9, 0 1 2 3 4 5 6 7",
    "true, '', 0 1 2 3 4 5 6 7",
    "false, r1, 0 1 2 3 4 5 6 7"
  })
  void partition_rackAware_keepsToTheRacksLeaders_whileItHasAny(
      String aware, String rack, String expected) {
    List<Node> brokers =
        IntStream.range(0, 3).mapToObj(b -> new Node(b, "localhost", 1, "r" + b)).toList();
    List<PartitionInfo> infos =
        IntStream.range(0, 9)
            .mapToObj(
                p ->
                    new PartitionInfo(
                        TOPIC, p, p == 8 ? null : brokers.get(p % 3), new Node[0], new Node[0]))
            .toList();
    Cluster cluster = new Cluster("racks", brokers, infos, Set.of(), Set.of());
    Partitioner partitioner =
        partitioner(Map.of("batch.size", 0, "partitioner.rack.aware", aware, "client.rack", rack));
    assertThat(IntStream.range(0, 100).mapToObj(i -> "" + partitionOf(partitioner, null, cluster)))
        .containsOnly(expected.split(" "));
  }
}

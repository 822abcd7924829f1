package dev.ringwise.streams;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import dev.ringwise.ring.PartitionRing;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.Partitioner;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConsistentHashStreamPartitionerTest {
  private static final String INTERNAL = "app-join-repartition";
  private static final List<String> KEYS =
      IntStream.range(0, 1_000).mapToObj(i -> "key-" + i).toList();

  @ParameterizedTest
  @CsvSource({
    "ringwise.layout, ketama",
    "ringwise.adopt, orders:6:fnv1a",
    "ringwise.pin, orders:7",
    "ringwise.grow, orders:6:8:2020-01-01T00:00:00Z",
    "ringwise.grow, orders:6:8:9000-01-01T00:00:00Z"
  })
  void keys_goWhereTheProducerSendsThem(String key, String value) {
    Partitioner producer = new ConsistentHashPartitioner();
    producer.configure(Map.of(key, value));
    List<PartitionInfo> infos =
        IntStream.range(0, 9)
            .mapToObj(p -> new PartitionInfo("orders", p, null, new Node[0], new Node[0]))
            .toList();
    Cluster cluster = new Cluster("test", List.of(), infos, Set.of(), Set.of());
    for (String prefix : List.of("", "producer.")) {
      ConsistentHashStreamPartitioner<String, String> streams = partitioner(prefix + key, value);
      for (String each : KEYS) {
        int expected =
            producer.partition("orders", each, each.getBytes(UTF_8), null, null, cluster);
        assertThat(streams.partition("orders", each, "", 9)).isEqualTo(expected);
        assertThat(streams.like("orders").partitions(INTERNAL, each, null, null, 9))
            .hasValue(Set.of(expected));
      }
    }
  }

  @Test
  void nullKey_isLeftToTheProducer() {
    assertThat(partitioner("ringwise.layout", "balanced").partitions("orders", null, "", null, 9))
        .isEmpty();
  }

  @Test
  void nullKey_keepsOffTheNewPartitionsOfAGrowingTopic() {
    ConsistentHashStreamPartitioner<String, String> growing =
        partitioner("ringwise.grow", "orders:4:8:9000-01-01T00:00:00Z");
    assertThat(
            IntStream.range(0, 500).map(i -> growing.partition("orders", null, "", 8)).distinct())
        .containsOnly(0, 1, 2, 3);
  }

  @Test
  void internalTopic_besideAnAdoptedOne_mustSayWhichItMatches() {
    assertThatThrownBy(
            () -> partitioner("ringwise.adopt", "orders:6").partition(INTERNAL, "k", "", 6))
        .hasMessageContainingAll(INTERNAL, "like(topic)");
    assertThat(partitioner("ringwise.layout", "balanced").partition(INTERNAL, "k", "", 6))
        .isEqualTo(PartitionRing.balanced(6).partitionFor("k".getBytes(UTF_8)));
  }

  private static ConsistentHashStreamPartitioner<String, String> partitioner(
      String key, String value) {
    Properties properties = new Properties();
    properties.put(key, value);
    return new ConsistentHashStreamPartitioner<>(new StringSerializer(), properties);
  }
}

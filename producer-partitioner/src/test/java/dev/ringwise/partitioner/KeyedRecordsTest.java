package dev.ringwise.partitioner;

import static dev.ringwise.partitioner.Fixtures.cluster;
import static dev.ringwise.partitioner.Fixtures.keys;
import static dev.ringwise.partitioner.Fixtures.partitionOf;
import static dev.ringwise.partitioner.Fixtures.partitioner;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.sun.management.ThreadMXBean;
import dev.ringwise.partitioner.hash.Layout;
import dev.ringwise.partitioner.hash.OldHash;
import dev.ringwise.ring.PartitionRing;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.Partitioner;
import org.apache.kafka.clients.producer.internals.BuiltInPartitioner;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.config.ConfigException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class KeyedRecordsTest {
  @ParameterizedTest
  @EnumSource
  void partition_followsTheRing_whicheverBrokersAreUp(Layout layout) {
    Partitioner partitioner =
        partitioner(Map.of("ringwise.layout", layout.name().toLowerCase(Locale.ROOT)));
    PartitionRing ring =
        layout == Layout.KETAMA ? PartitionRing.ketama(12) : PartitionRing.balanced(12);
    for (Cluster cluster : List.of(cluster(12), cluster(12, 0, 3, 4, 11))) {
      assertThat(keys(5_000))
          .allMatch(key -> partitionOf(partitioner, key, cluster) == ring.partitionFor(key));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "orders:12", "orders:12:crc32", "orders:12:fnv1a"})
  void partition_onceWarm_allocatesNothing(String adopt) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    for (Layout layout : Layout.values()) {
      Partitioner partitioner =
          partitioner(Map.of("ringwise.adopt", adopt, "ringwise.layout", layout));
      Cluster cluster = cluster(200);
      byte[][] keys = keys(50_000).toArray(byte[][]::new);
      long least = Long.MAX_VALUE;
      for (int pass = 0; pass < 3; pass++) {
        long before = threads.getCurrentThreadAllocatedBytes();
        for (byte[] key : keys) {
          partitionOf(partitioner, key, cluster);
        }
        least = Math.min(least, threads.getCurrentThreadAllocatedBytes() - before);
      }
      assertThat(least).isLessThan(1_000);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 12, 15, 1_000})
  void adopt_atTheAdoptedCount_equalsKafkasDefault(int count) {
    Partitioner partitioner = partitioner(Map.of("ringwise.adopt", "orders:" + count));
    Cluster cluster = cluster(count);
    assertThat(keys(50_000))
        .allMatch(
            key ->
                partitionOf(partitioner, key, cluster)
                    == BuiltInPartitioner.partitionForKey(key, count));
  }

  @ParameterizedTest
  @CsvSource({
    "murmur2, TT0124, 15, 10",
    "CRC32, TT0124, 15, 9",
    "crc32, '', 15, 0",
    // The hash is the least int, and -2147483648 % 15 is -8.
    "fnv1a, 1468509572224, 15, 8"
  })
  void adopt_knownKeys_stayWhereTheyWere(String hash, String key, int count, int expected) {
    Partitioner partitioner =
        partitioner(Map.of("ringwise.adopt", " a:1 , orders : " + count + " : " + hash));
    assertThat(partitionOf(partitioner, key.getBytes(UTF_8), cluster(count))).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvFileSource(files = "../docs/vectors/librdkafka.csv", numLinesToSkip = 1)
  void adopt_keysThatLibrdkafkaWrote_stayWhereTheyWere(
      String key, int count, int murmur2, int crc32, int fnv1a) {
    Map.of("murmur2", murmur2, "crc32", crc32, "fnv1a", fnv1a)
        .forEach((hash, expected) -> adopt_knownKeys_stayWhereTheyWere(hash, key, count, expected));
  }

  @ParameterizedTest
  @EnumSource
  void adopt_onGrowth_movesAQuarterToTheNewPartitions(OldHash hash) {
    Partitioner before = partitioner(Map.of("ringwise.adopt", "orders:12:" + hash));
    Partitioner after = partitioner(Map.of("ringwise.adopt", "orders:12:" + hash));
    Cluster small = cluster(12);
    Cluster large = cluster(16);
    int[] loads = new int[16];
    for (byte[] key : keys(320_000)) {
      int partition = partitionOf(after, key, large);
      assertThat(partition >= 12 || partition == partitionOf(before, key, small)).isTrue();
      loads[partition]++;
    }
    assertThat(Arrays.stream(loads, 12, 16).sum() / 320_000.0).isCloseTo(0.25, within(0.003));
    assertThat(IntStream.of(loads)).allMatch(load -> Math.abs(load - 20_000) < 600);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "orders:8", "orders:12"})
  void pin_whileTheTopicGrows_holdsEveryKey(String adopt) {
    Partitioner free = partitioner(Map.of("ringwise.adopt", adopt));
    Partitioner pinned =
        partitioner(Map.of("ringwise.adopt", adopt, "ringwise.pin", List.of("orders:12")));
    Cluster small = cluster(12);
    Cluster large = cluster(20);
    assertThat(keys(5_000))
        .allMatch(key -> partitionOf(pinned, key, large) == partitionOf(free, key, small));
  }

  @ParameterizedTest
  @ValueSource(strings = {"ringwise.adopt", "ringwise.pin"})
  void partition_countAboveTheTopics_fails(String setting) {
    Partitioner partitioner = partitioner(Map.of(setting, "orders:16"));
    for (byte[] key : new byte[][] {{1}, null}) {
      assertThatThrownBy(() -> partitionOf(partitioner, key, cluster(12)))
          .isInstanceOf(KafkaException.class)
          .hasMessageStartingWith(setting + " gives topic orders 16 partitions, but it has only 12")
          .hasMessageContaining("metadata is stale");
    }
  }

  @Test
  void partition_outsideTheLimits_namesTheTopic() {
    assertThatThrownBy(() -> partitionOf(partitioner(Map.of()), new byte[0], cluster(100_001)))
        .hasMessageContainingAll("orders", "100001", "100000");
    assertThatThrownBy(() -> partitionOf(partitioner(Map.of()), null, cluster(0)))
        .hasMessage("No partitions are known for topic orders");
  }

  @ParameterizedTest
  @CsvSource({
    "ringwise.layout, jump, 'balanced, ketama'",
    "ringwise.adopt, orders, topic:count",
    "ringwise.adopt, orders:0, 1 or more",
    "ringwise.adopt, orders:99999999999, topic:count",
    "ringwise.adopt, orders:12:md5, 'murmur2, crc32, fnv1a'",
    "ringwise.pin, orders:12:crc32, no hash",
    "ringwise.pin, base:3, at least the 4"
  })
  void configure_badValue_namesKeyValueAndRule(String key, String value, String rule) {
    Map<String, String> settings = new HashMap<>(Map.of("ringwise.adopt", "base:4"));
    settings.put(key, value);
    assertThatThrownBy(() -> partitioner(settings))
        .isInstanceOf(ConfigException.class)
        .hasMessageContainingAll(key, value, rule);
  }

  @Test
  void configure_topicListedTwice_fails() {
    assertThatThrownBy(() -> partitioner(Map.of("ringwise.adopt", "a:1,a:2")))
        .hasMessageContainingAll("a:2", "only once");
  }
}

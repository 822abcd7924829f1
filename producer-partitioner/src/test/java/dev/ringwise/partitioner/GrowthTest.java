package dev.ringwise.partitioner;

import static dev.ringwise.partitioner.Fixtures.cluster;
import static dev.ringwise.partitioner.Fixtures.keys;
import static dev.ringwise.partitioner.Fixtures.partitionOf;
import static dev.ringwise.partitioner.Fixtures.partitioner;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.ring.PartitionRing;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.Partitioner;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.config.ConfigException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class GrowthTest {
  private static final String STEPS =
      "orders:12:16:1970-01-01T00:00:01Z,orders:16:20:1970-01-01T00:00:02Z";

  private long now;
  private int clockReads;

  private final Clock clock =
      new Clock() {
        @Override
        public Instant instant() {
          clockReads++;
          return Instant.ofEpochMilli(now);
        }

        @Override
        public ZoneId getZone() {
          return ZoneOffset.UTC;
        }

        @Override
        public Clock withZone(ZoneId zone) {
          return this;
        }
      };

  @ParameterizedTest
  @CsvSource({"balanced, ''", "ketama, ''", "balanced, orders:12", "ketama, orders:7:crc32"})
  void keys_switchAtEachInstant_andNeverGoBack(String layout, String adopt) {
    Partitioner growing =
        growing(Map.of("ringwise.layout", layout, "ringwise.adopt", adopt, "ringwise.grow", STEPS));
    Partitioner plain = partitioner(Map.of("ringwise.layout", layout, "ringwise.adopt", adopt));
    for (int[] timeAndCount : new int[][] {{999, 12}, {1_000, 16}, {0, 16}, {2_000, 20}, {0, 20}}) {
      now = timeAndCount[0];
      Cluster real = cluster(24);
      Cluster expected = cluster(timeAndCount[1]);
      assertThat(keys(2_000))
          .allMatch(key -> partitionOf(growing, key, real) == partitionOf(plain, key, expected));
    }
  }

  @Test
  void topicThatHasNotGrown_failsOnlyTheKeysThatMove() {
    Partitioner growing = growing(Map.of("ringwise.grow", STEPS));
    PartitionRing ring = PartitionRing.balanced(16);
    Cluster small = cluster(12);
    now = 1_000;
    for (byte[] key : keys(500)) {
      if (ring.partitionFor(key) < 12) {
        assertThat(partitionOf(growing, key, small)).isEqualTo(ring.partitionFor(key));
      } else {
        assertThatThrownBy(() -> partitionOf(growing, key, small))
            .hasMessageContainingAll(
                "ringwise.grow gives topic orders 16 partitions, but it has only 12", "stale");
      }
    }
    assertThat(partitionOf(growing, null, small)).isLessThan(12);
  }

  @Test
  void keylessRecords_keepOffNewPartitionsForTwoWaitsAfterTheInstant() {
    Partitioner growing =
        growing(Map.of("ringwise.grow", STEPS, "ringwise.grow.wait.ms", 5_000, "batch.size", 0));
    Cluster cluster = cluster(20);
    for (int[] timeAndCount : new int[][] {{0, 12}, {10_999, 12}, {11_000, 16}, {12_000, 20}}) {
      now = timeAndCount[0];
      assertThat(IntStream.range(0, 100).map(i -> partitionOf(growing, null, cluster)).max())
          .hasValue(timeAndCount[1] - 1);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", STEPS})
  void outsideAGrowth_noClockIsRead(String steps) {
    now = 3_600_000;
    Partitioner partitioner = growing(Map.of("ringwise.grow", steps));
    partitionOf(partitioner, new byte[1], cluster(20));
    clockReads = 0;
    keys(100).forEach(key -> partitionOf(partitioner, key, cluster(20 + key.length % 2)));
    assertThat(clockReads).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "ringwise.pin, orders:12, Remove the pin",
    "ringwise.pin, orders:30, Remove the pin",
    "ringwise.adopt, orders:13, at least the 13"
  })
  void stepsThatContradictAnotherSetting_areRefused(String key, String value, String rule) {
    assertThatThrownBy(() -> growing(Map.of("ringwise.grow", STEPS, key, value)))
        .isInstanceOf(ConfigException.class)
        .hasMessageContainingAll("ringwise.grow", rule);
  }

  private Partitioner growing(Map<String, ?> settings) {
    Partitioner partitioner = new ConsistentHashPartitioner(clock);
    partitioner.configure(settings);
    return partitioner;
  }
}

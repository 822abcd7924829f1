package dev.ringwise.partitioner;

import static dev.ringwise.partitioner.Fixtures.cluster;
import static dev.ringwise.partitioner.Fixtures.partitionOf;
import static dev.ringwise.partitioner.Fixtures.partitioner;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.ring.PartitionRing;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.Partitioner;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.PartitionInfo;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WarningsTest {
  private final PrintStream realErr = System.err;
  private final ByteArrayOutputStream log = new ByteArrayOutputStream();

  @BeforeEach
  void captureLog() {
    System.setErr(new PrintStream(log, true, UTF_8));
  }

  @AfterEach
  void releaseLog() {
    System.setErr(realErr);
  }

  @ParameterizedTest
  @CsvSource({
    "ringwise.adopt, Orders:12, names topic Orders but not orders",
        "ringwise.adopt, order:12, names topic order but not orders",
    "ringwise.pin, ordres:12, ringwise.pin names topic ordres",
        "ringwise.grow, order:12:16:2027-03-01T10:00:00Z, ringwise.grow names topic order",
    "RINGWISE_ADOPT, orders:12, Did you mean ringwise.adopt",
        "ringwise.policy, home, no effect on a producer"
  })
  void nearlyRightSetting_isWarnedOfOnce(String key, String value, String warning) {
    send(Map.of(key, value));
    assertThat(logged("WARN")).singleElement().asString().contains(warning);
    assertThat(logged("INFO"))
        .singleElement()
        .asString()
        .endsWith("Topic orders: keys follow the balanced ring over 12 partitions, not adopted");
  }

  @Test
  void rightSettings_logOnlyTheMapping() {
    send(Map.of("ringwise.adopt", "orders:6:crc32,order:3", "ringwise.pin", "orders:8,payments:2"));
    assertThat(logged("WARN")).isEmpty();
    assertThat(logged("INFO"))
        .singleElement()
        .asString()
        .endsWith("over 8 of 12 partitions, adopted at 6 from crc32, pinned");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "app-KSTREAM-KEY-SELECT-0000000001-repartition",
        "app-fk-subscription-registration-topic",
        "app-KTABLE-FK-JOIN-SUBSCRIPTION-RESPONSE-0000000014-topic"
      })
  void streamsInternalTopic_isWarnedOf_andMappedAsEver(String topic) {
    List<PartitionInfo> infos =
        IntStream.range(0, 6)
            .mapToObj(p -> new PartitionInfo(topic, p, null, new Node[0], new Node[0]))
            .toList();
    Cluster cluster = new Cluster("streams", List.of(), infos, Set.of(), Set.of());
    Partitioner partitioner = partitioner(Map.of());
    PartitionRing ring = PartitionRing.balanced(6);
    assertThat(Fixtures.keys(100))
        .allMatch(
            key ->
                partitioner.partition(topic, key, key, null, null, cluster)
                    == ring.partitionFor(key));
    assertThat(logged("WARN"))
        .singleElement()
        .asString()
        .contains(topic, "ConsistentHashStreamPartitioner");
  }

  /** Each record comes with new metadata. */
  private static void send(Map<String, String> settings) {
    Partitioner partitioner = partitioner(settings);
    Fixtures.keys(5).forEach(key -> partitionOf(partitioner, key, cluster(12)));
  }

  private List<String> logged(String level) {
    return log.toString(UTF_8).lines().filter(line -> line.contains(" " + level + " ")).toList();
  }
}

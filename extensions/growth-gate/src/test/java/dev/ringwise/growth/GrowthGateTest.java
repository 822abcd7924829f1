package dev.ringwise.growth;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.MockConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.errors.WakeupException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The gate while it is shut, on Kafka's mock. Its opening needs a broker: see GateIT. */
class GrowthGateTest {
  private final Map<String, Object> configs =
      Map.of("ringwise.grow", "a:1:2:" + Instant.now().plusSeconds(120));
  private static final TopicPartition OLD = new TopicPartition("a", 0);
  private static final TopicPartition NEW = new TopicPartition("a", 1);

  private final MockConsumer<String, String> real = new MockConsumer<>("earliest");
  private final Consumer<String, String> gated = GrowthGate.wrap(real, configs);

  @BeforeEach
  void describeTheLogs() {
    real.updateBeginningOffsets(Map.of(OLD, 0L, NEW, 0L));
  }

  @AfterEach
  void close() {
    gated.close();
  }

  @Test
  void newPartition_givesNoRecord_inThePollThatAssignsIt_whateverTheListenerDoes() {
    List<Collection<TopicPartition>> seen = new ArrayList<>();
    gated.subscribe(
        List.of("a"),
        new ConsumerRebalanceListener() {
          @Override
          public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
            seen.add(partitions);
          }

          @Override
          public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
            seen.add(partitions);
            gated.resume(partitions);
          }
        });
    real.schedulePollTask(
        () -> {
          real.rebalance(List.of(OLD, NEW));
          List.of(0, 1).forEach(p -> real.addRecord(new ConsumerRecord<>("a", p, 0, "k", "v")));
        });
    assertThat(gated.poll(Duration.ofSeconds(5)).partitions()).containsExactly(OLD);
    assertThat(seen)
        .singleElement()
        .satisfies(partitions -> assertThat(partitions).containsOnly(OLD, NEW));
  }

  @Test
  void application_seesOnlyItsOwnPauses() {
    gated.assign(List.of(OLD, NEW));
    assertThat(gated.paused()).isEmpty();
    gated.pause(List.of(OLD, NEW));
    assertThat(gated.paused()).containsOnly(OLD, NEW);
    gated.resume(List.of(OLD, NEW));
    assertThat(gated.paused()).isEmpty();
    assertThat(real.paused()).containsOnly(NEW);
  }

  @Test
  void consumersOwnErrors_comeThroughAsTheyAre() {
    gated.assign(List.of(NEW));
    gated.wakeup();
    assertThatThrownBy(() -> gated.poll(Duration.ZERO)).isInstanceOf(WakeupException.class);
  }

  @Test
  void wrap_readsTheDefaultsOfProperties() {
    Properties defaults = new Properties();
    defaults.putAll(configs);
    MockConsumer<String, String> other = new MockConsumer<>("latest");
    other.updateEndOffsets(Map.of(OLD, 0L, NEW, 0L));
    try (Consumer<String, String> consumer = GrowthGate.wrap(other, new Properties(defaults))) {
      consumer.assign(List.of(OLD, NEW));
      assertThat(other.paused()).containsOnly(NEW);
    }
  }

  @Test
  void wrap_withNoStep_returnsTheConsumer_andRefusesWhatCannotWork() {
    assertThat(GrowthGate.wrap(real, Map.of())).isSameAs(real);
    assertThatThrownBy(() -> GrowthGate.wrap(real, Map.of("ringwise.grow.wait.ms", "-1")))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("ringwise.grow.wait.ms");
    real.subscribe(List.of("a"));
    assertThatThrownBy(() -> GrowthGate.wrap(real, configs))
        .hasMessageContaining("before it subscribes");
  }
}

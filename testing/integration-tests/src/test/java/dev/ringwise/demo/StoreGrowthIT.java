package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.growth.GrowthGate;
import dev.ringwise.partitioner.KeyMapping;
import dev.ringwise.store.KeyedStore;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import javax.management.JMException;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Values follow their keys when a topic grows, on a real broker. */
class StoreGrowthIT {
  private static final int WAIT_MILLIS = 1_000;

  private final CapturedLog log = new CapturedLog();
  private Orders orders;

  @AfterEach
  void close() {
    log.close();
    if (orders != null) {
      orders.close();
    }
  }

  @Test
  void from12To13_writesOnlyTheMovingKeys_twiceEach_andARestartWritesNothing() throws JMException {
    orders = new Orders(TestBroker.CONNECTION, 12);
    orders.send(5_000);
    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
    }
    int before = orders.changes().size();
    KeyMapping mapping = new KeyMapping(Map.of(), Clock.systemUTC());
    long moving =
        orders.truth().keySet().stream()
            .filter(key -> mapping.partition(orders.topic, key.getBytes(UTF_8), 13) == 12)
            .count();
    orders.grow(13);
    setSteps(step(12, 13, 0));

    try (StorePod pod = new StorePod(orders)) {
      Lane.waitFor("the move").until(() -> StorePod.sum(orders, "MovedKeys") == moving);
      StorePod.awaitExact(orders, pod);
    }
    long end = orders.endOf(orders.changelog);
    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
    }

    assertThat((double) moving / orders.truth().size()).isBetween(0.06, 0.095);
    assertThat(orders.changes()).hasSize(before + 2 * (int) moving);
    assertThat(orders.lastChanges()).isEqualTo(orders.truth());
    assertThat(orders.endOf(orders.changelog)).isEqualTo(end);
  }

  @ParameterizedTest
  @CsvSource({"1, balanced, false, none", "3, ketama, true, inside", "4, balanced, true, outside"})
  void twoStepsUnderTraffic_leaveEveryValueOfEveryStoreExact(
      int from, String layout, boolean isAdopted, String gate) throws JMException {
    Soak.onlyIf(gate.equals("inside"));
    orders = new Orders(TestBroker.CONNECTION, from);
    String steps = step(from, from + 1, 6_000) + "," + step(from + 1, from + 3, 6_500);
    orders.settings.putAll(Map.of("ringwise.layout", layout, "ringwise.backups", 1));
    if (gate.equals("outside")) {
      orders.settings.keySet().removeAll(Protocol.CLASSIC.settings("range").keySet());
      orders.settings.putAll(Protocol.CONSUMER.settings("uniform"));
      orders.settings.put("enable.auto.commit", false);
    }
    setSteps(
        steps,
        "ringwise.layout",
        layout,
        "ringwise.adopt",
        isAdopted ? orders.topic + ":" + from : "");
    orders.grow(from + 3);
    UnaryOperator<Consumer<String, String>> gated =
        consumer -> GrowthGate.wrap(consumer, orders.settings);
    Supplier<StorePod> start =
        () ->
            StorePod.withTwoStores(
                orders,
                1,
                gate.equals("inside") ? gated : same -> same,
                gate.equals("outside") ? gated : same -> same);

    orders.startTraffic(300);
    try (StorePod first = start.get();
        StorePod second = start.get()) {
      Lane.waitFor("the move")
          .until(
              () ->
                  StorePod.sum(orders, "MovedKeys") > 0
                      && StorePod.metric(orders, "store", "WaitingPartitions").isEmpty());
      orders.stopTraffic();
      StorePod.awaitExact(orders, first, second);
      assertThat(StorePod.sum(orders, "StrayRecords")).isZero();
    }

    assertThat(orders.lastChanges()).isEqualTo(orders.truth());
  }

  /** Two keys leave most old partitions empty. */
  @ParameterizedTest
  @CsvSource({"true, 200", "false, 200", "true, 2"})
  void groupThatWasStoppedOrIsNew_readsFromBeforeTheInstant_andIsExact(boolean hasRun, int keys) {
    orders = new Orders(TestBroker.CONNECTION, 5);
    orders.send(keys);
    if (hasRun) {
      try (StorePod pod = new StorePod(orders)) {
        StorePod.awaitExact(orders, pod);
      }
    }
    orders.send(keys);
    orders.grow(8);
    setSteps(step(5, 8, 0));
    orders.send(200);

    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
    }
  }

  @Test
  void whileANewPartitionWaits_itsPodIsReady_andHandsItOverWarm_andTheWaitIsShown()
      throws JMException {
    orders = new Orders(TestBroker.CONNECTION, 2);
    setSteps(step(2, 3, 3_600_000));
    orders.send(50);

    try (StorePod first = new StorePod(orders).ready()) {
      orders.grow(3);
      Lane.waitFor("the wait")
          .until(
              () ->
                  StorePod.metric(orders, "store", "WaitingPartitions")
                      .equals(List.of(orders.topic + "-2")));
      assertThat(StorePod.metric(orders, "store", "WaitingFor"))
          .containsExactly(orders.topic + "-0", orders.topic + "-1");
      assertThat(StorePod.metric(orders, "pod", "WaitingMillis")).containsOnly(0L);
      log.await(
          "["
              + orders.topic
              + "-2] stay paused until their keys have come from ["
              + orders.topic
              + "-0, ");

      try (StorePod second = new StorePod(orders).ready()) {
        first.drainAndClose();
        StorePod.awaitExact(orders, second);
        assertThat(StorePod.metric(orders, "member", "ColdHandOvers")).containsOnly(0L);
      }
    }

    orders.settings.remove("ringwise.grow");
    try (StorePod withoutTheStep = new StorePod(orders)) {
      log.await("no step of ringwise.grow");
      assertThat(withoutTheStep.pod.isReady()).isFalse();
    }
  }

  @Test
  void growthWithNoStep_isRefused_untilTheAdvisedStepIsAdded_andThenStraysAreCounted()
      throws JMException {
    orders = new Orders(TestBroker.CONNECTION, 3);
    orders.send(200);
    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
      orders.grow(4);
      orders.send(200);
      log.await("add the step " + orders.topic + ":3:4:<instant>");
      assertThat(orders.committed()).isLessThan(400);
    }

    setSteps(step(3, 4, 0));
    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
    }

    // The step may go once it is over, because the changelog remembers it.
    orders.settings.remove("ringwise.grow");
    try (StorePod pod = new StorePod(orders)) {
      KeyMapping mapping = new KeyMapping(Map.of(), Clock.systemUTC());
      String moved =
          orders.truth().keySet().stream()
              .filter(key -> mapping.partition(orders.topic, key.getBytes(UTF_8), 4) == 3)
              .findAny()
              .orElseThrow();
      TestBroker.send(
          TestBroker.CONNECTION,
          Stream.of(
              new ProducerRecord<>(
                  orders.topic,
                  mapping.partition(orders.topic, moved.getBytes(UTF_8), 3),
                  moved,
                  "1")));
      log.await("is not applied, because a growth has put its key on another partition");
      assertThat(StorePod.sum(orders, "StrayRecords")).isOne();
      StorePod.awaitExact(orders, pod);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"serde", "layout", "partitioner"})
  void storeThatPlacesKeysOtherwise_saysSo_andMovesNothing(String difference) throws JMException {
    orders = new Orders(TestBroker.CONNECTION, 2);
    String adopt = orders.topic + ":2";
    orders.produceWith("ringwise.adopt", adopt);
    orders.send(300);
    orders.grow(3);
    setSteps(
        step(2, 3, 0),
        "ringwise.adopt",
        adopt,
        "ringwise.layout",
        difference.equals("layout") ? "ketama" : "balanced");
    if (difference.equals("partitioner")) {
      orders.produceWith("partitioner.class", null);
    }
    orders.send(300);
    Serde<String> keys =
        difference.equals("serde")
            ? Serdes.serdeFrom(
                (topic, key) -> ('"' + key + '"').getBytes(UTF_8), new StringDeserializer())
            : Serdes.String();

    try (StorePod unused =
        new StorePod(
            orders,
            new KeyedStore<>("totals", orders.topic, keys, Serdes.Long(), orders.settings))) {
      log.await("does not place keys as the producers do");
      assertThat(StorePod.sum(orders, "MovedKeys")).isZero();
    }

    assertThat(orders.changes()).noneMatch(record -> record.partition() == 2);
  }

  @Test
  void loaderOfOnesOwn_isWarnedOf_andAStoreIsNot() {
    orders = new Orders(TestBroker.CONNECTION, 2);
    setSteps(step(2, 3, 3_600_000));
    new StorePod(orders).ready().close();
    assertThat(log.text()).doesNotContain("do not follow their keys");
    Pod pod =
        new Pod(new PartitionStates<>(orders.lane.group, List.of(orders.topic), String::valueOf));

    try (Consumer<String, String> consumer = pod.wrap(StorePod.bare(orders.settings))) {
      consumer.subscribe(List.of(orders.topic));
      Lane.waitFor("readiness")
          .until(() -> consumer.poll(Duration.ofMillis(50)).isEmpty() && pod.isReady());
    }

    assertThat(log.text()).containsOnlyOnce("has a step for " + orders.topic + ", but the states");
  }

  @Test
  void successorOfAnOwnerThatDiedInAMove_finishesIt_evenWithALaterStepSet() {
    orders = new Orders(TestBroker.CONNECTION, 1);
    orders.send(300);
    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
    }
    orders.grow(3);
    setSteps(step(1, 3, 0) + "," + step(3, 4, 3_600_000));
    // This is the marker with which a move begins, as docs/changelog-format.md specifies it.
    ProducerRecord<byte[], byte[]> leaving =
        new ProducerRecord<>(
            orders.changelog,
            0,
            "\u00ffringwise:leaving:1:3:balanced".getBytes(ISO_8859_1),
            new byte[0]);
    leaving.headers().add("ringwise", Arrays.copyOf(new byte[] {1}, 45));
    try (KafkaProducer<byte[], byte[]> producer =
        new KafkaProducer<>(
            TestBroker.CONNECTION, new ByteArraySerializer(), new ByteArraySerializer())) {
      assertThat(producer.send(leaving)).succeedsWithin(Duration.ofSeconds(30));
    }
    orders.send(300);

    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
    }

    assertThat(log.text()).doesNotContain("does not place keys");
  }

  @Test
  void newGroupThatLacksAnEarlierStep_isToldThatItsValuesAreWrong() {
    orders = new Orders(TestBroker.CONNECTION, 2);
    orders.send(200);
    orders.grow(3);
    orders.send(200);

    try (StorePod unused = new StorePod(orders)) {
      log.await(
          "both in " + orders.topic + "-2 and in another partition",
          "start a new group that has every step");
    }
  }

  private String step(int from, int to, long inMillis) {
    return orders.topic + ":" + from + ":" + to + ":" + Instant.now().plusMillis(inMillis);
  }

  private void setSteps(String steps, Object... ofProducers) {
    orders.settings.putAll(Map.of("ringwise.grow", steps, "ringwise.grow.wait.ms", WAIT_MILLIS));
    orders.produceWith(
        Stream.concat(Stream.of("ringwise.grow", steps), Stream.of(ofProducers)).toArray());
  }
}

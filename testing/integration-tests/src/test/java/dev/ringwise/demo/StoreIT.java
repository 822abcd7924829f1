package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.assignor.Pod;
import dev.ringwise.store.KeyedStore;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.management.JMException;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.serialization.LongSerializer;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The store on a real broker, through what can happen to its group and its topics. */
class StoreIT {
  private final Orders orders = new Orders(TestBroker.CONNECTION, 3);
  private final CapturedLog log = new CapturedLog();

  @AfterEach
  void close() {
    log.close();
    orders.close();
  }

  @ParameterizedTest
  @CsvSource({
    "CLASSIC, consistent-hash, true",
    "CLASSIC, range, true",
    "CONSUMER, uniform, false",
    "CLASSIC, cooperative-sticky, false"
  })
  void values_areExactUnderAnyAssignor_withSeveralThreadsAndStores_andNothingOutlivesThePods(
      Protocol protocol, String assignor, boolean autoCommit) {
    Soak.onlyIf(assignor.equals("cooperative-sticky"));
    orders.settings.keySet().removeAll(Protocol.CLASSIC.settings("range").keySet());
    orders.settings.putAll(protocol.settings(assignor));
    orders.settings.put("enable.auto.commit", autoCommit);
    Supplier<StorePod> start =
        () -> StorePod.withTwoStores(orders, 2, same -> same, same -> same).ready();
    orders.startTraffic(100);
    try (StorePod first = start.get();
        StorePod second = start.get()) {
      first.drainAndClose();
      try (StorePod third = start.get()) {
        orders.stopTraffic();
        StorePod.awaitExact(orders, second, third);
      }
      StorePod.awaitExact(orders, second);
      assertThat(first.stores.get(0).get("key-1")).isNull();
      orders
          .truth()
          .forEach((key, value) -> assertThat(second.stores.get(0).get(key)).isEqualTo(value));
    }

    assertThat(orders.lastChanges()).isEqualTo(orders.truth());
    assertThat(Thread.getAllStackTraces().keySet())
        .noneMatch(thread -> thread.getName().contains("ringwise-store"));
  }

  @Test
  void recordsThatComeAgain_areSkipped_andCounted() throws JMException {
    orders.send(50);
    orders.send(50);
    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
      assertThat(StorePod.sum(orders, "Keys")).isEqualTo(orders.truth().size());
      assertThat(StorePod.sum(orders, "Bytes"))
          .isEqualTo(
              orders.truth().keySet().stream().mapToLong(key -> key.length() + Long.BYTES).sum());
    }
    Lane.join(orders.admin.deleteConsumerGroups(List.of(orders.lane.group)).all());

    try (StorePod pod = new StorePod(orders)) {
      orders.awaitCommits();
      StorePod.awaitExact(orders, pod);
      assertThat(StorePod.sum(orders, "SkippedRecords")).isEqualTo(100);
    }
  }

  @Test
  void valueThatJustFits_isWritten_andOneByteMoreIsRefused() {
    createChangelog(
        orders,
        Map.of(
            "cleanup.policy",
            "compact",
            "min.compaction.lag.ms",
            "3600000",
            "max.message.bytes",
            "2000"));
    KeyedStore<String, byte[]> store =
        new KeyedStore<>(
            "totals", orders.topic, Serdes.String(), Serdes.ByteArray(), orders.settings);
    orders.send(1);

    try (Consumer<String, String> consumer =
        new Pod(store.states()).wrap(StorePod.bare(orders.settings))) {
      consumer.subscribe(List.of(orders.topic));
      ConsumerRecord<String, String> record = nextBatch(consumer).iterator().next();
      int room = 2_000 - 160 - record.key().length();

      assertThatThrownBy(() -> store.update(record, old -> new byte[room + 1]))
          .isInstanceOf(RecordTooLargeException.class)
          .hasMessageContaining("max.message.bytes");
      assertThat(store.get(record.key())).isNull();
      assertThat(store.update(record, old -> new byte[room])).isTrue();
      consumer.commitSync();
    }

    assertThat(orders.changes()).hasSize(1);
  }

  @ParameterizedTest
  @CsvSource({
    "delete, 3600000, cleanup.policy=compact",
    "'compact,delete', 3600000, cleanup.policy=compact",
    "compact, 0, min.compaction.lag.ms=3600000"
  })
  void changelogThatWouldLoseData_isRefusedUntilTheNamedChangeIsMade(
      String policy, String lag, String cure) {
    createChangelog(orders, Map.of("cleanup.policy", policy, "min.compaction.lag.ms", lag));
    orders.send(20);

    try (StorePod pod = new StorePod(orders)) {
      log.await("could lose data", "--add-config " + cure);
      assertThat(pod.pod.isReady()).isFalse();
      orders.set(orders.changelog, cure.split("=", -1)[0], cure.split("=", -1)[1]);
      StorePod.awaitExact(orders, pod);
    }
  }

  @Test
  void inputThatIsMadeAgain_hasItsNewRecordsApplied() {
    IntStream.range(0, 5).forEach(round -> orders.send(30));
    try (StorePod pod = new StorePod(orders)) {
      orders.awaitCommits();
      makeTheInputAgain();
      orders.send(30);
      StorePod.awaitExact(orders, pod);
    }

    orders.send(30);
    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void changelogThatIsDeleted_isWrittenAgain_evenIfTheBrokerMakesItByItself(boolean brokerCreates) {
    try (LocalBroker own =
            brokerCreates ? new LocalBroker(0, Map.of("auto.create.topics.enable", "true")) : null;
        Orders busy =
            new Orders(
                own == null ? TestBroker.CONNECTION : Map.of("bootstrap.servers", own.bootstrap()),
                3)) {
      Map<String, String> raised =
          Map.of(
              "cleanup.policy",
              "compact",
              "min.compaction.lag.ms",
              "7200000",
              "max.message.bytes",
              "4000000");
      createChangelog(busy, raised);
      busy.send(300);
      try (StorePod pod = new StorePod(busy)) {
        StorePod.awaitExact(busy, pod);
        busy.startTraffic(10);
        Lane.join(busy.admin.deleteTopics(List.of(busy.changelog)).all());
        log.await("has been deleted and made again");
        busy.stopTraffic();
        Lane.waitFor("every key")
            .ignoreExceptions()
            .untilAsserted(() -> assertThat(busy.lastChanges()).isEqualTo(busy.truth()));
        raised.forEach((key, value) -> busy.awaitSetting(busy.changelog, key, value));
      }
      try (StorePod pod = new StorePod(busy)) {
        StorePod.awaitExact(busy, pod);
      }
    }
  }

  @Test
  void changelogThatIsDeletedUnderAStoppedGroup_isWarnedOf() {
    orders.send(30);
    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
    }
    assertThat(log.text()).doesNotContain("start from nothing");
    Lane.join(orders.admin.deleteTopics(List.of(orders.changelog)).all());

    new StorePod(orders).ready().close();

    assertThat(log.text()).contains("Its values start from nothing");
  }

  @Test
  void recordThatCannotBeRead_failsTheLoadAndIsNamed_untilItIsDeleted() {
    orders.send(30);
    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
    }
    long offset = orders.changes().stream().filter(record -> record.partition() == 1).count();
    TestBroker.send(
        TestBroker.CONNECTION,
        Stream.of(new ProducerRecord<>(orders.changelog, 1, "junk", "by hand")));

    try (StorePod pod = new StorePod(orders)) {
      log.await("offset " + offset + " of " + orders.changelog + "-1, with the key \"junk\"");
      assertThat(pod.pod.isReady()).isFalse();
      TestBroker.send(
          TestBroker.CONNECTION,
          Stream.of(new ProducerRecord<>(orders.changelog, 1, "junk", null)));
      StorePod.awaitExact(orders, pod);
    }
  }

  @Test
  void releaseWhoseSerdeCannotReadTheValues_doesNotLoad() {
    orders.send(30);
    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
    }
    Serde<Long> other =
        Serdes.serdeFrom(
            new LongSerializer(),
            (topic, bytes) -> (long) Serdes.Integer().deserializer().deserialize(topic, bytes));

    try (StorePod pod =
        new StorePod(
            orders,
            new KeyedStore<>("totals", orders.topic, Serdes.String(), other, orders.settings))) {
      log.await("serde cannot read the value of the key \"key-");
      assertThat(pod.pod.isReady()).isFalse();
    }
  }

  @Test
  void expiredKeys_leaveMemoryAndTheChangelog_onIdlePartitionsToo() {
    orders.send(30);

    try (StorePod pod =
        new StorePod(
            orders,
            StorePod.store("totals", orders.topic, orders.settings)
                .expireAfter(Duration.ofSeconds(2)))) {
      orders.awaitCommits();
      Lane.waitFor("the deletions")
          .until(() -> orders.lastChanges().isEmpty() && StorePod.sum(orders, "Keys") == 0);
      assertThat(orders.changes()).hasSize(30 + orders.truth().size());
      assertThat(pod.stores.get(0).get("key-1")).isNull();
    }
  }

  @Test
  void recordsFromAnInputThatHasSinceBeenMadeAgain_doNotHideItsNewOnes() {
    IntStream.range(0, 5).forEach(round -> orders.send(1));
    KeyedStore<String, Long> store = StorePod.store("totals", orders.topic, orders.settings);

    try (Consumer<String, String> consumer =
        new Pod(store.states()).wrap(StorePod.bare(orders.settings))) {
      consumer.subscribe(List.of(orders.topic));
      ConsumerRecords<String, String> old = nextBatch(consumer);
      makeTheInputAgain();
      orders.send(1);
      old.forEach(record -> store.update(record, n -> n == null ? 1 : n + 1));

      Lane.waitFor("the new record")
          .untilAsserted(
              () -> {
                consumer
                    .poll(Duration.ofMillis(100))
                    .forEach(record -> store.update(record, n -> n + 1));
                assertThat(store.get("key-0")).isEqualTo(old.count() + 1);
              });
    }
  }

  @Test
  void inputThatIsMadeAgain_isNoticedInRecordsThatTheApplicationHasBuilt() {
    KeyedStore<String, Long> store = StorePod.store("totals", orders.topic, orders.settings);
    try (Consumer<String, String> consumer =
        new Pod(store.states()).wrap(StorePod.bare(orders.settings))) {
      consumer.subscribe(List.of(orders.topic));
      LongConsumer countTo =
          count ->
              Lane.waitFor("the count")
                  .untilAsserted(
                      () -> {
                        for (ConsumerRecord<String, String> polled :
                            consumer.poll(Duration.ofMillis(100))) {
                          store.update(
                              new ConsumerRecord<>(
                                  polled.topic(),
                                  polled.partition(),
                                  polled.offset(),
                                  polled.key(),
                                  ""),
                              n -> n == null ? 1 : n + 1);
                        }
                        assertThat(store.get("key-0")).isEqualTo(count);
                      });
      IntStream.range(0, 5).forEach(round -> orders.send(1));
      countTo.accept(5);

      makeTheInputAgain();
      orders.send(1);

      countTo.accept(6);
    }
  }

  @Test
  void changeOfTheLargestRecordUnderTraffic_failsNoPoll() {
    Soak.only();
    try (StorePod pod = new StorePod(orders).ready()) {
      orders.startTraffic(100);
      for (int bytes = 2_000_000; bytes < 2_000_010; bytes++) {
        orders.set(orders.changelog, "max.message.bytes", bytes);
        // A load checks the settings at once.
        long before = orders.endOf(orders.changelog);
        pod.stores.get(0).states().reload(new TopicPartition(orders.topic, 0));
        Lane.waitFor("more changes").until(() -> orders.endOf(orders.changelog) > before + 200);
      }
      orders.stopTraffic();
      StorePod.awaitExact(orders, pod);
    }
  }

  @Test
  void recordThatIsRetriedUntilTheLimitIsRaised_isThenWritten() {
    Soak.only();
    KeyedStore<String, byte[]> store =
        new KeyedStore<>(
            "totals", orders.topic, Serdes.String(), Serdes.ByteArray(), orders.settings);
    try (Consumer<String, String> consumer =
        new Pod(store.states()).wrap(StorePod.bare(orders.settings))) {
      consumer.subscribe(List.of(orders.topic));
      for (int raise = 1; raise <= 3; raise++) {
        byte[] value = new byte[1_100_000 + raise * 10_000];
        orders.send(1);
        ConsumerRecord<String, String> record = nextBatch(consumer).iterator().next();
        orders.set(orders.changelog, "max.message.bytes", value.length + 1_000);
        Lane.waitFor("the room")
            .pollInterval(Duration.ofMillis(1))
            .ignoreException(RecordTooLargeException.class)
            .until(() -> store.update(record, old -> value));
        consumer.commitSync();
      }
    }

    assertThat(orders.changes()).hasSize(3);
  }

  @Test
  void outageOfAMinute_reloadsNoBackup() throws JMException {
    Soak.only();
    try (LocalBroker own = new LocalBroker(0, Map.of());
        Orders busy = new Orders(Map.of("bootstrap.servers", own.bootstrap()), 2)) {
      busy.settings.putAll(Map.of("ringwise.backups", 1, "session.timeout.ms", 120_000));
      busy.send(50);
      try (StorePod first = new StorePod(busy);
          StorePod second = new StorePod(busy)) {
        Lane.waitFor("the backups")
            .until(() -> StorePod.metric(busy, "pod", "WarmStates").equals(List.of(2, 2)));
        own.restartAfter(
            () ->
                Lane.waitFor("four failed catch-ups of each")
                    .atMost(Duration.ofMinutes(3))
                    .until(() -> log.text().split("catchUp failed", -1).length > 8));
        busy.send(50);
        StorePod.awaitExact(busy, first, second);
        assertThat(log.text()).doesNotContain("loaded again");
      }
    }
  }

  @Test
  void autoCommitUnderTheConsumerProtocol_isRefused_whetherItIsSetOrIsTheDefault() {
    Map<String, Object> unset =
        TestBroker.with(
            TestBroker.CONNECTION, "group.id", orders.lane.group, "group.protocol", "consumer");
    Pod pod = new Pod(StorePod.store("totals", orders.topic, unset).states());

    try (Consumer<String, String> bare = StorePod.bare(unset)) {
      assertThatThrownBy(() -> pod.wrap(bare)).hasMessageContaining("enable.auto.commit=false");
    }
    assertThatThrownBy(
            () ->
                StorePod.store(
                    "totals", orders.topic, TestBroker.with(unset, "enable.auto.commit", "true")))
        .hasMessageContaining("enable.auto.commit=false");
  }

  private static ConsumerRecords<String, String> nextBatch(Consumer<String, String> consumer) {
    return Lane.waitFor("a record")
        .until(() -> consumer.poll(Duration.ofMillis(100)), records -> !records.isEmpty());
  }

  private void makeTheInputAgain() {
    Lane.join(orders.admin.deleteTopics(List.of(orders.topic)).all());
    Lane.waitFor("the new topic")
        .ignoreExceptions()
        .untilAsserted(
            () ->
                Lane.join(
                    orders
                        .admin
                        .createTopics(List.of(new NewTopic(orders.topic, 3, (short) 1)))
                        .all()));
    orders.produceWith();
  }

  private static void createChangelog(Orders orders, Map<String, String> settings) {
    Lane.join(
        orders
            .admin
            .createTopics(List.of(new NewTopic(orders.changelog, 3, (short) 1).configs(settings)))
            .all());
  }
}

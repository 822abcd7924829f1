package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.growth.GrowthGate;
import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.errors.WakeupException;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.kafka.core.DefaultKafkaConsumerFactory;
import org.springframework.kafka.core.DefaultKafkaProducerFactory;
import org.springframework.kafka.core.KafkaTemplate;
import org.springframework.kafka.listener.ContainerProperties;
import org.springframework.kafka.listener.KafkaMessageListenerContainer;
import org.springframework.kafka.listener.MessageListener;

/**
 * The gate's cases that {@link DrawnApplicationsIT} cannot draw. The topic grows from 4 partitions
 * to 8, and the gate is given nothing but the connection and the step.
 */
class GateRulesIT {
  private final Lane lane = new Lane(TestBroker.CONNECTION, "rules");
  private final String topic = lane.topic("a");
  private final Admin admin = Admin.create(TestBroker.CONNECTION);
  private final List<Consumer<String, String>> consumers = new ArrayList<>();
  private final List<String> read = new CopyOnWriteArrayList<>();
  private Instant at = Instant.now();
  private Map<String, Object> connection = TestBroker.CONNECTION;
  private String gateBootstrap;

  @AfterEach
  void close() {
    consumers.forEach(Consumer::close);
    admin.close();
    lane.close();
  }

  /** Spring commits the position of each partition that it is given and that has no commit. */
  @Test
  void springListener_withItsOwnSettings_losesNothingAcrossAGrowth() {
    lane.createTopic("a", 8);
    commit(0, 0, 0, 0);
    sendAcrossTheGrowth();
    DefaultKafkaConsumerFactory<String, String> factory =
        factory(TestBroker.with(gate(), "auto.offset.reset", "earliest"));
    ContainerProperties properties = new ContainerProperties(topic);
    properties.setGroupId(lane.group);
    properties.getKafkaConsumerProperties().setProperty("auto.offset.reset", "latest");
    properties.setPollTimeout(100);
    properties.setMessageListener(
        (MessageListener<String, String>) record -> read.add(record.value()));

    factory.addPostProcessor(
        consumer -> GrowthGate.wrap(consumer, factory.getConfigurationProperties()));
    KafkaMessageListenerContainer<String, String> container =
        new KafkaMessageListenerContainer<>(factory, properties);
    container.start();
    try {
      Lane.waitFor("every record").untilAsserted(this::assertReadInOrder);
    } finally {
      container.stop();
    }
  }

  @Test
  void stepFarAhead_leavesANewPartitionAlone_andCommitsNothing() {
    lane.createTopic("a", 8);
    sendAcrossTheGrowth();
    at = at.plus(Duration.ofDays(365));
    Consumer<String, String> tool = gated(Protocol.CLASSIC, "enable.auto.commit", false);
    tool.assign(List.of(partition(0), partition(4)));
    assertThat(tool.position(partition(4))).isEqualTo(50);
    TestBroker.send(TestBroker.CONNECTION, Stream.of(record(4, "since", Instant.now())));
    pollUntil(() -> !read.isEmpty());
    assertThat(read).containsExactly("since");
    assertThat(committed()).isZero();
  }

  @Test
  void stepLongPast_letsNewPartitionsFlow_whileAFailedRecordIsRetried() {
    lane.createTopic("a", 8);
    at = at.minus(Duration.ofDays(2));
    sendAcrossTheGrowth();
    commit(50, 50, 50, 50, 50, 50, 50, 50);
    TestBroker.send(
        TestBroker.CONNECTION,
        Stream.of(record(0, "fails", Instant.now()), record(4, "since", Instant.now())));
    Consumer<String, String> consumer = gated(Protocol.CLASSIC);
    consumer.assign(List.of(partition(0), partition(4)));
    consumer.seek(partition(0), 50);
    consumer.pause(List.of(partition(0)));
    pollUntil(() -> !read.isEmpty());
    assertThat(read).containsExactly("since");
  }

  /** The consumer starts after the fence, and finds the failing record already in the log. */
  @ParameterizedTest
  @CsvSource({"0, true", "10, true", "10, false", "120, true"})
  void retryOfARecordBeyondTheFence_neitherShutsTheGateNorWarns(
      int minutesAgo, boolean holdsANewPartition) {
    lane.createTopic("a", 8);
    at = at.minus(Duration.ofMinutes(minutesAgo));
    sendAcrossTheGrowth();
    commit(50, 50, 50, 50, 50, 50, 50, 50);
    TestBroker.send(TestBroker.CONNECTION, Stream.of(record(0, "fails", at)));
    String log =
        logOf(
            () -> {
              Consumer<String, String> consumer =
                  gated(Protocol.CLASSIC, "enable.auto.commit", false);
              consumer.assign(
                  holdsANewPartition ? List.of(partition(0), partition(4)) : List.of(partition(0)));
              pollUntil(() -> read.contains("fails"));
              consumer.seek(partition(0), 50);
              consumer.pause(List.of(partition(0)));
              pollForAWhile();
              TestBroker.send(TestBroker.CONNECTION, Stream.of(record(4, "since", Instant.now())));
              pollUntil(() -> read.contains("since") == holdsANewPartition);
            });
    assertThat(log).doesNotContain("sought back");
  }

  /**
   * The records are committed before the seek, so only this consumer knows that they are due again.
   */
  @ParameterizedTest
  @CsvSource({"49, true", "50, false"})
  void seekOverCommittedRecords_shutsTheGateAndWarns_onlyIfItIsToBeforeTheFence(
      long offset, boolean isBefore) {
    lane.createTopic("a", 8);
    sendAcrossTheGrowth();
    commit(50, 50, 50, 50, 50, 50, 50, 50);
    String log =
        logOf(
            () -> {
              Consumer<String, String> consumer =
                  gated(Protocol.CLASSIC, "enable.auto.commit", false);
              consumer.assign(List.of(partition(0), partition(4)));
              pollForAWhile();
              TestBroker.send(TestBroker.CONNECTION, Stream.of(record(0, "later", Instant.now())));
              pollUntil(() -> read.contains("later"));
              consumer.commitSync();
              consumer.seek(partition(0), offset);
              consumer.pause(List.of(partition(0)));
              TestBroker.send(
                  TestBroker.CONNECTION,
                  Stream.of(record(4, isBefore ? "new" : "since", Instant.now())));
              pollForAWhile();
              if (isBefore) {
                consumer.resume(List.of(partition(0)));
              }
              pollUntil(() -> read.contains(isBefore ? "new" : "since"));
            });
    assertThat(log.contains("sought back")).isEqualTo(isBefore);
  }

  /** The bare consumer cannot learn its commits either, but it goes on polling. */
  @ParameterizedTest
  @EnumSource
  void offsetsInAnOpenTransaction_neitherExpelTheMemberNorSwallowAWakeup_andThenCount(
      Protocol protocol) {
    lane.createTopic("a", 8);
    sendAcrossTheGrowth();
    commit(50, 50, 50, 50);
    Consumer<String, String> consumer =
        gated(protocol, "max.poll.interval.ms", 3_000, "enable.auto.commit", false);
    try (KafkaProducer<String, String> peer =
        new KafkaProducer<>(
            TestBroker.with(TestBroker.CONNECTION, "transactional.id", topic),
            new StringSerializer(),
            new StringSerializer())) {
      peer.initTransactions();
      peer.beginTransaction();
      peer.sendOffsetsToTransaction(
          Map.of(partition(4), new OffsetAndMetadata(40)), consumer.groupMetadata());
      consumer.subscribe(List.of(topic));
      pollUntil(() -> consumer.assignment().size() == 8);
      ConsumerGroupMetadata joined = consumer.groupMetadata();
      Lane.waitFor("longer than a member may go without a poll")
          .during(Duration.ofSeconds(4))
          .until(
              () -> {
                poll();
                return consumer.groupMetadata().equals(joined);
              });
      consumer.wakeup();
      assertThatThrownBy(() -> consumer.poll(Duration.ofDays(1)))
          .isInstanceOf(WakeupException.class);
      peer.commitTransaction();
    }
    pollUntil(() -> consumer.position(partition(4)) == 50 && read.size() >= 160);
    assertThat(read).hasSize(160);
  }

  @Test
  void consumerWithNoRightsOnItsGroup_assignsSeeksAndReads() {
    Map<String, String> settings = TestBroker.sasl("secret");
    settings.put(
        "authorizer.class.name", "org.apache.kafka.metadata.authorizer.StandardAuthorizer");
    settings.put("super.users", "User:me;User:ANONYMOUS");
    try (LocalBroker broker = new LocalBroker(0, settings)) {
      Map<String, Object> me = TestBroker.saslClient(broker, TestBroker.LOGIN + "\"secret\";");
      try (Admin owner = Admin.create(me)) {
        Lane.join(owner.createTopics(List.of(new NewTopic(topic, 8, (short) 1))).all());
        Lane.join(
            owner
                .createAcls(
                    List.of(
                        new AclBinding(
                            new ResourcePattern(ResourceType.TOPIC, topic, PatternType.LITERAL),
                            new AccessControlEntry(
                                "User:guest", "*", AclOperation.READ, AclPermissionType.ALLOW))))
                .all());
      }
      TestBroker.send(me, Stream.of(record(0, "old", at), record(4, "new", at)));
      connection =
          TestBroker.with(
              me,
              "sasl.jaas.config",
              TestBroker.LOGIN.replace("\"me\"", "\"guest\"") + "\"secret\";");
      Consumer<String, String> consumer = gated(Protocol.CLASSIC, "enable.auto.commit", false);
      consumer.assign(List.of(partition(0), partition(4)));
      consumer.seek(partition(0), 0);
      consumer.seek(partition(4), 0);
      pollUntil(() -> read.size() == 2);
      assertThat(read).containsExactly("old", "new");
      consumer.close();
    }
  }

  @Test
  void seekBack_thatOtherMembersCannotSee_isWarnedOf() {
    lane.createTopic("a", 8);
    sendAcrossTheGrowth();
    PrintStream realErr = System.err;
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    System.setErr(new PrintStream(log, true, UTF_8));
    try {
      Consumer<String, String> consumer = gated(Protocol.CLASSIC);
      consumer.assign(List.of(partition(0)));
      consumer.seek(partition(0), 0);
      consumer.pause(List.of(partition(0)));
      pollUntil(() -> log.toString(UTF_8).contains("WARN"));
      assertThat(log.toString(UTF_8)).contains("sought back on " + partition(0), "out of order");
    } finally {
      System.setErr(realErr);
    }
  }

  /** Brokers before 4.0 accept any stamp, as this topic does. */
  @ParameterizedTest
  @ValueSource(longs = {1, 86_400_000})
  void recordStampedAhead_doesNotPullItsFenceBack(long millis) {
    lane.createTopic("a", 8, Map.of("message.timestamp.after.max.ms", "" + Long.MAX_VALUE));
    TestBroker.send(
        TestBroker.CONNECTION,
        Stream.of(
            new ProducerRecord<>(topic, 0, at.toEpochMilli() + millis, "k", "ahead"),
            record(0, "old", at.minusSeconds(9)),
            record(4, "new", at)));
    commit(1);
    Consumer<String, String> consumer = gated(Protocol.CLASSIC);
    consumer.assign(List.of(partition(0), partition(4)));
    consumer.pause(List.of(partition(0)));
    pollForAWhile();
    consumer.resume(List.of(partition(0)));
    pollUntil(() -> read.size() == 2);
    assertThat(read).containsExactly("old", "new");
  }

  @ParameterizedTest
  @EnumSource
  void partitionsAssignedBeforeTheyExist_blockNothing_andLoseNothing(Protocol protocol) {
    lane.createTopic("a", 4);
    Consumer<String, String> consumer = gated(protocol);
    consumer.assign(IntStream.range(0, 8).mapToObj(this::partition).toList());
    pollUntil(() -> committed() == 4);
    TestBroker.send(TestBroker.CONNECTION, Stream.of(record(0, "old", at)));
    pollUntil(() -> read.size() == 1);
    lane.grow("a", 8);
    TestBroker.send(TestBroker.CONNECTION, Stream.of(record(7, "new", at)));
    pollUntil(() -> read.size() == 2);
    assertThat(read).containsExactly("old", "new");
  }

  /** Partition 0 is committed below its start. Partition 1 ends in a long aborted transaction. */
  @ParameterizedTest
  @EnumSource
  void offsetsThatHoldNothingForTheGroup_doNotKeepItShut(Protocol protocol) {
    lane.createTopic("a", 8);
    TestBroker.send(
        TestBroker.CONNECTION,
        Stream.concat(
            IntStream.range(0, 8).mapToObj(i -> record(0, "skipped", at)),
            Stream.of(record(1, "old", at), record(4, "new", at))));
    commit(2, 0);
    Lane.join(admin.deleteRecords(Map.of(partition(0), RecordsToDelete.beforeOffset(5))).all());
    try (KafkaProducer<String, String> producer =
        new KafkaProducer<>(
            TestBroker.with(TestBroker.CONNECTION, "transactional.id", topic),
            new StringSerializer(),
            new StringSerializer())) {
      producer.initTransactions();
      producer.beginTransaction();
      String large = "x".repeat(500_000);
      assertThat(
              IntStream.range(0, 400)
                  .mapToObj(i -> producer.send(record(1, large, at)))
                  .toList()
                  .get(399))
          .succeedsWithin(Duration.ofMinutes(1));
      producer.abortTransaction();
    }
    Consumer<String, String> consumer =
        gated(protocol, "isolation.level", "read_committed", "enable.auto.commit", false);
    consumer.subscribe(List.of(topic));
    pollUntil(
        () -> {
          if (!read.isEmpty()) {
            consumer.commitSync(Map.of(partition(1), new OffsetAndMetadata(1)));
          }
          return read.size() == 2;
        });
    assertThat(read).containsExactly("old", "new");
  }

  /** The group commits only what it processes, so it has no commit on this topic at all. */
  @ParameterizedTest
  @CsvSource({"CLASSIC, 0, 200", "CONSUMER, 0, 200", "CLASSIC, 6, 200", "CLASSIC, 8, 0"})
  void newPartitionWithNoCommit_isReadFromItsBeginning_forAWeekAfterTheStep(
      Protocol protocol, int daysAgo, int expected) {
    lane.createTopic("a", 8);
    at = at.minus(Duration.ofDays(daysAgo));
    sendAcrossTheGrowth();
    Consumer<String, String> consumer = gated(protocol, "enable.auto.commit", false);
    consumer.subscribe(List.of(topic));
    pollUntil(
        () ->
            consumer.assignment().size() == 8
                && consumer.assignment().stream().allMatch(p -> consumer.position(p) == 50));
    assertThat(read).hasSize(expected).doesNotContain("old");
  }

  @ParameterizedTest
  @EnumSource
  void gateThatCannotConnect_neitherSkipsNorBlocks_andOpensOnceItCan(Protocol protocol) {
    lane.createTopic("a", 8);
    commit(0, 0, 0, 0);
    sendAcrossTheGrowth();
    try (Relay relay = new Relay(Duration.ofMillis(300))) {
      relay.isDown = true;
      gateBootstrap = relay.address();
      Consumer<String, String> consumer = gated(protocol, "max.poll.interval.ms", 3_000);
      consumer.subscribe(List.of(topic));
      pollUntil(() -> read.size() == 200 && committed() == 8);
      ConsumerGroupMetadata joined = consumer.groupMetadata();
      pollForAWhile();
      assertThat(consumer.committed(Set.of(partition(4))).get(partition(4)).offset()).isZero();
      assertThat(consumer.groupMetadata()).isEqualTo(joined);

      relay.isDown = false;
      pollUntil(() -> read.size() >= 400);
      assertReadInOrder();
    }
  }

  @Test
  void pause_comesBack_afterAnEmptySubscriptionHasClearedIt() {
    lane.createTopic("a", 8);
    sendAcrossTheGrowth();
    Consumer<String, String> consumer = gated(Protocol.CLASSIC);
    consumer.assign(List.of(partition(4)));
    consumer.subscribe(List.of());
    consumer.assign(List.of(partition(4)));
    pollForAWhile();
    assertThat(read).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void kafkaTemplate_receivesARecord_andCommitsNothing(boolean hasGroup) {
    lane.createTopic("a", 8);
    sendAcrossTheGrowth();
    DefaultKafkaConsumerFactory<String, String> factory =
        factory(
            hasGroup
                ? TestBroker.with(gate(), "group.id", lane.group, "enable.auto.commit", false)
                : gate());
    factory.addPostProcessor(
        consumer -> GrowthGate.wrap(consumer, factory.getConfigurationProperties()));
    KafkaTemplate<String, String> template =
        new KafkaTemplate<>(new DefaultKafkaProducerFactory<>(TestBroker.CONNECTION));
    template.setConsumerFactory(factory);
    assertThat(template.receive(topic, 1, 7).value()).isEqualTo("old");
    assertThat(committed()).isZero();
  }

  @Test
  void passed_judgesEachOldPartitionByItsOwnCommit_onceTheStepIsDue() throws Exception {
    lane.createTopic("a", 8);
    sendAcrossTheGrowth();
    commit(50, 49, 50, 0, 50);
    GrowthStep step = GrowthStep.byTopic(new Settings(gate())).get(topic).get(0);
    List<TopicPartition> asked = List.of(partition(0), partition(1), partition(3));
    Map<TopicPartition, Long> known = new HashMap<>();
    try (Fences early = new Fences(connection, lane.group, Duration.ofHours(1));
        Fences due = new Fences(connection, lane.group, Duration.ZERO)) {
      assertThat(early.passed(step, asked, known)).isEmpty();
      assertThat(known).isEmpty();
      // The commit on a new partition is enough for the gate, but says nothing of an old partition.
      assertThat(due.behind(step, known)).isEmpty();
      assertThat(due.passed(step, asked, known)).containsOnly(partition(0));
      commit(50, 50);
      assertThat(due.passed(step, asked, known)).containsOnly(partition(0), partition(1));
    }
  }

  private static String logOf(Runnable work) {
    PrintStream realErr = System.err;
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    System.setErr(new PrintStream(log, true, UTF_8));
    try {
      work.run();
    } finally {
      System.setErr(realErr);
    }
    return log.toString(UTF_8);
  }

  private void sendAcrossTheGrowth() {
    TestBroker.send(
        TestBroker.CONNECTION,
        IntStream.range(0, 400)
            .mapToObj(
                i ->
                    i < 200
                        ? record(i % 4, "old", at.minusSeconds(1))
                        : record(4 + i % 4, "new", at)));
  }

  private void assertReadInOrder() {
    assertThat(read).hasSize(400).isSortedAccordingTo(Comparator.reverseOrder());
  }

  private Map<String, Object> gate() {
    return TestBroker.with(
        connection,
        "bootstrap.servers",
        Objects.requireNonNullElse(gateBootstrap, connection.get("bootstrap.servers")),
        "ringwise.grow",
        topic + ":4:8:" + at,
        "ringwise.grow.wait.ms",
        0);
  }

  private static DefaultKafkaConsumerFactory<String, String> factory(Map<String, Object> settings) {
    return new DefaultKafkaConsumerFactory<>(
        settings, StringDeserializer::new, StringDeserializer::new);
  }

  private Consumer<String, String> gated(Protocol protocol, Object... more) {
    Map<String, Object> settings =
        TestBroker.with(
            connection,
            "group.id",
            lane.group,
            "auto.commit.interval.ms",
            100,
            "metadata.max.age.ms",
            200,
            "fetch.max.wait.ms",
            50);
    settings.putAll(protocol.settings("range"));
    consumers.add(
        GrowthGate.wrap(
            new KafkaConsumer<>(
                TestBroker.with(settings, more),
                new StringDeserializer(),
                new StringDeserializer()),
            gate()));
    return consumers.get(consumers.size() - 1);
  }

  private void pollUntil(Callable<Boolean> done) {
    Lane.waitFor("the gate")
        .pollInterval(Duration.ofMillis(1))
        .atMost(Duration.ofSeconds(40))
        .until(
            () -> {
              poll();
              return done.call();
            });
  }

  /** Gives a gate that is wrong the time to open. */
  private void pollForAWhile() {
    Lane.waitFor("nothing new")
        .during(Duration.ofMillis(1_500))
        .until(
            () -> {
              poll();
              return !read.contains("new");
            });
  }

  private void poll() {
    consumers.stream()
        .filter(consumer -> !consumer.assignment().isEmpty() || !consumer.subscription().isEmpty())
        .forEach(
            consumer ->
                consumer.poll(Duration.ofMillis(50)).forEach(record -> read.add(record.value())));
  }

  private void commit(long... offsets) {
    Map<TopicPartition, OffsetAndMetadata> commits = new HashMap<>();
    IntStream.range(0, offsets.length)
        .forEach(p -> commits.put(partition(p), new OffsetAndMetadata(offsets[p])));
    Lane.join(admin.alterConsumerGroupOffsets(lane.group, commits).all());
  }

  private int committed() {
    return Lane.join(admin.listConsumerGroupOffsets(lane.group).partitionsToOffsetAndMetadata())
        .size();
  }

  private TopicPartition partition(int number) {
    return new TopicPartition(topic, number);
  }

  private ProducerRecord<String, String> record(int partition, String value, Instant stamp) {
    return new ProducerRecord<>(topic, partition, stamp.toEpochMilli(), "k", value);
  }
}

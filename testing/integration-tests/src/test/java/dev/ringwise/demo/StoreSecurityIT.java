package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.assignor.Pod;
import dev.ringwise.store.KeyedStore;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.management.JMException;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.RetriableCommitFailedException;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.errors.WakeupException;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The store under SASL and TLS, with the ACLs of docs/store.md and no others. Taking one away also
 * shows what happens when writes fail.
 */
class StoreSecurityIT {
  private static final String PASSWORD = "not-a-secret";

  private static LocalBroker broker;
  private static Path keyStore;

  private final Orders orders = new Orders(connection("me"), 2);
  private final CapturedLog log = new CapturedLog();

  @BeforeAll
  static void startBroker(@TempDir Path directory) throws IOException, InterruptedException {
    keyStore = directory.resolve("broker.p12");
    Process keytool =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
                "-genkeypair",
                "-keyalg",
                "EC",
                "-dname",
                "CN=broker",
                "-ext",
                "san=ip:" + LocalBroker.HOST,
                "-keystore",
                keyStore.toString(),
                "-storepass",
                PASSWORD)
            .start();
    assertThat(keytool.waitFor()).isZero();
    Map<String, String> settings = TestBroker.sasl(PASSWORD);
    settings.putAll(
        Map.of(
            "listener.security.protocol.map", "CLIENT:SASL_SSL,CONTROLLER:PLAINTEXT",
            "authorizer.class.name", "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users", "User:me;User:ANONYMOUS"));
    for (String kind : List.of("keystore", "truststore")) {
      settings.putAll(
          Map.of(
              "ssl." + kind + ".location",
              keyStore.toString(),
              "ssl." + kind + ".password",
              PASSWORD));
    }
    broker = new LocalBroker(0, settings);
  }

  @AfterAll
  static void stopBroker() {
    broker.close();
  }

  @BeforeEach
  void beAGuest() {
    orders.settings.putAll(connection("guest"));
    allow(ResourceType.GROUP, orders.lane.group, AclOperation.READ);
    allow(ResourceType.TOPIC, orders.topic, AclOperation.READ);
    Stream.of(AclOperation.READ, AclOperation.WRITE, AclOperation.DESCRIBE_CONFIGS)
        .forEach(this::allow);
  }

  @AfterEach
  void close() {
    log.close();
    orders.close();
  }

  @Test
  void withNoRightToCreateOrGrow_theErrorsGiveCommandsThatWork() {
    orders.send(100);
    String step = orders.topic + ":2:3:" + Instant.now();
    orders.settings.putAll(Map.of("ringwise.grow", step, "ringwise.grow.wait.ms", 0));

    try (StorePod pod = new StorePod(orders)) {
      log.await("--create --topic " + orders.changelog + " --partitions 2 ");
      Map<String, String> advised = new HashMap<>();
      Pattern.compile("--config (\\S+)=(\\S+)")
          .matcher(log.text())
          .results()
          .forEach(found -> advised.put(found.group(1), found.group(2)));
      Lane.join(
          orders
              .admin
              .createTopics(List.of(new NewTopic(orders.changelog, 2, (short) 1).configs(advised)))
              .all());
      StorePod.awaitExact(orders, pod);

      orders.grow(3);
      orders.produceWith("ringwise.grow", step);
      orders.send(100);
      log.await("--alter --topic " + orders.changelog + " --partitions 3");
      allow(AclOperation.ALTER);
      StorePod.awaitExact(orders, pod);
    }
  }

  @Test
  void writeThatIsRefused_isThrownWithItsCause_andIsMadeOnceItIsAllowed() {
    allow(AclOperation.CREATE);
    KeyedStore<String, Long> store = StorePod.store("totals", orders.topic, orders.settings);
    try (Consumer<String, String> consumer = subscribed(store)) {
      apply(consumer, store, 10);
      consumer.commitSync();
      revoke(AclOperation.WRITE);
      apply(consumer, store, 1);

      assertThatThrownBy(() -> consumer.poll(Duration.ofSeconds(30)))
          .hasMessageContaining(orders.changelog)
          .hasCauseInstanceOf(TopicAuthorizationException.class);
      assertThatThrownBy(consumer::commitSync)
          .hasCauseInstanceOf(TopicAuthorizationException.class);
      assertThat(orders.committed()).isEqualTo(10);

      allow(AclOperation.WRITE);
      Lane.waitFor("the write").ignoreExceptions().untilAsserted(consumer::commitSync);
      assertThat(orders.lastChanges()).isEqualTo(orders.truth());
    }
  }

  /**
   * With no changelog and no right to make it, writes hang while the group's coordinator would take
   * any commit.
   */
  @ParameterizedTest
  @EnumSource
  void whileWritesHang_nothingCommits_notEvenClose_andCallsKeepToTheirTimeouts(Protocol protocol)
      throws JMException {
    orders.settings.keySet().removeAll(Protocol.CLASSIC.settings("range").keySet());
    orders.settings.putAll(protocol.settings(protocol.assignors.get(0)));
    orders.settings.put("enable.auto.commit", protocol == Protocol.CLASSIC);
    orders.settings.putAll(
        Map.of(
            "auto.commit.interval.ms",
            1,
            "default.api.timeout.ms",
            2_000,
            "request.timeout.ms",
            2_000));
    allow(AclOperation.CREATE);
    KeyedStore<String, Long> store = StorePod.store("totals", orders.topic, orders.settings);
    Consumer<String, String> consumer = subscribed(store);
    apply(consumer, store, 10);
    consumer.commitSync();
    revoke(AclOperation.CREATE);
    Lane.join(orders.admin.deleteTopics(List.of(orders.changelog)).all());
    log.await("could not create its changelog");
    apply(consumer, store, 1);
    TestBroker.send(connection("me"), Stream.of(new ProducerRecord<>(orders.topic, "later", "1")));

    assertThat(consumer.poll(Duration.ofMillis(500))).isEmpty();
    assertThatThrownBy(() -> consumer.commitSync(Duration.ofMillis(100)))
        .isInstanceOf(TimeoutException.class);
    assertThatThrownBy(consumer::groupMetadata).isInstanceOf(TimeoutException.class);
    List<Exception> failures = new ArrayList<>();
    consumer.commitAsync((offsets, failure) -> failures.add(failure));
    assertThat(failures).singleElement().isInstanceOf(RetriableCommitFailedException.class);
    consumer.wakeup();
    assertThatThrownBy(() -> consumer.poll(Duration.ofDays(1))).isInstanceOf(WakeupException.class);
    assertThat(consumer.poll(Duration.ofMillis(200))).isEmpty();
    assertThat(StorePod.sum(orders, "WriteWaitMillis")).isPositive();
    consumer.close(CloseOptions.timeout(Duration.ofSeconds(2)));

    assertThat(orders.committed()).isEqualTo(10);
  }

  @Test
  void closeThatCannotWrite_keepsTheApplicationsOwnSeekBack() {
    allow(AclOperation.CREATE);
    revoke(AclOperation.WRITE);
    orders.settings.put("auto.commit.interval.ms", 60_000);
    KeyedStore<String, Long> store = StorePod.store("totals", orders.topic, orders.settings);
    TestBroker.send(
        connection("me"),
        Stream.of("a", "b").map(key -> new ProducerRecord<>(orders.topic, 0, key, "1")));

    try (Consumer<String, String> consumer = subscribed(store)) {
      List<ConsumerRecord<String, String>> records = new ArrayList<>();
      Lane.waitFor("both records")
          .untilAsserted(
              () -> {
                consumer.poll(Duration.ofMillis(100)).forEach(records::add);
                assertThat(records).hasSize(2);
              });
      store.update(records.get(1), none -> 1L);
      consumer.seek(new TopicPartition(orders.topic, 0), 0);
    }

    assertThat(orders.committed()).isZero();
  }

  /** An eager round keeps the state, so one poll can run the listener and return records. */
  @ParameterizedTest
  @ValueSource(strings = {"in the listener", "back and then to the end", "that throws"})
  void closeThatCannotWrite_commitsNoUnwrittenChange_afterASeek(String seek) {
    allow(AclOperation.CREATE);
    orders.settings.putAll(Protocol.CLASSIC.settings("range"));
    orders.settings.putAll(Map.of("auto.commit.interval.ms", 60_000, "fetch.max.wait.ms", 10));
    KeyedStore<String, Long> store = StorePod.store("totals", orders.topic, orders.settings);
    TopicPartition first = new TopicPartition(orders.topic, 0);
    Runnable send =
        () ->
            TestBroker.send(
                connection("me"), Stream.of(new ProducerRecord<>(orders.topic, 0, "a", "1")));
    AtomicLong next = new AtomicLong();
    try (Consumer<String, String> consumer =
        new Pod(store.states()).wrap(StorePod.bare(orders.settings))) {
      consumer.subscribe(
          List.of(orders.topic),
          new ConsumerRebalanceListener() {
            @Override
            public void onPartitionsRevoked(Collection<TopicPartition> partitions) {}

            @Override
            public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
              consumer.seek(first, next.get());
            }
          });
      Runnable applyOne =
          () -> {
            ConsumerRecord<String, String> record =
                Lane.waitFor("a record")
                    .until(
                        () -> consumer.poll(Duration.ofSeconds(5)), records -> !records.isEmpty())
                    .iterator()
                    .next();
            store.update(record, n -> record.offset());
            next.incrementAndGet();
          };
      send.run();
      applyOne.run();
      consumer.commitSync();
      revoke(AclOperation.WRITE);
      send.run();
      consumer.enforceRebalance();
      applyOne.run();
      if (seek.startsWith("back")) {
        consumer.seek(first, 0);
        consumer.seekToEnd(List.of(first));
        assertThat(consumer.position(first)).isEqualTo(2);
      } else if (seek.endsWith("throws")) {
        assertThatThrownBy(() -> consumer.seek(first, -1))
            .isInstanceOf(IllegalArgumentException.class);
      }
    }

    assertThat(orders.committed()).isOne();
  }

  private Consumer<String, String> subscribed(KeyedStore<String, Long> store) {
    Consumer<String, String> consumer =
        new Pod(store.states()).wrap(StorePod.bare(orders.settings));
    consumer.subscribe(List.of(orders.topic));
    return consumer;
  }

  /** Sends records and applies them, and does not poll after the last. */
  private void apply(
      Consumer<String, String> consumer, KeyedStore<String, Long> store, int records) {
    orders.send(records);
    AtomicInteger left = new AtomicInteger(records);
    Lane.waitFor("the records")
        .until(
            () -> {
              for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(100))) {
                store.update(record, old -> Orders.next(old, record.value()));
                left.decrementAndGet();
              }
              return left.get() == 0;
            });
  }

  private void allow(AclOperation operation) {
    allow(ResourceType.TOPIC, orders.changelog, operation);
  }

  private void allow(ResourceType type, String name, AclOperation operation) {
    AclBinding acl = acl(type, name, operation);
    Lane.join(orders.admin.createAcls(List.of(acl)).all());
    Lane.waitFor("the ACL")
        .until(() -> !Lane.join(orders.admin.describeAcls(acl.toFilter()).values()).isEmpty());
  }

  private void revoke(AclOperation operation) {
    AclBinding acl = acl(ResourceType.TOPIC, orders.changelog, operation);
    Lane.join(orders.admin.deleteAcls(List.of(acl.toFilter())).all());
    Lane.waitFor("the ACL")
        .until(() -> Lane.join(orders.admin.describeAcls(acl.toFilter()).values()).isEmpty());
  }

  private static AclBinding acl(ResourceType type, String name, AclOperation operation) {
    return new AclBinding(
        new ResourcePattern(type, name, PatternType.LITERAL),
        new AccessControlEntry("User:guest", "*", operation, AclPermissionType.ALLOW));
  }

  private static Map<String, Object> connection(String user) {
    String login = TestBroker.LOGIN.replace("\"me\"", '"' + user + '"') + '"' + PASSWORD + "\";";
    return TestBroker.with(
        TestBroker.saslClient(broker, login),
        "security.protocol",
        "SASL_SSL",
        "ssl.truststore.location",
        keyStore.toString(),
        "ssl.truststore.password",
        PASSWORD);
  }
}

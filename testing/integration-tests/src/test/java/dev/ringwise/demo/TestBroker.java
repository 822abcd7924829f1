package dev.ringwise.demo;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.serialization.StringSerializer;
import org.testcontainers.kafka.KafkaContainer;
import org.testcontainers.utility.MountableFile;

/** The broker that most tests share: in process, or in the official image with -Pdocker. */
final class TestBroker {
  static final String BOOTSTRAP = Boolean.getBoolean("ringwise.docker") ? inDocker() : inProcess();
  static final Map<String, Object> CONNECTION = Map.of("bootstrap.servers", BOOTSTRAP);

  static final String LOGIN =
      "org.apache.kafka.common.security.plain.PlainLoginModule required username=\"me\" password=";

  private TestBroker() {}

  /** Returns the settings of a broker whose users "me" and "guest" log in with a password. */
  static Map<String, String> sasl(String password) {
    return new HashMap<>(
        Map.of(
            "listener.security.protocol.map",
            "CLIENT:SASL_PLAINTEXT,CONTROLLER:PLAINTEXT",
            "sasl.enabled.mechanisms",
            "PLAIN",
            "sasl.mechanism.inter.broker.protocol",
            "PLAIN",
            "listener.name.client.plain.sasl.jaas.config",
            LOGIN + "\"%1$s\" user_me=\"%1$s\" user_guest=\"%1$s\";".formatted(password)));
  }

  /** Returns the settings of a client that logs in to such a broker with this JAAS line. */
  static Map<String, Object> saslClient(LocalBroker broker, String login) {
    return Map.of(
        "bootstrap.servers",
        broker.bootstrap(),
        "security.protocol",
        "SASL_PLAINTEXT",
        "sasl.mechanism",
        "PLAIN",
        "sasl.jaas.config",
        login);
  }

  /** Sends records, and waits for them. */
  static void send(Map<String, ?> settings, Stream<ProducerRecord<String, String>> records) {
    try (KafkaProducer<String, String> producer =
        new KafkaProducer<>(
            with(settings, "max.in.flight.requests.per.connection", 1),
            new StringSerializer(),
            new StringSerializer())) {
      for (Future<RecordMetadata> sent : records.map(producer::send).toList()) {
        sent.get();
      }
    } catch (InterruptedException | ExecutionException e) {
      throw new AssertionError(e);
    }
  }

  /** Returns a lane with the topics "a" and "b", under traffic from Ringwise's partitioner. */
  static Lane busyLane(int partitionsEach) {
    Lane lane = new Lane(CONNECTION, "test");
    lane.createTopic("a", partitionsEach);
    lane.createTopic("b", partitionsEach);
    lane.produce(
        Map.of("partitioner.class", ConsistentHashPartitioner.class), 200, DemoProducer.KEYS);
    return lane;
  }

  static Map<String, Object> with(Map<String, ?> base, Object... keysAndValues) {
    Map<String, Object> settings = new HashMap<>(base);
    for (int i = 0; i < keysAndValues.length; i += 2) {
      settings.put((String) keysAndValues[i], keysAndValues[i + 1]);
    }
    return settings;
  }

  static ConsumerGroupDescription describe(Map<String, Object> connection, String group) {
    try (Admin admin = Admin.create(connection)) {
      return Lane.join(admin.describeConsumerGroups(List.of(group)).all()).get(group);
    }
  }

  private static String inProcess() {
    LocalBroker broker = new LocalBroker(0, Map.of());
    Runtime.getRuntime().addShutdownHook(new Thread(broker::close));
    return broker.bootstrap();
  }

  private static String inDocker() {
    KafkaContainer container =
        new KafkaContainer("apache/kafka:" + System.getProperty("ringwise.kafka"));
    container.withCopyFileToContainer(
        MountableFile.forHostPath(Jvm.plugIn("broker-assignor")), "/opt/kafka/libs/ringwise.jar");
    LocalBroker.settings(0, Path.of("unused"))
        .forEach(
            (key, value) -> {
              if (key.startsWith("group.") || key.startsWith("auto.")) {
                container.withEnv("KAFKA_" + key.toUpperCase(Locale.ROOT).replace('.', '_'), value);
              }
            });
    container.start();
    return container.getBootstrapServers();
  }
}

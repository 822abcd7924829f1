package dev.ringwise.demo;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.testcontainers.kafka.KafkaContainer;
import org.testcontainers.utility.MountableFile;

/** The broker that most tests share: in process, or in the official image with -Pdocker. */
final class TestBroker {
  static final String BOOTSTRAP = Boolean.getBoolean("ringwise.docker") ? inDocker() : inProcess();
  static final Map<String, Object> CONNECTION = Map.of("bootstrap.servers", BOOTSTRAP);

  private TestBroker() {}

  /** Returns a lane with the topics "a" and "b", under traffic from Ringwise's partitioner. */
  static Lane busyLane(int partitionsEach) {
    Lane lane = new Lane(CONNECTION, "test");
    lane.createTopic("a", partitionsEach);
    lane.createTopic("b", partitionsEach);
    lane.produce(Map.of("partitioner.class", ConsistentHashPartitioner.class), 200);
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

package dev.ringwise.demo;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A broker in a process of its own, formatted and started as Kafka's scripts do it. */
final class PlainBroker {
  private static final String CLUSTER_ID = "cmluZ3dpc2UtdGVzdHMtMQ";

  private PlainBroker() {}

  /** Ringwise reaches the broker only through the one jar. */
  static Jvm start(List<?> kafkaJars, Path plugIn, Map<String, String> settings, Path directory)
      throws IOException {
    List<Object> classpath = new ArrayList<>(kafkaJars);
    classpath.addAll(Jvm.classpath("(?!ringwise|kafka|spring).*\\.jar"));
    classpath.add(plugIn);
    Path file =
        Files.write(
            directory.resolve("server.properties"),
            settings.entrySet().stream().map(Object::toString).toList());
    Jvm.main(
            classpath, "kafka.tools.StorageTool", "format", "-t", CLUSTER_ID, "-c", file.toString())
        .succeeds();
    Jvm broker = Jvm.main(classpath, "kafka.Kafka", file.toString());
    try {
      broker.awaitOutput("Kafka Server started");
    } catch (RuntimeException | AssertionError e) {
      broker.close();
      throw e;
    }
    return broker;
  }
}

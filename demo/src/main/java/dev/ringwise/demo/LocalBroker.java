package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.broker.ConsistentHashGroupAssignor;
import dev.ringwise.cli.common.Failure;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Map;
import java.util.Properties;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.metadata.storage.Formatter;
import org.jspecify.annotations.Nullable;

/**
 * A real single-node KRaft broker in this process, on 127.0.0.1, with its data in a temporary
 * folder.
 */
public final class LocalBroker implements AutoCloseable {
  static final String HOST = "127.0.0.1";

  /** Kafka's assignors and all of Ringwise's, for {@code group.consumer.assignors}. */
  static final String ASSIGNORS =
      Stream.of(
              ConsistentHashGroupAssignor.class,
              ConsistentHashGroupAssignor.Home.class,
              ConsistentHashGroupAssignor.Copartition.class,
              ConsistentHashGroupAssignor.Even.class,
              ConsistentHashGroupAssignor.HomeCopartition.class)
          .map(Class::getName)
          .collect(Collectors.joining(",", "uniform,range,", ""));

  private final int port;
  private final Path directory;
  private final Properties settings = new Properties();
  private @Nullable KafkaRaftServer server;

  /**
   * Starts a broker.
   *
   * @param port the port for clients, or 0 for any free one
   */
  public LocalBroker(int port, Map<String, String> overrides) {
    this.port = freePort(port);
    try {
      directory = Files.createTempDirectory("ringwise-broker-");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    settings.putAll(settings(this.port, directory));
    settings.putAll(overrides);
    try {
      new Formatter()
          .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
          .setNodeId(1)
          .setClusterId(Uuid.randomUuid().toString())
          .setControllerListenerName("CONTROLLER")
          .addDirectory(directory.toString())
          .setMetadataLogDirectory(directory.toString())
          .run();
      start();
    } catch (Exception e) {
      close();
      throw new Failure("The broker did not start: " + Failure.causeOf(e));
    }
  }

  /** Returns the settings of a small broker whose groups rebalance without the usual waits. */
  static Map<String, String> settings(int port, Path directory) {
    String controller = HOST + ":" + freePort(0);
    Map<String, String> settings = new TreeMap<>();
    settings.put("node.id", "1");
    settings.put("process.roles", "broker,controller");
    settings.put("listeners", "CLIENT://" + HOST + ":" + port + ",CONTROLLER://" + controller);
    settings.put("listener.security.protocol.map", "CLIENT:PLAINTEXT,CONTROLLER:PLAINTEXT");
    settings.put("inter.broker.listener.name", "CLIENT");
    settings.put("controller.listener.names", "CONTROLLER");
    settings.put("controller.quorum.voters", "1@" + controller);
    settings.put("log.dirs", directory.toString());
    settings.put("log.cleaner.dedupe.buffer.size", "2097152");
    settings.put("auto.create.topics.enable", "false");
    settings.put("offsets.topic.replication.factor", "1");
    settings.put("offsets.topic.num.partitions", "1");
    settings.put("transaction.state.log.replication.factor", "1");
    settings.put("transaction.state.log.min.isr", "1");
    settings.put("transaction.state.log.num.partitions", "1");
    settings.put("group.initial.rebalance.delay.ms", "0");
    settings.put("group.min.session.timeout.ms", "1000");
    settings.put("group.consumer.assignors", ASSIGNORS);
    settings.put("group.consumer.assignment.interval.ms", "0");
    settings.put("group.consumer.min.heartbeat.interval.ms", "100");
    settings.put("group.consumer.heartbeat.interval.ms", "200");
    return settings;
  }

  /** Returns the port if it is free, or any free port for 0. */
  static int freePort(int port) {
    try (ServerSocket socket = new ServerSocket(port, 1, InetAddress.getAllByName(HOST)[0])) {
      return socket.getLocalPort();
    } catch (IOException | IllegalArgumentException e) {
      throw new Failure("Cannot listen on " + HOST + ":" + port + ": " + e.getMessage());
    }
  }

  /** Returns the value for {@code bootstrap.servers}. */
  public String bootstrap() {
    return HOST + ":" + port;
  }

  void restart() {
    restartAfter(() -> {});
  }

  /** Is away for as long as a task runs. */
  synchronized void restartAfter(Runnable task) {
    stop();
    try {
      task.run();
    } finally {
      start();
    }
  }

  @Override
  public synchronized void close() {
    stop();
    delete(directory);
  }

  static void delete(Path directory) {
    try (Stream<Path> files = Files.walk(directory)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void start() {
    server = new KafkaRaftServer(KafkaConfig.fromProps(settings, false), Time.SYSTEM);
    server.startup();
  }

  private void stop() {
    if (server != null) {
      server.shutdown();
      server.awaitShutdown();
      server = null;
    }
  }
}

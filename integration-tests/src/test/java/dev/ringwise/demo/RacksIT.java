package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.admin.Admin;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Three brokers in three racks and four members, each in a process of its own. */
class RacksIT {
  private static final List<String> NAMES = List.of("ant", "bee", "cat", "dog");

  @TempDir private Path directory;

  @Test
  void membersKilledAndBackInAnotherOrder_getTheirPartitions_alsoWhileABrokerIsDown()
      throws IOException {
    List<Jvm> brokers = new ArrayList<>();
    int port = LocalBroker.freePort(0);
    Map<String, String> settings = LocalBroker.settings(port, directory.resolve("data"));
    settings.putAll(FaultsIT.SHORT_SESSIONS);
    try {
      for (int id = 1; id <= 3; id++) {
        Path home = Files.createDirectory(directory.resolve("broker-" + id));
        settings.putAll(
            Map.of(
                "node.id",
                "" + id,
                "broker.rack",
                "r" + id % 3,
                "log.dirs",
                home.resolve("data").toString()));
        if (id > 1) {
          settings.putAll(
              Map.of(
                  "process.roles",
                  "broker",
                  "listeners",
                  "CLIENT://" + LocalBroker.HOST + ":" + LocalBroker.freePort(0)));
        }
        brokers.add(
            PlainBroker.start(
                Jvm.classpath("kafka.*"), Jvm.plugIn("broker-assignor"), settings, home));
        if (id == 1) {
          keepTheCoordinatorOnTheFirstBroker(port);
        }
      }
      for (Protocol protocol : List.of(Protocol.CONSUMER, Protocol.CLASSIC)) {
        try (Workers workers =
            new Workers(LocalBroker.HOST + ":" + port, protocol, directory.resolve("crash"))) {
          restart(workers, protocol == Protocol.CLASSIC ? brokers.get(2) : null);
        }
      }
    } finally {
      brokers.forEach(Jvm::close);
    }
  }

  private void restart(Workers workers, Jvm brokerToStop) {
    workers.create(FaultsIT.SURVIVOR, 14, 2);
    NAMES.subList(0, 2).forEach(name -> start(workers, name));
    workers.settle();
    NAMES.subList(2, 4).forEach(name -> start(workers, name));
    workers.settle();
    workers.grow(FaultsIT.SURVIVOR, 3);
    Map<String, Set<String>> before = workers.settle();
    if (brokerToStop != null) {
      brokerToStop.signal("TERM");
      brokerToStop.exitCode();
    }

    workers.kill("bee");
    workers.settle();
    List.copyOf(workers.live.keySet()).forEach(workers::kill);
    workers.awaitEmptyGroup();
    Map<String, Set<String>> after = Map.of();
    for (String name : List.of("dog", "bee", "ant", "cat")) {
      start(workers, name);
      after = workers.settle();
    }

    assertThat(after).isEqualTo(before);
    if (brokerToStop == null) {
      NAMES.forEach(workers::kill);
      workers.awaitEmptyGroup();
      workers.delete(FaultsIT.SURVIVOR);
    }
  }

  private void start(Workers workers, String name) {
    workers.start(
        name,
        "group.instance.id=" + name,
        "client.rack=r" + NAMES.indexOf(name) % 3,
        "ringwise.state.dir=" + directory.resolve(workers.protocol.name()));
  }

  /** Asking about any group creates the offsets topic, which has one replica. */
  private static void keepTheCoordinatorOnTheFirstBroker(int port) {
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", LocalBroker.HOST + ":" + port))) {
      Lane.join(admin.listConsumerGroupOffsets("any").partitionsToOffsetAndMetadata());
    }
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Each fault once, in a seeded order, while a growth step passes its gate; under -Psoak, random
 * faults for minutes after that. It kills a member, kills the leader inside {@code assign}, pauses
 * a member past its session, restarts the broker, grows a topic, and deletes and recreates another.
 * The group must settle balanced after each. No acknowledged record may be lost, no partition may
 * have two owners in a generation, and each key's first deliveries must be in order.
 */
class FaultsIT {
  static final String GROUP = "faults";
  static final String SURVIVOR = "survivor";
  static final String SCRATCH = "scratch";
  static final int SESSION_MS = 3_000;
  static final Map<String, String> SHORT_SESSIONS =
      Map.of(
          "group.consumer.min.session.timeout.ms",
          "1000",
          "group.consumer.session.timeout.ms",
          "" + SESSION_MS);

  private enum Fault {
    KILL_MEMBER,
    KILL_LEADER,
    PAUSE_MEMBER,
    RESTART_BROKER,
    GROW_TOPIC,
    RECREATE_TOPIC
  }

  private final Random random = new Random(1);
  private final LocalBroker broker = new LocalBroker(0, SHORT_SESSIONS);
  private final String step = SURVIVOR + ":8:12:" + Instant.now().plusSeconds(10);
  @TempDir private Path directory;
  private Workers workers;

  @AfterEach
  void stopEverything() {
    workers.close();
    broker.close();
  }

  @ParameterizedTest
  @EnumSource
  void faults_loseNothing_keepOrder_andTheGroupSettles(Protocol protocol) throws IOException {
    workers = new Workers(broker.bootstrap(), protocol, directory.resolve("crash"));
    Soak.onlyIf(protocol == Protocol.CONSUMER);
    workers.create(SURVIVOR, 12, 1);
    workers.create(SCRATCH, 5, 1);
    List<Fault> faults = new ArrayList<>(List.of(Fault.values()));
    faults.removeIf(fault -> fault == Fault.KILL_LEADER && protocol == Protocol.CONSUMER);
    Collections.shuffle(faults, random);
    Set<Long> acknowledged = ConcurrentHashMap.newKeySet();
    Map<Fault, Integer> injected = new TreeMap<>();
    Map<String, Object> producing =
        Map.of(
            "bootstrap.servers",
            broker.bootstrap(),
            "partitioner.class",
            ConsistentHashPartitioner.class,
            "ringwise.grow",
            step);
    try (DemoProducer producer =
        new DemoProducer(
            producing,
            List.of(SURVIVOR),
            new AtomicLong(),
            (key, number, partition) -> acknowledged.add(number))) {
      producer.run(1_000, 500);
      startMissingAndSettle();
      long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(Soak.IS_ON ? 240 : 0);
      for (int i = 0; i < faults.size() || System.nanoTime() < end; i++) {
        Fault fault = faults.get(i < faults.size() ? i : random.nextInt(faults.size()));
        inject(fault);
        injected.merge(fault, 1, Integer::sum);
        startMissingAndSettle();
      }
      producer.sendEveryKey();
    }

    FaultLog log = workers.log;
    Lane.waitFor("every acknowledged record")
        .until(() -> log.receivedNumbers().containsAll(acknowledged));
    int generations = log.assertOneOwnerInEachGeneration();
    assertThat(generations).isGreaterThan(faults.size());
    assertThat(log.partitionsRead()).contains(8, 11);
    assertThat(log.assertFirstDeliveriesInOrder()).isPositive();
    System.out.printf(
        "%s: %s; %d generations, %d records acknowledged, %d delivered again%n",
        protocol,
        injected,
        generations,
        acknowledged.size(),
        log.deliveryCount() - log.receivedNumbers().size());
  }

  private void inject(Fault fault) throws IOException {
    String victim = "worker-" + random.nextInt(3);
    switch (fault) {
      case KILL_MEMBER -> {
        workers.kill(victim);
        workers.settle();
      }
      case KILL_LEADER -> {
        Files.createFile(directory.resolve("crash"));
        start("worker-3");
        Lane.waitFor("the leader's death")
            .until(() -> workers.live.values().removeIf(worker -> !worker.process.isAlive()));
        workers.settle();
        Optional.ofNullable(workers.live.remove("worker-3")).ifPresent(Jvm::close);
      }
      case PAUSE_MEMBER -> {
        Jvm paused = workers.live.remove(victim);
        paused.signal("STOP");
        workers.settle();
        paused.signal("CONT");
        workers.live.put(victim, paused);
      }
      case RESTART_BROKER -> broker.restart();
      case GROW_TOPIC -> workers.grow(SURVIVOR, 1 + random.nextInt(3));
      case RECREATE_TOPIC -> {
        workers.delete(SCRATCH);
        workers.settle();
        workers.create(SCRATCH, 1 + random.nextInt(8), 1);
      }
    }
  }

  /** The wait covers a record that a broker's restart delays. */
  private void start(String name) {
    workers.start(name, "ringwise.grow=" + step, "ringwise.grow.wait.ms=15000");
  }

  private void startMissingAndSettle() {
    Stream.of("worker-0", "worker-1", "worker-2")
        .filter(name -> !workers.live.containsKey(name))
        .forEach(this::start);
    workers.settle();
  }
}

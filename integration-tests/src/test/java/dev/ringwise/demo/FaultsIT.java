package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.GroupState;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each fault once, in a seeded order; under -Psoak, random faults for minutes after that. */
class FaultsIT {
  static final String GROUP = "faults";
  static final String SURVIVOR = "survivor";
  static final String SCRATCH = "scratch";
  static final int SESSION_MS = 3_000;

  private enum Fault {
    KILL_MEMBER,
    KILL_LEADER,
    PAUSE_MEMBER,
    RESTART_BROKER,
    GROW_TOPIC,
    RECREATE_TOPIC
  }

  private final Random random = new Random(1);
  private final Map<String, Integer> topics = new HashMap<>();
  private final Map<String, Jvm> live = new TreeMap<>();
  private final List<Jvm> everStarted = new ArrayList<>();

  private final LocalBroker broker =
      new LocalBroker(
          0,
          Map.of(
              "group.consumer.min.session.timeout.ms",
              "1000",
              "group.consumer.session.timeout.ms",
              "" + SESSION_MS));
  private final Map<String, Object> connection = Map.of("bootstrap.servers", broker.bootstrap());
  private final Admin admin = Admin.create(connection);

  @TempDir private Path directory;
  private Protocol protocol;

  @AfterEach
  void stopEverything() {
    everStarted.forEach(Jvm::close);
    everStarted.stream()
        .flatMap(worker -> worker.lines().stream())
        .filter(line -> line.startsWith("reopened "))
        .forEach(System.out::println);
    // The last of each worker's own log, for when the group does not settle.
    live.forEach(
        (name, worker) -> {
          List<String> log =
              worker.lines().stream().filter(line -> !line.startsWith("record ")).toList();
          log.subList(Math.max(0, log.size() - 25), log.size())
              .forEach(line -> System.err.println(name + ": " + line));
        });
    admin.close(Duration.ZERO);
    broker.close();
  }

  @ParameterizedTest
  @EnumSource
  void faults_loseNothing_andTheGroupSettles(Protocol chosen) throws IOException {
    protocol = chosen;
    create(SURVIVOR, 12);
    create(SCRATCH, 5);
    List<Fault> faults = new ArrayList<>(List.of(Fault.values()));
    faults.removeIf(fault -> fault == Fault.KILL_LEADER && protocol == Protocol.CONSUMER);
    Collections.shuffle(faults, random);
    Set<Long> acknowledged = ConcurrentHashMap.newKeySet();
    Map<Fault, Integer> injected = new TreeMap<>();

    Map<String, Object> producing =
        TestBroker.with(connection, "partitioner.class", ConsistentHashPartitioner.class);
    try (DemoProducer producer =
        new DemoProducer(
            producing, List.of(SURVIVOR), (key, number, partition) -> acknowledged.add(number))) {
      producer.run(1_000);
      startMissingAndSettle();
      long end =
          System.nanoTime() + TimeUnit.SECONDS.toNanos(Long.getLong("ringwise.faultSeconds", 0));
      for (int i = 0; i < faults.size() || System.nanoTime() < end; i++) {
        Fault fault = faults.get(i < faults.size() ? i : random.nextInt(faults.size()));
        inject(fault);
        injected.merge(fault, 1, Integer::sum);
        startMissingAndSettle();
      }
      producer.sendEveryKey();
    }

    FaultLog log = new FaultLog(everStarted);
    Lane.waitFor("every acknowledged record")
        .until(() -> log.receivedNumbers().containsAll(acknowledged));
    int generations = log.assertOneOwnerInEachGeneration();
    assertThat(generations).isGreaterThan(faults.size());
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
        live.remove(victim).close();
        settle();
      }
      case KILL_LEADER -> {
        Files.createFile(directory.resolve("crash"));
        start("worker-3");
        Lane.waitFor("the leader's death")
            .until(() -> live.values().removeIf(worker -> !worker.process.isAlive()));
        settle();
        Optional.ofNullable(live.remove("worker-3")).ifPresent(Jvm::close);
      }
      case PAUSE_MEMBER -> {
        Jvm paused = live.remove(victim);
        paused.signal("STOP");
        settle();
        paused.signal("CONT");
        live.put(victim, paused);
      }
      case RESTART_BROKER -> broker.restart();
      case GROW_TOPIC -> {
        int count = topics.merge(SURVIVOR, 1 + random.nextInt(3), Integer::sum);
        Lane.join(admin.createPartitions(Map.of(SURVIVOR, NewPartitions.increaseTo(count))).all());
      }
      case RECREATE_TOPIC -> {
        Lane.join(admin.deleteTopics(List.of(SCRATCH)).all());
        topics.remove(SCRATCH);
        settle();
        create(SCRATCH, 1 + random.nextInt(8));
      }
    }
  }

  private void create(String topic, int partitions) {
    Lane.join(admin.createTopics(List.of(new NewTopic(topic, partitions, (short) 1))).all());
    topics.put(topic, partitions);
  }

  private void start(String name) {
    String marker = directory.resolve("crash").toString();
    Jvm worker =
        Jvm.main(
            Jvm.classpath(".*"),
            FaultWorker.class.getName(),
            broker.bootstrap(),
            protocol.name(),
            name,
            marker);
    live.put(name, worker);
    everStarted.add(worker);
  }

  private void startMissingAndSettle() {
    Stream.of("worker-0", "worker-1", "worker-2")
        .filter(name -> !live.containsKey(name))
        .forEach(this::start);
    settle();
  }

  /** Waits until the live workers own everything once, evenly, and the broker says the same. */
  private void settle() {
    List<String> all = new ArrayList<>();
    topics.forEach(
        (topic, count) -> IntStream.range(0, count).forEach(p -> all.add(topic + "-" + p)));
    Lane.waitFor("a balanced group")
        .pollInterval(Duration.ofMillis(200))
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              ConsumerGroupDescription group =
                  Lane.join(admin.describeConsumerGroups(List.of(GROUP)).all()).get(GROUP);
              assertThat(group.groupState()).isEqualTo(GroupState.STABLE);
              assertThat(group.members()).hasSameSizeAs(live.keySet());
              List<List<String>> owned = live.values().stream().map(FaultLog::ownedBy).toList();
              assertThat(owned.stream().flatMap(List::stream))
                  .containsExactlyInAnyOrderElementsOf(all);
              assertThat(owned)
                  .allMatch(
                      partitions ->
                          Math.abs(partitions.size() - (double) all.size() / live.size()) < 1);
            });
  }
}

package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Real processes keep order-dependent values through kills, freezes past the session, drains, an
 * outage and two growths. Then the broker really compacts the changelog, and a fresh load must have
 * every key right.
 */
class StoreFaultsIT {
  private static final int SESSION_MILLIS = 3_000;

  private final LocalBroker broker = new LocalBroker(0, Map.of("log.cleaner.backoff.ms", "100"));
  private final Orders orders = new Orders(Map.of("bootstrap.servers", broker.bootstrap()), 4);
  private final List<Jvm> started = new ArrayList<>();
  private final List<Jvm> live = new ArrayList<>();
  private Random random;

  @AfterEach
  void close() {
    try (broker;
        orders) {
      started.forEach(Jvm::close);
    }
  }

  @ParameterizedTest
  @CsvSource({"1, true", "2, false"})
  void values_areExactThroughEveryFault_andAfterCompaction(long seed, boolean autoCommit) {
    Soak.onlyIf(seed > 1);
    random = new Random(Long.getLong("seed", seed));
    Instant first = Instant.now().plusSeconds(15);
    String steps =
        "%1$s:4:5:%2$s,%1$s:5:7:%3$s".formatted(orders.topic, first, first.plusSeconds(8));
    orders.settings.putAll(
        Map.of(
            "ringwise.grow",
            steps,
            "ringwise.grow.wait.ms",
            3_000,
            "ringwise.backups",
            1,
            "session.timeout.ms",
            SESSION_MILLIS,
            "enable.auto.commit",
            autoCommit,
            "auto.commit.interval.ms",
            2_000));
    orders.grow(7);
    orders.produceWith("ringwise.grow", steps);
    orders.startTraffic(500);
    start();
    start().awaitOutput("ready");

    List<Runnable> faults =
        new ArrayList<>(List.of(this::kill, this::freeze, this::drain, this::freeze, this::kill));
    Collections.shuffle(faults, random);
    faults.forEach(Runnable::run);
    // A record that took longer than the wait would break the step's own condition, so the outage
    // comes after the steps.
    Lane.waitFor("the last step").until(() -> Instant.now().isAfter(first.plusSeconds(11)));
    broker.restart();
    awaitProgress();
    freeze();
    orders.stopTraffic();
    orders.awaitCommits();
    Lane.waitFor("the repairs")
        .untilAsserted(() -> assertThat(orders.lastChanges()).isEqualTo(orders.truth()));
    assertThat(live).allMatch(jvm -> jvm.process.isAlive());
    live.forEach(Jvm::close);
    assertThat(started)
        .allSatisfy(
            jvm ->
                assertThat(jvm.output()).doesNotContain("Exception in thread", "is not applied"));

    compact();
    try (StorePod fresh = new StorePod(orders)) {
      StorePod.awaitExact(orders, fresh);
    }
  }

  private Jvm start() {
    Stream<String> settings =
        orders.settings.entrySet().stream()
            .map(
                each ->
                    each.getKey()
                        + "="
                        + (each.getValue() instanceof Class<?> type
                            ? type.getName()
                            : each.getValue()));
    Jvm jvm =
        Jvm.main(
            Jvm.classpath(".*"),
            StorePod.class.getName(),
            Stream.concat(Stream.of(orders.topic, "" + (1 + random.nextInt(2))), settings)
                .toArray(String[]::new));
    started.add(jvm);
    live.add(jvm);
    return jvm;
  }

  private void kill() {
    live.remove(random.nextInt(live.size())).close();
    start().awaitOutput("ready");
  }

  private void drain() {
    Jvm leaving = live.remove(random.nextInt(live.size()));
    leaving.signal("TERM");
    start();
    assertThat(leaving.exitCode()).isEqualTo(143);
  }

  /** The frozen process goes on only once the other has taken over and has written newer values. */
  private void freeze() {
    live.forEach(jvm -> jvm.awaitOutput("ready"));
    Jvm frozen = live.get(random.nextInt(live.size()));
    frozen.signal("STOP");
    Instant expelled = Instant.now().plusMillis(SESSION_MILLIS + 1_000);
    Lane.waitFor("the end of its session").until(() -> Instant.now().isAfter(expelled));
    awaitProgress();
    frozen.signal("CONT");
  }

  private void awaitProgress() {
    long before =
        Lane.waitFor("the broker")
            .ignoreExceptions()
            .until(() -> orders.endOf(orders.changelog), end -> true);
    Lane.waitFor("more changes").until(() -> orders.endOf(orders.changelog) > before + 100);
  }

  /**
   * The store refuses a changelog that compacts at once, so the setting is put back before the
   * load.
   */
  private void compact() {
    Map.of("min.compaction.lag.ms", 0, "segment.ms", 100, "min.cleanable.dirty.ratio", 0.001)
        .forEach((key, value) -> orders.set(orders.changelog, key, value));
    Lane.waitFor("compaction")
        .pollInterval(Duration.ofMillis(300))
        .untilAsserted(
            () -> {
              // A plain deletion of an unknown key changes no value, and closes its partition's
              // segment.
              TestBroker.send(
                  orders.lane.connection,
                  IntStream.range(0, 7)
                      .mapToObj(
                          partition ->
                              new ProducerRecord<>(orders.changelog, partition, "nobody", null)));
              assertThat(
                      orders.changes().stream()
                          .map(record -> record.partition() + new String(record.key(), UTF_8))
                          .filter(name -> !name.endsWith("nobody")))
                  .doesNotHaveDuplicates();
            });
    orders.set(orders.changelog, "min.compaction.lag.ms", 3_600_000);
  }
}

package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.ConsistentHashAssignor;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.management.JMException;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.RangeAssignor;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The rules of warm hand-over, on two topics of six partitions under traffic. */
class WarmIT {
  private static final Duration SOON = Duration.ofSeconds(30);
  private final Lane lane = TestBroker.busyLane(6);
  private final List<WarmMember> members = new ArrayList<>();
  private final PrintStream realErr = System.err;
  private final ByteArrayOutputStream log = new ByteArrayOutputStream();

  @BeforeEach
  void captureLog() {
    System.setErr(new PrintStream(log, true, UTF_8));
  }

  @AfterEach
  void close() {
    System.setErr(realErr);
    try (lane) {
      members.forEach(WarmMember::close);
    }
  }

  @Test
  void holderReadsOnUntilTheNewOwnerIsWarm_andTheSettledGroupCanChangeProtocol()
      throws JMException {
    WarmMember ant = first();
    WarmMember bee = start("bee");
    bee.awaitWarming(6);
    Lane.waitFor("readiness").until(bee.pod::hasJoined);
    assertRecordsFlow();
    assertThat(ant.owned).hasSize(12);
    assertThat((String[]) bee.jmx("WarmingPartitions")).hasSize(6);

    bee.warm().awaitOwning(6);
    assertThat(ant.owned).hasSize(6).doesNotContainAnyElementsOf(bee.owned);
    assertThat(
            List.of(
                bee.jmx("State"),
                bee.jmx("WarmHandOvers"),
                bee.jmx("ColdHandOvers"),
                ant.jmx("ColdHandOvers")))
        .containsExactly("active", 6L, 0L, 12L);
    assertThat(warnings()).isEmpty();

    // The broker refuses this member while any assignment has user data.
    start(
            "cat",
            "group.protocol",
            "consumer",
            "partition.assignment.strategy",
            null,
            "heartbeat.interval.ms",
            null)
        .awaitOwning(4);
    assertThat(lane.drain()).isZero();
  }

  @Test
  void changeOfLeader_startsNoWarmUpAgain_andADeadHoldersPartitionsMoveAtOnce() {
    WarmMember ant = first();
    WarmMember bee = start("bee").warm();
    bee.awaitOwning(6);
    WarmMember cat = start("cat");
    cat.awaitWarming(4);
    Set<TopicPartition> coming = Set.copyOf(cat.warming.keySet());

    ant.close();
    Lane.waitFor("an owner for each").until(() -> bee.owned.size() + cat.owned.size() == 12);
    assertThat(cat.starts).hasValue(4);
    assertThat(cat.warming).hasSize(2);
    assertRecordsFlow();
    cat.warm().awaitOwning(6);
    assertThat(cat.owned).containsAll(coming);
  }

  @ParameterizedTest
  @ValueSource(strings = {"failed", "threw", "has outlasted"})
  void badWarmUp_givesAColdHandOverAndAWarning(String how) throws JMException {
    WarmMember ant = first();
    WarmMember bee = start("bee", "ringwise.warmup.timeout.ms", 1_000);
    bee.onStart =
        stage -> {
          if (how.equals("threw")) {
            throw new IllegalStateException("no disk");
          }
          if (how.equals("failed")) {
            stage.completeExceptionally(new IOException("no disk"));
          }
        };
    bee.awaitOwning(6);
    assertThat(ant.owned).hasSize(6);
    assertThat(bee.jmx("ColdHandOvers")).isEqualTo(6L);
    assertThat(warnings()).hasSize(6).allMatch(line -> line.contains(how) && line.contains("cold"));
  }

  @Test
  void podsThatDrainTogether_moveEachPartitionOnce_andTheLastHasNobodyToWaitFor()
      throws JMException {
    WarmMember ant = first();
    WarmMember bee = start("bee").warm();
    WarmMember cat = start("cat").warm();
    List.of(ant, bee, cat).forEach(member -> member.awaitOwning(4));
    cat.onStart = stage -> {};
    bee.onStart = stage -> {};
    Set<TopicPartition> ofBee = Set.copyOf(bee.owned);

    CompletableFuture<Void> drained =
        CompletableFuture.allOf(
            ant.pod.drain().toCompletableFuture(), bee.pod.drain().toCompletableFuture());
    cat.awaitWarming(8);
    assertRecordsFlow();
    assertThat(drained).isNotDone();
    assertThat(bee.owned).isEqualTo(ofBee);
    assertThat(bee.warming).isEmpty();
    assertThat(bee.jmx("State")).isEqualTo("draining");

    cat.warm();
    assertThat(drained).succeedsWithin(SOON);
    cat.awaitOwning(12);
    assertThat(cat.pod.drain()).succeedsWithin(SOON);
    assertThat(lane.drain()).isZero();
  }

  @Test
  void warmUpWhoseDestinationDrains_isCancelled() {
    WarmMember ant = first();
    WarmMember bee = start("bee");
    bee.awaitWarming(6);

    assertThat(bee.pod.drain()).succeedsWithin(SOON);
    assertThat(bee.cancels).hasValue(6);
    assertThat(ant.owned).hasSize(12);
  }

  @Test
  void drain_duringTheFirstPoll_waitsForWhatThatPollHasTakenOn() {
    first();
    WarmMember bee = start("bee");
    CompletableFuture<Boolean> wasDoneAtOnce = new CompletableFuture<>();
    bee.onStart = stage -> wasDoneAtOnce.complete(bee.pod.drain().toCompletableFuture().isDone());
    assertThat(wasDoneAtOnce).succeedsWithin(SOON).isEqualTo(false);
    assertThat(bee.pod.drain()).succeedsWithin(SOON);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void staticMemberThatDrainsAndRestarts_getsItsPartitionsAgain(
      int restarted, @TempDir Path directory) {
    IntFunction<WarmMember> pod =
        i ->
            start(
                    "app-" + i,
                    "group.instance.id",
                    "app-" + i,
                    "session.timeout.ms",
                    4_000,
                    "ringwise.state.dir",
                    directory.toString())
                .warm();
    pod.apply(0).awaitOwning(12);
    pod.apply(1).awaitOwning(6);
    WarmMember old = members.get(restarted);
    Set<TopicPartition> before = Set.copyOf(old.owned);

    assertThat(old.pod.drain()).succeedsWithin(SOON);
    assertThat(old.owned).isEmpty();
    old.close();
    WarmMember again = pod.apply(restarted);
    again.awaitOwning(6);
    assertThat(again.owned).isEqualTo(before);
    assertThat(again.starts).hasValue(6);
  }

  @Test
  void coPartitionedSets_moveAsOne_andABareMemberGetsItsShareCold() {
    WarmMember ant = start("ant", "ringwise.copartition", true);
    ant.awaitOwning(12);
    WarmMember bee = start("bee", "ringwise.copartition", true);
    bee.awaitWarming(6);
    bee.warming.forEach(
        (partition, stage) -> {
          if (partition.topic().equals(lane.topic("a"))) {
            stage.complete(true);
          }
        });

    WarmMember bare = new WarmMember(lane, "cat", false, "ringwise.copartition", true);
    members.add(bare);
    bare.awaitOwning(4);
    assertThat(bee.owned).isEmpty();
    bee.warm().awaitOwning(4);
    assertThat(members)
        .allMatch(
            member -> member.owned.stream().map(TopicPartition::partition).distinct().count() == 2);
  }

  static Stream<Arguments> coldGroups() {
    String strategy = "partition.assignment.strategy";
    String ours = ConsistentHashAssignor.class.getName();
    String sticky = CooperativeStickyAssignor.class.getName();
    return Stream.of(
        Arguments.of("eager", new Object[] {strategy, ours + "," + RangeAssignor.class.getName()}),
        Arguments.of("does not list", new Object[] {strategy, sticky}),
        Arguments.of("another assignor", new Object[] {strategy, sticky + "," + ours}),
        Arguments.of(
            "group.protocol=consumer",
            new Object[] {
              "group.protocol", "consumer", strategy, null, "heartbeat.interval.ms", null
            }));
  }

  @ParameterizedTest
  @MethodSource("coldGroups")
  void whereWarmUpsCannotWork_handOversAreCold_aDrainEndsAtOnce_andEachPodSaysWhy(
      String why, Object[] settings) {
    start("ant", settings).awaitOwning(12);
    WarmMember bee = start("bee", settings);
    bee.awaitOwning(6);
    Lane.waitFor("readiness").until(bee.pod::hasJoined);

    assertThat(bee.pod.drain().toCompletableFuture()).isDone();
    assertThat(bee.starts).hasValue(0);
    assertThat(warnings()).hasSize(2).allMatch(line -> line.contains(why));
  }

  @Test
  void wrappedLeader_levelsTrafficByItself_andThenLeavesTheGroupAlone() throws JMException {
    Object[] settings = {"ringwise.balance", "traffic", "ringwise.traffic.window.ms", 2_000};
    WarmMember ant = start("ant", settings).warm();
    WarmMember bee = start("bee", settings).warm();
    Lane.waitFor("both to own some")
        .until(
            () ->
                ant.owned.size() >= 3
                    && bee.owned.size() >= 3
                    && ant.owned.size() + bee.owned.size() == 12);
    List<TopicPartition> hot = List.copyOf(bee.owned).subList(0, 2);

    try (Producer<String, String> producer =
        new KafkaProducer<>(
            TestBroker.CONNECTION, new StringSerializer(), new StringSerializer())) {
      Runnable send =
          () ->
              IntStream.range(0, 200)
                  .mapToObj(i -> hot.get(i % 2))
                  .map(p -> producer.send(new ProducerRecord<>(p.topic(), p.partition(), "k", "0")))
                  .toList()
                  .forEach(sent -> assertThat(sent).succeedsWithin(SOON));
      Lane.waitFor("the hot partitions to be apart, and to stay so")
          .during(Duration.ofSeconds(5))
          .until(
              () -> {
                send.run();
                return ant.owned.contains(hot.get(0)) != ant.owned.contains(hot.get(1));
              });
    }
    assertThat((Long) ant.jmx("WarmHandOvers")).isPositive();
  }

  private WarmMember first() {
    WarmMember ant = start("ant").warm();
    ant.awaitOwning(12);
    return ant;
  }

  private WarmMember start(String name, Object... settings) {
    members.add(new WarmMember(lane, name, true, settings));
    return members.get(members.size() - 1);
  }

  /** Keys go to every partition in turn, so a stalled partition would leave records missing. */
  private void assertRecordsFlow() {
    int sent = lane.ledger.acknowledgedCount();
    Lane.waitFor("new records to be read")
        .until(() -> lane.ledger.acknowledgedCount() > sent + 200 && lane.ledger.missing() == 0);
  }

  private List<String> warnings() {
    return log.toString(UTF_8).lines().filter(line -> line.matches(".*WARN \\S*Pod .*")).toList();
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.growth.GrowthGate;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import javax.management.JMException;
import javax.management.ObjectName;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.WakeupException;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Set-ups in which a bare consumer goes on reading and committing, and so must a wrapped one. */
class NoHarmIT {
  private static final int PARTITIONS = 6;
  private static final Duration PATIENCE = Duration.ofSeconds(90);

  /** A second cluster, which a test can keep away. */
  private static LocalBroker second;

  private final Lane lane = TestBroker.busyLane(PARTITIONS);
  private final String topic = lane.topic("a");
  private final List<AutoCloseable> open = new ArrayList<>();
  private final AtomicInteger loads = new AtomicInteger();

  @BeforeAll
  static void startSecondCluster() {
    second = new LocalBroker(0, Map.of());
  }

  @AfterAll
  static void stopSecondCluster() {
    second.close();
  }

  @AfterEach
  void close() throws Exception {
    try (lane) {
      while (!open.isEmpty()) {
        open.remove(open.size() - 1).close();
      }
    }
  }

  @Test
  void classicPodOfTwoThreads_besideAMemberOfTheConsumerProtocol_readsAllThatItIsGiven() {
    Map<String, Object> modern =
        TestBroker.with(
            Protocol.CONSUMER.settings("uniform"),
            "bootstrap.servers",
            TestBroker.BOOTSTRAP,
            "group.id",
            lane.group);
    opened(new PodThread(modern, topic, bare -> bare, null)).awaitReading(6);
    CompletableFuture<Boolean> loaded = new CompletableFuture<>();
    PartitionStates<?> states =
        new PartitionStates<>(lane.group, List.of(topic), partition -> loaded.get());
    Pod pod = new Pod(states);
    PodThread one = opened(new PodThread(settings("one"), topic, pod::wrap, states));
    PodThread two = opened(new PodThread(settings("two"), topic, pod::wrap, states));
    Lane.waitFor("equal shares")
        .until(() -> one.owned.size() == 2 && two.owned.size() == 2 && pod.hasJoined());

    // A member that reads another topic advances the group, and one thread hears of that first.
    one.mayPoll = new CompletableFuture<>();
    opened(new PodThread(modern, lane.topic("b"), bare -> bare, null)).awaitReading(6);
    Lane.waitFor("generations that differ").until(() -> two.generation > one.generation);
    one.mayPoll.complete(true);
    loaded.complete(true);

    List.of(one, two).forEach(thread -> thread.awaitReading(2));
    Lane.waitFor("readiness").until(() -> pod.hasJoined() && pod.isReady());
  }

  @Test
  void twoClustersUnderOneGroupId_bothFlow_andOnesRoundsLoadNothingOfTheOthers() {
    String other = topicInSecondCluster(lane.topic("other"));
    PartitionStates<?> states = statesOf(topic, other);
    Pod pod = new Pod(states);
    PodThread low = opened(new PodThread(settings("low"), topic, pod::wrap, states));
    PodThread high = opened(new PodThread(inSecond("high"), other, pod::wrap, states));
    high.wantedGeneration = 51;

    Lane.waitFor("generation 51").until(() -> high.generation >= 51);
    List.of(low, high).forEach(thread -> thread.awaitReading(6));
    Lane.waitFor("readiness").until(() -> pod.hasJoined() && pod.isReady());
    assertThat(loads).hasValue(2 * PARTITIONS);
  }

  @Test
  void consumerThatIsWronglyTakenForExpelled_recoversWhenItPollsOn() {
    String other = topicInSecondCluster(lane.topic("other"));
    PartitionStates<?> states = statesOf(topic, other);
    Pod pod = new Pod(states);
    PodThread low =
        opened(
            new PodThread(settings("low", "session.timeout.ms", 3_000), topic, pod::wrap, states));
    PodThread high = opened(new PodThread(inSecond("high"), other, pod::wrap, states));
    List.of(low, high).forEach(thread -> thread.awaitReading(6));
    int generation = low.generation;

    low.mayPoll = new CompletableFuture<>();
    Lane.waitFor("the mistake")
        .until(
            () -> {
              high.wantedGeneration = high.generation + 1;
              return !pod.hasJoined();
            });
    low.mayPoll.complete(true);

    Lane.waitFor("the recovery").until(pod::hasJoined);
    low.awaitReading(6);
    low.owned.forEach(states::get);
    assertThat(low.generation).isEqualTo(generation);
  }

  @Test
  void twoClustersWithEqualTopicNames_bothFlow_ifTheTopicHasNoManagedState() {
    Pod pod = new Pod((group, partition) -> CompletableFuture.completedFuture(true));
    PodThread one = opened(new PodThread(settings("one"), topic, pod::wrap, null));
    PodThread two =
        opened(new PodThread(inSecond("two"), topicInSecondCluster(topic), pod::wrap, null));
    two.wantedGeneration = 5;

    Lane.waitFor("generation 5").until(() -> two.generation >= 5);
    List.of(one, two).forEach(thread -> thread.awaitReading(6));
    Lane.waitFor("readiness").until(() -> pod.hasJoined() && pod.isReady());
  }

  @Test
  void twoClustersWithEqualTopicNames_neverShareAManagedState_andTheWaitShows() throws JMException {
    PartitionStates<?> states = statesOf(topic);
    Pod pod = new Pod(states);
    PodThread first = opened(new PodThread(settings("first"), topic, pod::wrap, states));
    first.awaitReading(6);
    PodThread late =
        opened(new PodThread(inSecond("late"), topicInSecondCluster(topic), pod::wrap, states));
    late.wantedGeneration = 5;

    Lane.waitFor("generation 5").until(() -> late.generation >= 5);
    first.awaitReading(6);
    assertThat(late.read).isEmpty();
    assertThat((String[]) jmx("late", "PausedPartitions")).hasSize(6);
    assertThat((String[]) jmx("first", "PausedPartitions")).isEmpty();
    assertThat(loads).hasValue(PARTITIONS);

    first.close();
    late.awaitReading(6);
    assertThat(loads).hasValue(2 * PARTITIONS);
  }

  @Test
  void pauseDuringARound_showsInTheMetrics_andLeavesTheApplicationsOwnPauses() throws JMException {
    TopicPartition own = new TopicPartition(topic, 0);
    PodThread busy = opened(new PodThread(settings("busy"), lane.topic("b"), bare -> bare, null));
    PodThread paused =
        opened(
            new PodThread(
                settings("paused", "ringwise.rebalance.pause", "always"),
                topic,
                bare -> {
                  bare.subscribe(List.of(topic));
                  Lane.waitFor("the assignment")
                      .until(() -> !bare.poll(Duration.ofMillis(20)).isEmpty());
                  bare.pause(List.of(own));
                  return new Pod().wrap(bare);
                },
                null));
    busy.awaitReading(6);
    Lane.waitFor("records").until(() -> paused.read.size() == 5);

    busy.mayPoll = new CompletableFuture<>();
    Lane.waitFor("a pause of a second")
        .until(
            () -> {
              paused.wantedGeneration = paused.generation + 1;
              return (Long) jmx("paused", "RebalancePauseMillis") > 1_000;
            });
    assertThat((String[]) jmx("paused", "PausedPartitions")).hasSize(6);
    paused.wantedGeneration = 0;
    paused.read.clear();
    busy.mayPoll.complete(true);

    Lane.waitFor("records").until(() -> paused.read.size() >= 5);
    busy.awaitReading(6);
    assertThat(paused.read).doesNotContain(own);
  }

  @Test
  void staticMemberThatStopsBetweenRevokingAndRejoining_leavesNoPartitionWithoutAnOwner() {
    Map<String, Object> settings = settings("app-0", "group.instance.id", "app-0");
    PodThread holder = opened(new PodThread(settings, topic, new Pod()::wrap, null));
    holder.awaitReading(6);
    holder.onRevoked =
        partitions -> {
          holder.onRevoked = others -> {};
          throw new PodThread.Stop();
        };

    PodThread joiner = opened(new PodThread(settings("app-1"), topic, new Pod()::wrap, null));
    assertThat(holder.ended).succeedsWithin(PATIENCE);
    Pod restarted = new Pod();
    PodThread again = opened(new PodThread(settings, topic, restarted::wrap, null));

    joiner.awaitReading(3);
    again.awaitReading(3);
    assertThat(restarted.drain()).succeedsWithin(PATIENCE);
    joiner.awaitReading(6);
  }

  @ParameterizedTest
  @ValueSource(strings = {"consistent-hash", "cooperative-sticky"})
  void wakeupInTheCommitOfARevocation_leavesTheStatesForKafkasSecondCall(String assignor) {
    PartitionStates<?> states = statesOf(topic);
    Map<String, Object> settings = settings("woken", "enable.auto.commit", false);
    settings.putAll(Protocol.CLASSIC.settings(assignor));
    Pod pod = new Pod(states);
    PodThread woken =
        opened(
            new PodThread(
                settings, topic, bare -> GrowthGate.wrap(pod.wrap(bare), gate()), states));
    woken.awaitReading(6);
    AtomicInteger calls = new AtomicInteger();
    Set<TopicPartition> committed = ConcurrentHashMap.newKeySet();
    woken.onRevoked =
        partitions -> {
          partitions.forEach(states::get);
          if (calls.incrementAndGet() == 1) {
            woken.consumer.wakeup();
          }
          woken.consumer.commitSync();
          committed.addAll(partitions);
          woken.onRevoked = others -> {};
        };

    opened(new PodThread(TestBroker.with(settings, "client.id", "new"), topic, bare -> bare, null));

    woken.awaitReading(3);
    assertThat(calls).hasValue(2);
    assertThat(committed).hasSize(3);
  }

  /** Kafka does not call the listener again in an eager round. */
  @Test
  void wakeupInAnEagerRevocation_leavesNoStateOfAPartitionThatHasGone() {
    PartitionStates<?> states = statesOf(topic);
    Map<String, Object> settings = settings("woken", "enable.auto.commit", false);
    settings.putAll(Protocol.CLASSIC.settings("range"));
    PodThread woken = opened(new PodThread(settings, topic, new Pod(states)::wrap, states));
    woken.awaitReading(6);
    woken.onRevoked =
        partitions -> {
          woken.onRevoked = others -> {};
          throw new WakeupException();
        };

    PodThread other =
        opened(
            new PodThread(
                TestBroker.with(settings, "client.id", "new"), topic, bare -> bare, null));

    List.of(woken, other).forEach(thread -> thread.awaitReading(3));
    other.owned.forEach(
        partition ->
            assertThatThrownBy(() -> states.get(partition))
                .hasMessageContaining("no consumer of this pod holds"));
  }

  @Test
  void wakeupInOnPartitionsLost_letsNoRecordPassWithoutItsState() {
    PartitionStates<?> states = statesOf(topic);
    Pod pod = new Pod(states);
    PodThread woken =
        opened(
            new PodThread(
                settings("woken", "max.poll.interval.ms", 2_000), topic, pod::wrap, states));
    woken.awaitReading(6);
    AtomicBoolean wasWoken = new AtomicBoolean();
    woken.onLost =
        partitions -> {
          if (!wasWoken.getAndSet(true)) {
            throw new WakeupException();
          }
        };

    woken.mayPoll = new CompletableFuture<>();
    Lane.waitFor("the expulsion")
        .until(() -> TestBroker.describe(TestBroker.CONNECTION, lane.group).members().isEmpty());
    woken.mayPoll.complete(true);

    Lane.waitFor("the wakeup").untilTrue(wasWoken);
    woken.awaitReading(6);
  }

  @Test
  void drain_goesOnThroughAnOutageLongerThanASession_andHandsOverWarm() throws Exception {
    Duration session = Duration.ofSeconds(5);
    topicInSecondCluster(topic);
    CompletableFuture<Boolean> warmUps = new CompletableFuture<>();
    Set<TopicPartition> warming = ConcurrentHashMap.newKeySet();
    Pod leaving = new Pod();
    Pod staying =
        new Pod(
            (group, partition) -> {
              warming.add(partition);
              return warmUps;
            });
    Object[] timeouts = {
      "session.timeout.ms", (int) session.toMillis(), "reconnect.backoff.max.ms", 200
    };
    PodThread old = opened(new PodThread(inSecond("old", timeouts), topic, leaving::wrap, null));
    old.awaitReading(6);
    PodThread next = opened(new PodThread(inSecond("next", timeouts), topic, staying::wrap, null));
    Lane.waitFor("the join").until(staying::hasJoined);
    CompletableFuture<Void> drain = leaving.drain(Duration.ofMinutes(10)).toCompletableFuture();
    Lane.waitFor("the warm-ups")
        .until(() -> warming.size() == 6 && old.generation == next.generation);

    second.restartAfter(
        () -> {
          Lane.waitFor("a session with no heartbeat")
              .during(Duration.ofMillis(1_500))
              .until(() -> !leaving.hasJoined());
          assertThat(drain).isNotDone();
        });
    old.awaitReading(6);
    warmUps.complete(true);

    assertThat(drain).succeedsWithin(PATIENCE);
    next.awaitReading(6);
    assertThat(jmx("next", "WarmHandOvers")).isEqualTo(6L);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void consumerThatIsWrappedTwice_becomesReady(boolean hasAGateBetween) {
    PartitionStates<?> states = statesOf(topic);
    Pod pod = new Pod(states);
    opened(
            new PodThread(
                settings("twice"),
                topic,
                bare ->
                    pod.wrap(
                        hasAGateBetween ? GrowthGate.wrap(pod.wrap(bare), gate()) : pod.wrap(bare)),
                states))
        .awaitReading(6);

    Lane.waitFor("readiness").until(pod::isReady);
    assertThat(loads).hasValue(PARTITIONS);
  }

  private PartitionStates<?> statesOf(String... topics) {
    return new PartitionStates<>(lane.group, List.of(topics), partition -> loads.incrementAndGet());
  }

  private Map<String, Object> settings(String name, Object... overrides) {
    Map<String, Object> settings =
        TestBroker.with(
            TestBroker.CONNECTION,
            "group.id",
            lane.group,
            "client.id",
            name,
            "fetch.max.wait.ms",
            50);
    settings.putAll(Protocol.CLASSIC.settings("consistent-hash"));
    return TestBroker.with(settings, overrides);
  }

  private Map<String, Object> inSecond(String name, Object... overrides) {
    return TestBroker.with(settings(name, overrides), "bootstrap.servers", second.bootstrap());
  }

  /** Returns the settings of a gate for a growth of the other topic. */
  private Map<String, Object> gate() {
    return settings("gate", "ringwise.grow", lane.topic("b") + ":6:7:2100-01-01T00:00:00Z");
  }

  /** Creates a topic in the second cluster, and keeps sending to all its partitions. */
  private String topicInSecondCluster(String name) {
    Map<String, Object> connection = Map.of("bootstrap.servers", second.bootstrap());
    try (Admin admin = Admin.create(connection)) {
      Lane.join(admin.createTopics(List.of(new NewTopic(name, PARTITIONS, (short) 1))).all());
    }
    KafkaProducer<String, String> producer =
        new KafkaProducer<>(
            TestBroker.with(connection, "enable.idempotence", false),
            new StringSerializer(),
            new StringSerializer());
    ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
    AtomicInteger sent = new AtomicInteger();
    Future<?> unused =
        timer.scheduleWithFixedDelay(
            () -> {
              Future<?> unusedToo =
                  producer.send(
                      new ProducerRecord<>(name, sent.getAndIncrement() % PARTITIONS, "k", "v"));
            },
            0,
            20,
            TimeUnit.MILLISECONDS);
    open.add(() -> producer.close(Duration.ZERO));
    open.add(timer::shutdownNow);
    return name;
  }

  private PodThread opened(PodThread thread) {
    open.add(thread);
    return thread;
  }

  private Object jmx(String member, String attribute) throws JMException {
    return ManagementFactory.getPlatformMBeanServer()
        .getAttribute(
            new ObjectName(
                "dev.ringwise:type=member,group=\"%s\",client-id=\"%s\""
                    .formatted(lane.group, member)),
            attribute);
  }
}

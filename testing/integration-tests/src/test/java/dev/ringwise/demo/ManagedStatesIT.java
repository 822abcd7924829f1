package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.apache.kafka.clients.consumer.ConsumerInterceptor;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@link PartitionStates} and backups on a real broker. The simulator has the untidy cases. */
class ManagedStatesIT {
  private static final Map<String, Object> OURS = Protocol.CLASSIC.settings("consistent-hash");

  private final Lane lane = TestBroker.busyLane(6);
  private final SharedStore store = new SharedStore();
  private final List<ManagedPod> pods = new ArrayList<>();

  @AfterEach
  void everyRuleWasKept_andNothingIsLeft() {
    try (lane) {
      pods.forEach(ManagedPod::close);
      store.checkThatAllHasEnded();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"consistent-hash", "cooperative-sticky", "range", "uniform"})
  void underAnyAssignor_everyRecordMeetsAStateThatIsUpToDate(String assignor) {
    Map<String, Object> settings =
        (assignor.equals("uniform") ? Protocol.CONSUMER : Protocol.CLASSIC).settings(assignor);
    ManagedPod first = start("ant", settings);
    first.awaitReading(12);
    first.addThread();
    Lane.waitFor("both threads")
        .until(
            () ->
                TestBroker.describe(TestBroker.CONNECTION, lane.group).members().stream()
                        .filter(member -> member.assignment().topicPartitions().size() == 6)
                        .count()
                    == 2);
    first.awaitReading(12);
    if (!assignor.equals("uniform")) {
      assertThat(store.loads).as("a move between threads loads nothing").hasValue(12);
    }

    ManagedPod second = start("bee", settings);
    second.awaitReading(4);
    first.closeAThread();
    second.awaitReading(6);
    first.pod.drain().toCompletableFuture().join();
    first.close();

    second.awaitReading(12);
    assertThat(lane.drain()).isZero();
  }

  @Test
  void whileAColdPartitionLoads_theOthersFlow_andTheApplicationCannotResumeIt() throws Exception {
    Map<String, Object> settings = TestBroker.with(OURS, "max.poll.interval.ms", 3_000);
    ManagedPod survivor = start("ant", settings);
    ManagedPod leaver = start("bee", settings);
    List.of(leaver, survivor).forEach(pod -> pod.awaitReading(6));
    TopicPartition cold = leaver.processed.keySet().iterator().next();
    assertThatThrownBy(() -> survivor.states.get(cold))
        .hasMessageContaining("no consumer of this pod holds");
    store.gate = new CompletableFuture<>();
    survivor.beforePoll =
        consumer -> {
          assertThat(consumer.paused()).isEmpty();
          consumer.resume(consumer.assignment());
        };

    leaver.close();
    Lane.waitFor("a wait beyond max.poll.interval.ms")
        .until(() -> (Long) jmx("pod", "WaitingMillis") > 4_000);
    int before = survivor.processed.values().stream().mapToInt(n -> n).sum();
    Lane.waitFor("records")
        .until(() -> survivor.processed.values().stream().mapToInt(n -> n).sum() > before);

    assertThat(survivor.processed).hasSize(6);
    assertThat(survivor.pod.hasJoined()).isTrue();
    assertThat(List.of(jmx("pod", "LoadingStates"), jmx("pod", "WarmStates"))).containsOnly(6);
    assertThatThrownBy(() -> survivor.states.get(cold)).hasMessageContaining("still loading");
    store.gate.complete(true);
    survivor.awaitReading(12);
  }

  @Test
  void podWhoseLoadsFail_isNotReady_getsNothing_andFailsTheCheck() {
    ManagedPod healthy = start("ant", OURS);
    healthy.awaitReading(12);
    store.gate = CompletableFuture.failedFuture(new IOException("the store is down"));

    ManagedPod broken = start("bee", OURS);
    Lane.waitFor("the report")
        .untilAsserted(
            () ->
                assertThat(describe().out())
                    .containsPattern("bee .* warming")
                    .contains("keep failing on bee"));
    assertThat(describe().exitCode()).isOne();
    assertThat(broken.pod.isReady()).isFalse();
    assertThat(healthy.processed).hasSize(12);

    store.gate = CompletableFuture.completedFuture(true);
    broken.awaitReading(6);
    assertThat(broken.pod.isReady()).isTrue();
    Lane.waitFor("a healthy group").until(() -> describe().exitCode() == 0);
  }

  @Test
  void loadThatIsNoLongerNeeded_isInterrupted() {
    start("ant", OURS).awaitReading(12);
    store.gate = new CompletableFuture<>();
    ManagedPod newcomer = start("bee", OURS);
    Lane.waitFor("as many loads as may run").until(() -> store.loads.get() == 12 + 4);

    newcomer.close();

    assertThat(store.interrupted).hasValue(4);
    assertThat(store.loads).hasValue(12 + 4);
  }

  @Test
  void withABackup_aLostPodsPartitionsFlowWithNoLoad_andDescribeShowsWhatIsMissing()
      throws Exception {
    Map<String, Object> settings = TestBroker.with(OURS, "ringwise.backups", 1);
    ManagedPod survivor = start("ant", settings);
    survivor.awaitReading(12);
    assertThat(describe().out()).contains("fewer warm backups");
    assertThat(jmx("assignor", "MissingBackups")).isEqualTo(12);

    ManagedPod lost = start("bee", settings);
    lost.awaitReading(6);
    Lane.waitFor("warm backups")
        .until(() -> describe().exitCode() == 0 && jmx("assignor", "MissingBackups").equals(0));
    assertThat(describe().out())
        .contains(lost.processed.keySet().iterator().next() + "  ant (warm)");
    store.gate = new CompletableFuture<>();
    lost.close();

    survivor.awaitReading(12);
    assertThat(lane.drain()).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"consistent-hash", "uniform"})
  void reload_pausesOnlyItsPartition_andNoRecordIsLostOrRepeated(String assignor) throws Exception {
    ManagedPod pod =
        start(
            "ant",
            (assignor.equals("uniform") ? Protocol.CONSUMER : Protocol.CLASSIC).settings(assignor));
    pod.awaitReading(12);
    TopicPartition reloaded = new TopicPartition(lane.topic("a"), 0);
    TopicPartition other = new TopicPartition(lane.topic("a"), 1);
    SharedStore.State old = pod.states.get(reloaded);
    assertThatThrownBy(() -> pod.states.reload(new TopicPartition("typo", 0)))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("typo-0");

    store.gate = new CompletableFuture<>();
    int loads = store.loads.get();
    pod.reload(reloaded);
    Lane.waitFor("the new load").until(() -> store.loads.get() == loads + 1);
    assertThat(store.open).hasSize(11).doesNotContain(old);
    int stoppedAt = pod.processed.get(reloaded);
    int before = pod.processed.get(other);
    Lane.waitFor("other records").until(() -> pod.processed.get(other) > before + 3);
    assertThat(pod.processed).containsEntry(reloaded, stoppedAt);
    // Another assignor may be co-partitioning, so there the other topic's partition 0 waits too.
    assertThat(jmx("pod", "PausedPartitions")).isEqualTo(assignor.equals("uniform") ? 2 : 1);
    assertThatThrownBy(() -> pod.states.get(reloaded)).hasMessageContaining("still loading");

    store.gate.complete(true);
    Lane.waitFor("its records").until(() -> pod.processed.get(reloaded) > stoppedAt);
    assertThat(jmx("pod", "ReloadsOnRequest")).isEqualTo(1L);
    assertThat(lane.drain()).isZero();
  }

  /** Runs a task inside the real consumer's poll, once that has collected some records. */
  public static final class DuringPoll implements ConsumerInterceptor<String, String> {
    static final AtomicReference<Consumer<TopicPartition>> ONCE = new AtomicReference<>();

    @Override
    public ConsumerRecords<String, String> onConsume(ConsumerRecords<String, String> records) {
      if (!records.isEmpty() && ONCE.get() != null) {
        ONCE.getAndSet(null).accept(records.partitions().iterator().next());
      }
      return records;
    }

    @Override
    public void onCommit(Map<TopicPartition, OffsetAndMetadata> offsets) {}

    @Override
    public void configure(Map<String, ?> configs) {}

    @Override
    public void close() {}
  }

  /** {@link SharedStore} notes a record that meets the old state. */
  @Test
  void reloadByAnotherThread_whileAPollIsInFlight_keepsThatPollsRecordsFromTheOldState() {
    ManagedPod pod =
        start("ant", TestBroker.with(OURS, "interceptor.classes", DuringPoll.class.getName()));
    pod.awaitReading(12);

    int loads = store.loads.get();
    DuringPoll.ONCE.set(
        partition -> {
          pod.states.get(partition).isDirty = true;
          CompletableFuture.runAsync(() -> pod.reload(partition)).join();
        });
    Lane.waitFor("the new load").until(() -> store.loads.get() == loads + 1);

    assertThat(lane.drain()).isZero();
  }

  @Test
  void backups_standInForAnOwnerThatCannotLoad_andAreLoadedAgainIfTheyCannotCatchUp() {
    Map<String, Object> settings = TestBroker.with(OURS, "ringwise.backups", 1);
    ManagedPod owner = start("ant", settings);
    ManagedPod backup = start("bee", settings);
    List.of(backup, owner).forEach(pod -> pod.awaitReading(6));
    Lane.waitFor("warm backups").until(() -> describe().exitCode() == 0);

    TopicPartition stuck = owner.processed.keySet().iterator().next();
    store.gate = CompletableFuture.failedFuture(new IOException("the disk is full"));
    owner.reload(stuck);
    backup.awaitReading(7);
    assertThat(backup.processed).containsKey(stuck);

    store.gate = CompletableFuture.completedFuture(true);
    backup.awaitReading(6);
    owner.awaitReading(6);

    Lane.waitFor("all backups").until(() -> sumOverPods("WarmStates") == 24);
    store.open.forEach(state -> state.isLeftBehind = true);
    Lane.waitFor("new backups")
        .until(() -> sumOverPods("ReloadsAfterFailures") == 12 && sumOverPods("WarmStates") == 24);
    assertThat(lane.drain()).isZero();
  }

  private long sumOverPods(String attribute) throws JMException {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    long sum = 0;
    for (ObjectName name :
        server.queryNames(
            new ObjectName("dev.ringwise:type=pod,group=\"" + lane.group + "\",*"), null)) {
      sum += ((Number) server.getAttribute(name, attribute)).longValue();
    }
    return sum;
  }

  private ManagedPod start(String name, Map<String, Object> settings) {
    pods.add(new ManagedPod(lane, store, name, settings).addThread());
    return pods.get(pods.size() - 1);
  }

  private Run describe() {
    return Run.live("describe", "--check", "--group", lane.group);
  }

  /** Reads the only bean of a type in this group. */
  private Object jmx(String type, String attribute) throws JMException {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    Set<ObjectName> names =
        server.queryNames(
            new ObjectName("dev.ringwise:type=" + type + ",group=\"" + lane.group + "\",*"), null);
    assertThat(names).hasSize(1);
    return server.getAttribute(names.iterator().next(), attribute);
  }
}

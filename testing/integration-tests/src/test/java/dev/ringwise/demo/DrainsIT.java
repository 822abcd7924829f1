package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.WarmUp;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.GroupType;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Drains and hand-overs that meet something untidy, on a real broker. */
class DrainsIT {
  private final Lane lane = TestBroker.busyLane(6);
  private final List<WarmMember> members = new ArrayList<>();

  @AfterEach
  void close() {
    try (lane) {
      members.forEach(WarmMember::close);
    }
  }

  @Test
  void staticPodsThatDrainInTurn_leave_andUnderAutoCommitNoRecordIsRepeated() {
    List<WarmMember> pods =
        Stream.of("app-0", "app-1", "app-2")
            .map(
                name ->
                    start(name, "group.instance.id", name, "session.timeout.ms", 300_000).warm())
            .toList();
    pods.forEach(pod -> pod.awaitOwning(4));

    for (int left = 2; left > 0; left--) {
      assertThat(pods.get(left).pod.drain()).succeedsWithin(Duration.ofSeconds(60));
      pods.get(left).close();
      assertThat(TestBroker.describe(TestBroker.CONNECTION, lane.group).members()).hasSize(left);
    }

    pods.get(0).awaitOwning(12);
    start("app-2", "group.instance.id", "app-2").warm().awaitOwning(6);
    assertThat(lane.drain()).isZero();
    assertThat(members.stream().mapToLong(member -> member.records.get()).sum())
        .isEqualTo(lane.ledger.acknowledgedCount());
    members.forEach(member -> member.pod.drain().toCompletableFuture().join());
  }

  @Test
  void expelledConsumerThatIsNotPolled_hasNotJoined_andItsDrainEnds() {
    WarmMember stalled = start("ant", "max.poll.interval.ms", 2_000);
    stalled.awaitOwning(12);
    Lane.waitFor("the join").until(stalled.pod::hasJoined);

    stalled.mayPoll = new CompletableFuture<>();
    Lane.waitFor("the expulsion")
        .until(() -> TestBroker.describe(TestBroker.CONNECTION, lane.group).members().isEmpty());

    assertThat(stalled.pod.drain()).succeedsWithin(Duration.ofSeconds(30));
    assertThat(stalled.pod.hasJoined()).isFalse();
    stalled.mayPoll.complete(true);
    Lane.waitFor("the return").until(stalled.pod::hasJoined);
  }

  @Test
  void startThatWaitsForALock_doesNotBlockTheCloseThatHoldsIt() {
    start("ant").awaitOwning(12);
    Semaphore lock = new Semaphore(0);
    WarmMember warming = start("bee");
    warming.awaitWarming(6);
    warming.onStart =
        stage -> {
          lock.acquireUninterruptibly();
          lock.release();
        };
    Consumer<String, String> sibling =
        warming.pod.wrap(
            new KafkaConsumer<>(
                TestBroker.with(TestBroker.CONNECTION, "group.id", lane.group),
                new StringDeserializer(),
                new StringDeserializer()));
    try {
      members.get(0).pod.drain();
      Lane.waitFor("a start that waits").until(lock::hasQueuedThreads);

      assertThat(CompletableFuture.runAsync(sibling::close, task -> new Thread(task).start()))
          .succeedsWithin(Duration.ofSeconds(60));
    } finally {
      lock.release();
    }
  }

  /** docs/upgrading.md, with pods that drain at each restart, as the starter's do. */
  @Test
  void moveToTheConsumerProtocol_inTwoRolls() {
    List<WarmMember> pods = new ArrayList<>(List.of(start("app-0").warm(), start("app-1").warm()));
    pods.forEach(pod -> pod.awaitOwning(6));
    Object[] first = {
      "partition.assignment.strategy",
      List.of(CooperativeStickyAssignor.class, ConsistentHashAssignor.class)
    };
    Object[] second = {
      "group.protocol",
      "consumer",
      "group.remote.assignor",
      "consistent-hash",
      "partition.assignment.strategy",
      null,
      "heartbeat.interval.ms",
      null
    };

    for (Object[] settings : List.of(first, second)) {
      for (int pod = 0; pod < 2; pod++) {
        WarmMember old = pods.remove(0);
        assertThat(old.pod.drain()).succeedsWithin(Duration.ofSeconds(60));
        // The new pod joins while the one that has drained is still there.
        WarmMember fresh = start("app-" + members.size(), settings).warm();
        Lane.waitFor("the join").until(fresh.pod::hasJoined);
        old.close();
        pods.add(fresh);
        pods.forEach(each -> each.awaitOwning(6));
      }
    }

    assertThat(TestBroker.describe(TestBroker.CONNECTION, lane.group).type())
        .isEqualTo(GroupType.CONSUMER);
    assertThat(lane.drain()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void membersOfRelease040_andNewOnes_handOverWarmBothWays(boolean oldLeads) throws Exception {
    Class<?> assignor = Releases.assignorOf("0.4.0");
    Supplier<WarmMember> old =
        () -> {
          members.add(
              new WarmMember(
                  lane,
                  "old-" + members.size(),
                  (member, bare) -> wrapAs(assignor.getClassLoader(), member, bare),
                  "partition.assignment.strategy",
                  List.of(assignor)));
          return members.get(members.size() - 1);
        };
    WarmMember leader = oldLeads ? old.get() : start("new");
    leader.awaitOwning(12);

    WarmMember other = oldLeads ? start("new") : old.get();
    other.awaitWarming(6);
    assertThat(leader.owned).hasSize(12);
    other.warm().awaitOwning(6);

    WarmMember third = oldLeads ? old.get() : start("newer");
    third.awaitWarming(4);
    assertThat(List.of(leader.owned.size(), other.owned.size())).containsOnly(6);
    third.warm().awaitOwning(4);
    other.awaitOwning(4);
    assertThat(lane.drain()).isZero();
  }

  /** Wraps a consumer in another release's pod, whose warm-ups go to a member. */
  @SuppressWarnings("unchecked")
  private static Consumer<String, String> wrapAs(
      ClassLoader release, WarmMember member, Consumer<String, String> bare) {
    try {
      Class<?> warmUp = release.loadClass(WarmUp.class.getName());
      Object proxy =
          Proxy.newProxyInstance(
              release,
              new Class<?>[] {warmUp},
              (self, method, arguments) ->
                  WarmUp.class
                      .getMethod(method.getName(), method.getParameterTypes())
                      .invoke(member, arguments));
      Object pod = release.loadClass(Pod.class.getName()).getConstructor(warmUp).newInstance(proxy);
      return (Consumer<String, String>)
          pod.getClass().getMethod("wrap", Consumer.class).invoke(pod, bare);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("Cannot make the release's pod", e);
    }
  }

  private WarmMember start(String name, Object... settings) {
    members.add(new WarmMember(lane, name, true, settings));
    return members.get(members.size() - 1);
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;

/** The simulator's rollouts and restarts, on a real broker. */
class UntidyIT {
  private static final List<String> NAMES = List.of("ant", "bee", "cat", "dog");

  private final Map<String, List<DemoConsumer>> pods = new TreeMap<>();
  private final Map<TopicPartition, String> lastPod = new ConcurrentHashMap<>();
  private final AtomicInteger handovers = new AtomicInteger();

  @Test
  void rollout_ofPodsWithTwoListeners_handsEachPartitionOverOnce() {
    try (Lane lane = twoTopics()) {
      List<String> old = List.of("ant", "bee", "cat", "dog", "eel");
      old.forEach(name -> startPod(lane, name, "first"));
      assertThat(settle(lane).values()).containsOnly(14);
      handovers.set(0);
      for (String name : old) {
        startPod(lane, "new-" + name, "second");
        assertThat(settle(lane).values()).containsOnly(0, 14);
        stopPod(name);
        assertThat(settle(lane).values()).containsOnly(14);
      }
      assertThat(handovers).hasValue(70);
      List.copyOf(pods.keySet()).forEach(this::stopPod);
    }
  }

  @Test
  void oldPodsThatReturn_shareWithTheOneThatStoodBy() {
    try (Lane lane = twoTopics()) {
      NAMES.forEach(name -> startPod(lane, name, "first"));
      settle(lane);
      startPod(lane, "new", "second");
      settle(lane);
      NAMES.forEach(this::stopPod);
      assertThat(settle(lane)).containsEntry("new", 70);
      NAMES.forEach(name -> startPod(lane, name, "first"));
      assertThat(settle(lane).values()).allMatch(load -> load <= 2 * 14);
      List.copyOf(pods.keySet()).forEach(this::stopPod);
    }
  }

  @Test
  void statefulSet_thatGrowsAndRestartsInPlace_isEven() {
    try (Lane lane = TestBroker.busyLane(12)) {
      IntStream.range(0, 3)
          .forEach(i -> lane.start("app-" + i, classic("ringwise.revision", "first")));
      lane.settle();
      for (int i = 3; i >= 0; i--) {
        lane.start("app-" + i, classic("ringwise.revision", "second"));
        assertThat(lane.settle().values()).filteredOn("app-3"::equals).hasSize(6);
      }
    }
  }

  @Test
  void withFiles_aHurriedRestart_andOneIntoADeletedGroup_areExact() {
    try (Lane lane = TestBroker.busyLane(11);
        Admin admin = Admin.create(TestBroker.CONNECTION)) {
      Map<String, Object> settings =
          classic("ringwise.state.dir", lane.stateDirectory().toString());
      NAMES.forEach(
          name -> {
            lane.start(name, settings);
            lane.settle();
          });
      Map<TopicPartition, String> before = lane.settle();
      for (List<String> half : List.of(NAMES.subList(0, 2), NAMES.subList(2, 4))) {
        half.forEach(lane::stop);
        half.forEach(name -> lane.start(name, settings));
      }
      assertThat(lane.settle()).isEqualTo(before);

      NAMES.forEach(
          name -> {
            if (lane.members().size() > 1) {
              lane.settle();
            }
            lane.stop(name);
          });
      Lane.waitFor("an empty group")
          .ignoreExceptions()
          .untilAsserted(() -> Lane.join(admin.deleteConsumerGroups(List.of(lane.group)).all()));
      List.of("cat", "ant", "dog", "bee")
          .forEach(
              name -> {
                lane.start(name, settings);
                lane.settle();
              });
      assertThat(lane.settle()).isEqualTo(before);
    }
  }

  @Test
  void memberThatRestartsUnderANewCoordinator_getsItsPartitionsBack() {
    Map<String, Object> settings = Protocol.CONSUMER.settings("consistent-hash");
    try (LocalBroker broker = new LocalBroker(0, Map.of());
        Lane lane = new Lane(Map.of("bootstrap.servers", broker.bootstrap()), "failover")) {
      lane.createTopic("a", 24);
      NAMES.forEach(
          name -> {
            lane.start(name, settings);
            lane.settle();
          });
      Map<TopicPartition, String> before = lane.settle();
      broker.restart();
      lane.settle();
      lane.stop("bee");
      lane.settle();
      lane.start("bee", settings);
      assertThat(lane.settle()).isEqualTo(before);
    }
  }

  private static Lane twoTopics() {
    Lane lane = new Lane(TestBroker.CONNECTION, "untidy");
    lane.createTopic("a", 60);
    lane.createTopic("b", 10);
    return lane;
  }

  private static Map<String, Object> classic(Object... settings) {
    return TestBroker.with(Protocol.CLASSIC.settings("consistent-hash"), settings);
  }

  private void startPod(Lane lane, String name, String revision) {
    Map<String, Object> settings =
        classic(
            "bootstrap.servers",
            TestBroker.BOOTSTRAP,
            "group.id",
            lane.group,
            "ringwise.member.id",
            name,
            "ringwise.revision",
            revision);
    DemoConsumer.Listener counter =
        new DemoConsumer.Listener() {
          @Override
          public void owns(Set<TopicPartition> partitions, int generation) {
            partitions.forEach(p -> handovers.addAndGet(name.equals(lastPod.put(p, name)) ? 0 : 1));
          }
        };
    pods.put(
        name,
        Stream.of("a", "b")
            .map(topic -> new DemoConsumer(settings, List.of(lane.topic(topic)), counter))
            .toList());
  }

  private void stopPod(String name) {
    pods.remove(name).forEach(DemoConsumer::close);
  }

  /** Returns each pod's load. */
  private Map<String, Integer> settle(Lane lane) {
    Map<String, Integer> loads = new TreeMap<>();
    Lane.waitFor("the group")
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              ConsumerGroupDescription group =
                  TestBroker.describe(TestBroker.CONNECTION, lane.group);
              assertThat(group.groupState()).isEqualTo(GroupState.STABLE);
              assertThat(group.members())
                  .map(member -> member.assignment().topicPartitions())
                  .containsExactlyInAnyOrderElementsOf(
                      pods.values().stream()
                          .flatMap(List::stream)
                          .map(DemoConsumer::owned)
                          .toList());
              pods.forEach(
                  (name, listeners) ->
                      loads.put(
                          name, listeners.stream().mapToInt(each -> each.owned().size()).sum()));
              assertThat(loads.values().stream().mapToInt(load -> load).sum()).isEqualTo(70);
            });
    return loads;
  }
}

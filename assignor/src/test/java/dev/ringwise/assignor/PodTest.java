package dev.ringwise.assignor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.assignor.wire.StateReport;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.placement.HomeCache;
import dev.ringwise.player.Clusters;
import dev.ringwise.settings.Settings;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.clients.consumer.MockConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Mistakes that an application can make. The simulator and the real-broker tests have the rest. */
class PodTest {
  private static final TopicPartition PARTITION = new TopicPartition("orders", 0);

  private final PartitionStates<String> states =
      new PartitionStates<>("billing", List.of("orders"), String::valueOf);

  @Test
  void get_saysWhyThereIsNoState() {
    assertThatThrownBy(() -> states.get(PARTITION))
        .hasMessageContaining("has not been given to a Pod");
    assertThatThrownBy(() -> states.get(new TopicPartition("order", 0)))
        .hasMessageContaining("is for the topics [orders]");

    Pod pod = new Pod(states);
    pod.wrap(new MockConsumer<>("earliest"));

    assertThatThrownBy(() -> states.get(PARTITION))
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("no open consumer of group billing");
    assertThat(pod.isReady()).isFalse();
  }

  @Test
  void badArguments_areNamed() {
    Pod pod = new Pod(states);
    MockConsumer<String, String> subscribed = new MockConsumer<>("earliest");
    subscribed.subscribe(List.of("orders"));

    assertThatThrownBy(() -> pod.wrap(subscribed)).hasMessageContaining("before it subscribes");
    assertThatThrownBy(() -> new Pod(states)).hasMessageContaining("given to a Pod already");
    assertThatThrownBy(() -> pod.drain(Duration.ofSeconds(-1))).hasMessageContaining("negative");
    assertThatThrownBy(() -> states.loadsAtOnce(0)).hasMessageContaining("loadsAtOnce");
    assertThatThrownBy(() -> states.catchUpEvery(Duration.ZERO))
        .hasMessageContaining("catchUpEvery");
    assertThatThrownBy(() -> new PartitionStates<>("billing", List.of(), String::valueOf))
        .hasMessageContaining("at least one topic");
    assertThat(pod.drain(ChronoUnit.FOREVER.getDuration())).isCompleted();
  }

  @ParameterizedTest
  @ValueSource(strings = {"-1", "9", "one", "0.5"})
  void badNumberOfBackups_isAConfigException(String value) {
    assertThatThrownBy(
            () -> new ConsistentHashAssignor().configure(Map.of("ringwise.backups", value)))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("ringwise.backups");
  }

  @ParameterizedTest
  @CsvSource({
    "5, 1, too few other pods",
    "5, 2, Members disagree on ringwise.backups",
    "4, 0, older than Ringwise 0.5.0"
  })
  void missingBackups_getOneWarningThatSaysWhy(int othersVersion, int othersWish, String why) {
    List<String> warnings = new ArrayList<>();
    Advice advice = new Advice(warnings::add);
    Map<String, Subscription> members =
        Map.of(
            "a",
            member("a", 1, 1, 5),
            "b",
            member("b", othersWish == 1 ? 1 : 2, othersWish, othersVersion));

    for (int round = 0; round < 2; round++) {
      Rebalance rebalance =
          new Rebalance(
              Clusters.of(Map.of("orders", 4), List.of(), 1, Set.of()),
              members,
              new BrokerRacks(),
              (topics, withLag) -> null,
              new HomeCache(),
              null);
      rebalance.assignment();
      advice.review(rebalance);
    }

    assertThat(warnings).singleElement().asString().contains(why);
  }

  private static Subscription member(String name, int pod, int backups, int version) {
    UserData data = new UserData();
    data.profile = Profile.of(new Settings(Map.of("ringwise.member.id", name)));
    data.status =
        new Status(
            Set.of(Status.Flag.COOPERATIVE, Status.Flag.WRAPPED, Status.Flag.WARMS_UP),
            List.of(),
            new StateReport());
    data.status.states.pod = pod;
    data.status.states.backupsWanted = backups;
    return new Subscription(
        List.of("orders"), data.encode(List.of("orders"), false).put(4, (byte) version));
  }
}

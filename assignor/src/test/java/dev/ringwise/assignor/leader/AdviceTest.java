package dev.ringwise.assignor.leader;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.assignor.wire.StateReport;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.placement.HomeCache;
import dev.ringwise.player.Clusters;
import dev.ringwise.settings.Settings;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdviceTest {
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

package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.StateReport;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Clusters;
import dev.ringwise.player.Participant;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Backups where racks are few or uneven. Each letter is a pod's rack, and a dash is no rack. */
class BackupRacksTest {
  private static final List<String> TOPICS = List.of("t");

  private final Cluster cluster = Clusters.of(Map.of("t", 60), List.of("x"), 1, Set.of());
  private final ClassicGroup group = new ClassicGroup(true, 0);

  @ParameterizedTest
  @CsvSource({
    "------, -, 1",
    "aaaaaa, a, 1",
    "aaaaaa, b, 1",
    "aaaaaa, -, 2",
    "ababab, c, 2",
    "ababab, a, 3",
    "aaaaab, b, 2",
    "aaaaab, c, 3",
    "abc-ab, d, 3"
  })
  void podThatJoins_getsTheBackupsThatItIsBetterFor_andThenNothingMoves(
      String racks, char joiner, int backups) {
    for (int pod = 0; pod < racks.length(); pod++) {
      join(racks.charAt(pod), backups);
    }
    settle();
    Participant last = join(joiner, backups);

    Map<TopicPartition, List<Participant>> copies = settle();

    assertThat(backupsOn(last)).isNotEmpty();
    copies.forEach(
        (partition, pods) -> {
          assertThat(pods).hasSize(1 + backups).doesNotHaveDuplicates();
          for (Participant backup : pods.subList(1, pods.size())) {
            List<Participant> others = new ArrayList<>(pods);
            others.remove(backup);
            assertThat(group.members.values())
                .as("pods whose racks have fewer copies of %s", partition)
                .noneMatch(
                    pod -> !pods.contains(pod) && inRackOf(pod, others) < inRackOf(backup, others));
          }
        });
    assertThat(settle()).isEqualTo(copies);
  }

  private static long inRackOf(Participant pod, List<Participant> others) {
    return others.stream().filter(other -> pod.rack != null && pod.rack.equals(other.rack)).count();
  }

  /** Returns each partition's owner, followed by its backups. */
  private Map<TopicPartition, List<Participant>> settle() {
    for (int round = 0; round < 4; round++) {
      group.round(cluster, false);
    }
    Map<TopicPartition, List<Participant>> copies = new HashMap<>();
    for (Participant pod : group.members.values()) {
      pod.owned.forEach(partition -> copies.put(partition, new ArrayList<>(List.of(pod))));
    }
    for (Participant pod : group.members.values()) {
      backupsOn(pod).forEach(partition -> copies.get(partition).add(pod));
    }
    assertThat(copies).hasSize(60);
    return copies;
  }

  private Participant join(char rack, int backups) {
    int number = group.members.size();
    ConsistentHashAssignor assignor = new ConsistentHashAssignor();
    assignor.configure(Map.of("ringwise.member.id", "app-" + number));
    Participant pod = new Participant("app-" + number, TOPICS, assignor);
    pod.rack = rack == '-' ? null : String.valueOf(rack);
    pod.tamper = sent -> withBackups(sent, pod, number, backups);
    group.join(pod);
    return pod;
  }

  /** Returns what a member would send if it were in a pod of its own, with its backups warm. */
  private ByteBuffer withBackups(ByteBuffer sent, Participant pod, int number, int backups) {
    StateReport states = new StateReport();
    states.pod = number + 1;
    states.backupsWanted = backups;
    states.backups = backupsOn(pod);
    states.warm = states.backups;
    UserData data = UserData.decode(sent, TOPICS);
    data.status =
        new Status(
            Set.of(
                Status.Flag.COOPERATIVE,
                Status.Flag.WRAPPED,
                Status.Flag.WARMS_UP,
                Status.Flag.ASKS),
            pod.generation < 0
                ? List.of()
                : Notice.decode(group.assignmentOf(pod.name).userData(), TOPICS).coming,
            states);
    return data.encode(TOPICS, false);
  }

  private List<TopicPartition> backupsOn(Participant pod) {
    return pod.generation < 0
        ? List.of()
        : Notice.decode(group.assignmentOf(pod.name).userData(), TOPICS).backups;
  }
}

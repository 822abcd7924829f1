package dev.ringwise.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.wire.StateReport;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.group.LiveGroup;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.clients.consumer.internals.ConsumerProtocol;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.message.DescribeGroupsResponseData.DescribedGroup;
import org.apache.kafka.common.message.DescribeGroupsResponseData.DescribedGroupMember;
import org.apache.kafka.common.protocol.Errors;
import org.apache.kafka.common.utils.Utils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import picocli.CommandLine;

/**
 * Reading a group whose coordinator or members misbehave. {@code plan} reads it in the same way.
 */
class DescribeTest {
  @ParameterizedTest
  @EnumSource(
      names = {
        "NOT_COORDINATOR",
        "COORDINATOR_LOAD_IN_PROGRESS",
        "COORDINATOR_NOT_AVAILABLE",
        "NETWORK_EXCEPTION"
      })
  void errorThatPasses_isRetried(Errors error) throws IOException {
    try (ScriptedBroker broker = new ScriptedBroker(group("consistent-hash", subscription("t")))) {
      broker.faults.add(error);

      LiveGroup live =
          LiveGroup.read(
              CommandLine.populateCommand(new Connection(), "--bootstrap-server", broker.address()),
              "g");

      assertThat(broker.faults).isEmpty();
      assertThat(live.joined()).containsOnlyKeys("m");
    }
  }

  @Test
  void errorThatLasts_failsTheCommand() throws IOException {
    try (ScriptedBroker broker = new ScriptedBroker(group("consistent-hash", subscription("t")))) {
      broker.faults.add(Errors.GROUP_AUTHORIZATION_FAILED);

      Run.of("plan --group g --bootstrap-server " + broker.address())
          .assertFails(1, "authorization failed");
    }
  }

  @Test
  void kafkaGoMember_whoseVersion1LacksItsOwnedPartitions_isRead() throws IOException {
    byte[] subscription = subscription("t");
    subscription[1] = 1;

    assertThat(check(group("range", subscription)).out()).contains("assignor range", "t 0");
  }

  @Test
  void topicThatDoesNotExist_failsTheCheck() throws IOException {
    Run run = check(group("consistent-hash", subscription("t", "typo")));

    assertThat(run.exitCode()).isEqualTo(1);
    assertThat(run.out()).contains("topics that do not exist: typo.");
  }

  @Test
  void streamsGroup_isNotToldToSetAnAssignor() throws IOException {
    assertThat(check(group("stream", subscription("t"))).out())
        .contains("Kafka Streams")
        .doesNotContain("partition.assignment.strategy");
  }

  @Test
  void heldPartitionThatHasWaitedAMinute_failsTheCheck() throws IOException {
    Run run = check(group("consistent-hash", subscriptionWithOverdue(0)));

    assertThat(run.exitCode()).isEqualTo(1);
    assertThat(run.out())
        .containsPattern("0\\.6\\.0\\+ .* waiting")
        .contains("The records of t-0 have waited for over a minute");
  }

  @Test
  void partitionThatWaitedAndHasLeftItsMember_isNotBlamedOnIt() throws IOException {
    assertThat(check(group("consistent-hash", subscriptionWithOverdue(1))).out())
        .contains("active")
        .doesNotContain("waited");
  }

  private static byte[] subscriptionWithOverdue(int partition) {
    UserData data = new UserData();
    data.status = new Status(Set.of(Status.Flag.WARMS_UP), List.of(), new StateReport());
    data.status.states.overdue = List.of(new TopicPartition("t", partition));
    List<String> topics = List.of("t");
    return Utils.toArray(
        ConsumerProtocol.serializeSubscription(
            new Subscription(topics, data.encode(topics, false)), (short) 0));
  }

  private static Run check(DescribedGroup group) throws IOException {
    try (ScriptedBroker broker = new ScriptedBroker(group)) {
      return Run.of("describe --check --group g --bootstrap-server " + broker.address());
    }
  }

  private static byte[] subscription(String... topics) {
    return Utils.toArray(
        ConsumerProtocol.serializeSubscription(new Subscription(List.of(topics)), (short) 0));
  }

  private static DescribedGroup group(String assignor, byte[] subscription) {
    byte[] assignment =
        Utils.toArray(
            ConsumerProtocol.serializeAssignment(
                new Assignment(List.of(new TopicPartition("t", 0)))));
    return new DescribedGroup()
        .setGroupId("g")
        .setGroupState("Stable")
        .setProtocolType("consumer")
        .setProtocolData(assignor)
        .setMembers(
            List.of(
                new DescribedGroupMember()
                    .setMemberId("m")
                    .setClientId("app")
                    .setClientHost("/10.0.0.1")
                    .setMemberMetadata(subscription)
                    .setMemberAssignment(assignment)));
  }
}

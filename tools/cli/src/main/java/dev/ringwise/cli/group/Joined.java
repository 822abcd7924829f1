package dev.ringwise.cli.group;

import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.Partitions;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.cli.common.Connection;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.clients.consumer.internals.ConsumerProtocol;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.message.DescribeGroupsRequestData;
import org.apache.kafka.common.message.DescribeGroupsResponseData.DescribedGroup;
import org.apache.kafka.common.message.DescribeGroupsResponseData.DescribedGroupMember;
import org.apache.kafka.common.protocol.Errors;
import org.apache.kafka.common.protocol.types.SchemaException;
import org.apache.kafka.common.requests.DescribeGroupsRequest;
import org.apache.kafka.common.requests.DescribeGroupsResponse;
import org.jspecify.annotations.Nullable;

/**
 * What a member of a stable classic group sent when it last joined, and what it was answered. The
 * broker returns both in DescribeGroups, but the Admin API drops the subscription and all user
 * data.
 *
 * @param bytes what the member takes in the group's record
 */
public record Joined(
    Subscription subscription,
    List<TopicPartition> assigned,
    UserData data,
    Notice notice,
    int bytes) {
  /** A member's timeouts, and the lengths of its fields. */
  private static final int OVERHEAD = 24;

  /** Returns the members by member id, or none while the group is rebalancing. */
  static Map<String, Joined> read(Connection connection, ConsumerGroupDescription group) {
    DescribeGroupsResponse response =
        (DescribeGroupsResponse)
            connection.send(
                group.coordinator(),
                new DescribeGroupsRequest.Builder(
                    new DescribeGroupsRequestData().setGroups(List.of(group.groupId()))));
    DescribedGroup described = response.data().groups().get(0);
    Errors.forCode(described.errorCode()).maybeThrow();
    Map<String, Joined> members = new HashMap<>();
    for (DescribedGroupMember member : described.members()) {
      if (described.protocolType().equals(ConsumerProtocol.PROTOCOL_TYPE)
          && member.memberMetadata().length > 0
          && member.memberAssignment().length > 0) {
        members.put(member.memberId(), of(member));
      }
    }
    return members;
  }

  private static Joined of(DescribedGroupMember member) {
    Subscription subscription = subscriptionIn(member.memberMetadata());
    Assignment assignment =
        ConsumerProtocol.deserializeAssignment(ByteBuffer.wrap(member.memberAssignment()));
    List<String> topics = subscription.topics().stream().distinct().sorted().toList();
    String names =
        member.memberId()
            + member.clientId()
            + member.clientHost()
            + Objects.toString(member.groupInstanceId(), "");
    return new Joined(
        subscription,
        assignment.partitions(),
        UserData.decode(subscription.userData(), topics),
        Notice.decode(assignment.userData(), topics),
        OVERHEAD
            + names.length()
            + member.memberMetadata().length
            + member.memberAssignment().length);
  }

  /** kafka-go calls its subscription version 1, but writes only the fields of version 0. */
  private static Subscription subscriptionIn(byte[] bytes) {
    try {
      return ConsumerProtocol.deserializeSubscription(ByteBuffer.wrap(bytes));
    } catch (SchemaException e) {
      return ConsumerProtocol.deserializeSubscription(
          ByteBuffer.wrap(bytes).position(Short.BYTES), (short) 0);
    }
  }

  /** Returns the generation of the round that it last joined, as far as its subscription tells. */
  int generation() {
    int before =
        Math.max(data.generation, subscription.generationId().orElse(UserData.NO_GENERATION));
    // A static member that has restarted in place took part in no round, but its file may name the
    // last.
    return Math.max(before + 1, data.memory.isEmpty() ? 1 : data.memory.generation());
  }

  /**
   * Returns when the member was given a partition that it holds, or a later time if it has
   * forgotten. Null before 0.4.0.
   */
  public @Nullable Instant heldSince(TopicPartition partition) {
    boolean wasHeld =
        subscription.ownedPartitions().contains(partition)
            || !data.status.is(Status.Flag.COOPERATIVE);
    long at =
        data.memory.batches().stream()
            .filter(
                batch ->
                    wasHeld
                        && batch.isHeld()
                        && Partitions.listed(batch.partitions()).contains(partition))
            .map(batch -> data.arrivedAt.getOrDefault(batch.first(), data.sentAt))
            .findFirst()
            .orElse(data.sentAt);
    return at == 0 ? null : Instant.ofEpochMilli(at);
  }
}

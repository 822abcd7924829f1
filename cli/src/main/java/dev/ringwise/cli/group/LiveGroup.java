package dev.ringwise.cli;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.GroupType;
import org.apache.kafka.common.TopicPartition;

/** What the Admin API shows of a group of either protocol. Reading it changes nothing. */
record LiveGroup(ConsumerGroupDescription description, Owners owners, Cluster cluster) {
  static LiveGroup read(Admin admin, String groupId)
      throws ExecutionException, InterruptedException {
    ConsumerGroupDescription description = Connection.group(admin, groupId);
    if (description.members().isEmpty()) {
      throw new Failure("Consumer group " + groupId + " has no members at present");
    }
    Map<TopicPartition, String> owners = new HashMap<>();
    for (MemberDescription member : description.members()) {
      member
          .assignment()
          .topicPartitions()
          .forEach(partition -> owners.put(partition, member.consumerId()));
    }
    if (owners.isEmpty()) {
      throw new Failure(
          "Consumer group "
              + groupId
              + " owns no partitions at present (its state is "
              + description.groupState()
              + ")");
    }
    Set<String> topics =
        owners.keySet().stream().map(TopicPartition::topic).collect(Collectors.toSet());
    Cluster cluster =
        Metadata.described(admin.describeTopics(topics).allTopicNames().get().values());
    owners.keySet().removeIf(partition -> cluster.partition(partition) == null);
    return new LiveGroup(description, new Owners(owners), cluster);
  }

  boolean isClassic() {
    return description.type() != GroupType.CONSUMER;
  }

  /** Returns the identity that a member has unless it sets {@code ringwise.member.id}. */
  String identityOf(MemberDescription member) {
    return member.groupInstanceId().orElse(isClassic() ? member.clientId() : member.consumerId());
  }
}

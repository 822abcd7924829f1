package dev.ringwise.cli.group;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Failure;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.GroupType;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** What the Admin API shows of a group of either protocol. Reading it changes nothing. */
public record LiveGroup(ConsumerGroupDescription description, Owners owners, Cluster cluster) {
  public static LiveGroup read(Admin admin, String groupId)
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

  public boolean isClassic() {
    return description.type() != GroupType.CONSUMER;
  }

  public boolean isOnRingwise() {
    return description.partitionAssignor().startsWith(ConsistentHashAssignor.NAME);
  }

  /**
   * Returns whether members keep their partitions through the switch. Under an eager assignor they
   * report none.
   */
  public boolean keepsOwnersOnSwitch() {
    return !isClassic()
        || isOnRingwise()
        || description.partitionAssignor().equals("cooperative-sticky");
  }

  /** Returns all partitions of the group's topics, owned or not, in order. */
  public List<TopicPartition> partitions() {
    return Measures.topicsOf(cluster).stream()
        .flatMap(
            topic ->
                IntStream.range(0, topic.partitions())
                    .mapToObj(p -> new TopicPartition(topic.name(), p)))
        .toList();
  }

  /**
   * Returns whether a member's name is one that Kafka made up, which says nothing of its identity.
   */
  public boolean hasGeneratedName(MemberDescription member) {
    // Spring adds a thread number only to a client id that was given.
    return member.groupInstanceId().isEmpty()
        && (!isClassic()
            || member
                .clientId()
                .matches(Pattern.quote("consumer-" + description.groupId() + "-") + "\\d+"));
  }

  /**
   * A classic member tells its leader which process it is in. The nearest thing to that here is its
   * host.
   */
  public @Nullable String podOf(MemberDescription member) {
    return isClassic()
            && description.members().stream().anyMatch(other -> !other.host().equals(member.host()))
        ? member.host()
        : null;
  }

  /** Returns the identity that a member has unless it sets {@code ringwise.member.id}. */
  public String identityOf(MemberDescription member) {
    return member.groupInstanceId().orElse(isClassic() ? member.clientId() : member.consumerId());
  }
}

package dev.ringwise.cli.group;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.wire.Agreement;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Failure;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.GroupType;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/**
 * A running group of either protocol. Reading it changes nothing.
 *
 * @param joined by member id. It is empty under the consumer protocol, and while the group is
 *     rebalancing
 */
public record LiveGroup(
    ConsumerGroupDescription description,
    Map<String, Joined> joined,
    Owners owners,
    Cluster cluster) {

  /** Reads a group that must have members and partitions. */
  public static LiveGroup read(Connection connection, String groupId) {
    LiveGroup live = readAsItIs(connection, groupId);
    if (live.description.members().isEmpty()) {
      throw new Failure("Consumer group " + groupId + " has no members at present");
    }
    if (live.owners.byPartition().isEmpty()) {
      throw new Failure(
          "Consumer group "
              + groupId
              + " owns no partitions at present (its state is "
              + live.description.groupState()
              + ")");
    }
    return live;
  }

  public static LiveGroup readAsItIs(Connection connection, String groupId) {
    return connection.with(
        admin -> connection.retrying(admin, again -> readOnce(connection, admin, groupId)));
  }

  /** A new try finds the coordinator again, as it may have moved. */
  private static LiveGroup readOnce(Connection connection, Admin admin, String groupId)
      throws ExecutionException, InterruptedException {
    ConsumerGroupDescription description = Connection.group(admin, groupId);
    Map<String, Joined> joined =
        description.type() == GroupType.CONSUMER ? Map.of() : Joined.read(connection, description);
    // A rebalance between the two requests would make their answers disagree.
    boolean agree =
        joined.size() == description.members().size()
            && description.members().stream()
                .allMatch(
                    member ->
                        joined.containsKey(member.consumerId())
                            && member
                                .assignment()
                                .topicPartitions()
                                .equals(Set.copyOf(joined.get(member.consumerId()).assigned())));
    Map<TopicPartition, String> owners = new HashMap<>();
    description
        .members()
        .forEach(
            member ->
                member
                    .assignment()
                    .topicPartitions()
                    .forEach(partition -> owners.put(partition, member.consumerId())));
    Set<String> topics = new HashSet<>();
    owners.keySet().forEach(partition -> topics.add(partition.topic()));
    joined.values().forEach(member -> topics.addAll(member.subscription().topics()));
    Cluster cluster = Metadata.described(existing(admin, topics));
    owners.keySet().removeIf(partition -> cluster.partition(partition) == null);
    return new LiveGroup(description, agree ? joined : Map.of(), new Owners(owners), cluster);
  }

  private static List<TopicDescription> existing(Admin admin, Set<String> topics)
      throws ExecutionException, InterruptedException {
    List<TopicDescription> found = new ArrayList<>();
    for (KafkaFuture<TopicDescription> topic :
        admin.describeTopics(topics).topicNameValues().values()) {
      try {
        found.add(topic.get());
      } catch (ExecutionException e) {
        if (!(e.getCause() instanceof UnknownTopicOrPartitionException)) {
          throw e;
        }
      }
    }
    return found;
  }

  public boolean isClassic() {
    return description.type() != GroupType.CONSUMER;
  }

  public boolean isOnRingwise() {
    return description.partitionAssignor().startsWith(ConsistentHashAssignor.NAME);
  }

  /** Returns whether the members' Ringwise settings and memories could be read. */
  public boolean showsSettings() {
    return isOnRingwise() && !joined.isEmpty();
  }

  /**
   * Returns the settings in force, as the leader works them out from the members that it places.
   */
  public Agreement agreement() {
    return new Agreement(
        joined.values().stream()
            .filter(member -> !member.notice().draining)
            .map(Joined::data)
            .toList());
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

  /** Returns what a member has told its leader. Its version is 0 if that is not known. */
  public UserData dataOf(MemberDescription member) {
    Joined sent = joined.get(member.consumerId());
    return sent == null ? new UserData() : sent.data();
  }

  public Notice noticeOf(String memberId) {
    Joined sent = joined.get(memberId);
    return sent == null ? Notice.NONE : sent.notice();
  }

  /**
   * Returns whether a member's name is one that Kafka made up, which says nothing of its identity.
   */
  public boolean hasGeneratedName(MemberDescription member) {
    if (dataOf(member).version > 0) {
      return !dataOf(member).profile.stable;
    }
    // Spring adds a thread number only to a client id that was given.
    return member.groupInstanceId().isEmpty()
        && (!isClassic()
            || member
                .clientId()
                .matches(Pattern.quote("consumer-" + description.groupId() + "-") + "\\d+"));
  }

  /**
   * Returns a member's identity. If its settings are hidden, that is the one it has without {@code
   * ringwise.member.id}.
   */
  public String identityOf(MemberDescription member) {
    String stated = dataOf(member).profile.identity;
    return stated.isEmpty()
        ? member.groupInstanceId().orElse(isClassic() ? member.clientId() : member.consumerId())
        : stated;
  }

  /** Returns the members in number order, with all that can be seen of their settings. */
  public List<MemberSpec> members() {
    Map<String, String> pods = PodNames.of(this);
    return description.members().stream()
        .map(
            member -> {
              Optional<Subscription> subscription =
                  Optional.ofNullable(joined.get(member.consumerId())).map(Joined::subscription);
              return new MemberSpec(
                  member.consumerId(),
                  identityOf(member),
                  dataOf(member).profile.weight,
                  subscription.flatMap(Subscription::rackId).or(member::rackId).orElse(null),
                  subscription.map(Subscription::topics).orElse(List.of()),
                  pods.get(member.consumerId()),
                  dataOf(member).revision);
            })
        .sorted(Membership.BY_NUMBER)
        .toList();
  }
}

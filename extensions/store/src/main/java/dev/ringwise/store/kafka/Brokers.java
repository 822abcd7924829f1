package dev.ringwise.store.kafka;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.ListConsumerGroupOffsetsSpec;
import org.apache.kafka.clients.admin.ListOffsetsResult;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.InvalidPartitionsException;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/** The store's requests through the admin client. Each blocks, and throws Kafka's own exception. */
final class Brokers implements AutoCloseable {
  static final int TIMEOUT_MILLIS = 10_000;

  private final Admin admin;
  private final String group;

  Brokers(StoreSettings settings) {
    admin = Admin.create(settings.consumer.forAdmin("store", TIMEOUT_MILLIS));
    group = settings.group;
  }

  /** Describes those of the topics that exist. */
  Map<String, TopicDescription> describe(String... topics) throws InterruptedException {
    Map<String, TopicDescription> found = new HashMap<>();
    for (Map.Entry<String, KafkaFuture<TopicDescription>> each :
        admin.describeTopics(List.of(topics)).topicNameValues().entrySet()) {
      try {
        found.put(each.getKey(), answer(each.getValue()));
      } catch (UnknownTopicOrPartitionException e) {
        found.remove(each.getKey());
      } catch (AuthorizationException e) {
        throw new KafkaException("The store may not describe the topic " + each.getKey(), e);
      }
    }
    return found;
  }

  Config settingsOf(String topic) throws InterruptedException {
    ConfigResource resource = new ConfigResource(ConfigResource.Type.TOPIC, topic);
    try {
      return requireNonNull(answer(admin.describeConfigs(List.of(resource)).all()).get(resource));
    } catch (AuthorizationException e) {
      throw new KafkaException(
          "The store must check the settings of "
              + topic
              + ", but lacks the permission DescribeConfigs",
          e);
    }
  }

  /**
   * Creates a topic with the broker's default replication. Returns false if another pod was first.
   */
  boolean create(String topic, int partitions, Map<String, String> settings)
      throws InterruptedException {
    try {
      answer(
          admin
              .createTopics(
                  List.of(
                      new NewTopic(topic, Optional.of(partitions), Optional.empty())
                          .configs(settings)))
              .all());
      return true;
    } catch (TopicExistsException e) {
      return false;
    }
  }

  /** Grows a topic. Returns false if another pod was first. */
  boolean grow(String topic, int partitions) throws InterruptedException {
    try {
      answer(admin.createPartitions(Map.of(topic, NewPartitions.increaseTo(partitions))).all());
      return true;
    } catch (InvalidPartitionsException e) {
      return false;
    }
  }

  void set(String topic, Map<String, String> settings) throws InterruptedException {
    List<AlterConfigOp> changes = new ArrayList<>();
    settings.forEach(
        (key, value) ->
            changes.add(new AlterConfigOp(new ConfigEntry(key, value), AlterConfigOp.OpType.SET)));
    answer(
        admin
            .incrementalAlterConfigs(
                Map.of(new ConfigResource(ConfigResource.Type.TOPIC, topic), changes))
            .all());
  }

  /** Returns where partitions end. One whose leader does not answer is left out. */
  Map<Integer, Long> ends(String topic, Collection<Integer> partitions)
      throws InterruptedException {
    Map<Integer, Long> ends = new HashMap<>();
    ListOffsetsResult result =
        admin.listOffsets(
            partitions.stream()
                .distinct()
                .collect(
                    Collectors.toMap(
                        partition -> new TopicPartition(topic, partition),
                        any -> OffsetSpec.latest())));
    for (int partition : partitions) {
      try {
        ends.put(
            partition,
            answer(result.partitionResult(new TopicPartition(topic, partition))).offset());
      } catch (RetriableException e) {
        ends.remove(partition);
      }
    }
    return ends;
  }

  /** Returns the group's commits. A partition with none is left out. */
  Map<Integer, Long> commits(String topic, Collection<Integer> partitions)
      throws InterruptedException {
    ListConsumerGroupOffsetsSpec asked =
        new ListConsumerGroupOffsetsSpec()
            .topicPartitions(
                partitions.stream()
                    .map(partition -> new TopicPartition(topic, partition))
                    .collect(Collectors.toSet()));
    Map<Integer, Long> commits = new HashMap<>();
    answer(
            admin
                .listConsumerGroupOffsets(Map.of(group, asked))
                .partitionsToOffsetAndMetadata(group))
        .forEach(
            (partition, commit) -> {
              if (commit != null) {
                commits.put(partition.partition(), commit.offset());
              }
            });
    return commits;
  }

  /** Returns the partitions of a topic that the group's members hold. */
  Set<Integer> assigned(String topic) throws InterruptedException {
    return requireNonNull(answer(admin.describeConsumerGroups(List.of(group)).all()).get(group))
        .members()
        .stream()
        .flatMap(member -> member.assignment().topicPartitions().stream())
        .filter(partition -> partition.topic().equals(topic))
        .map(TopicPartition::partition)
        .collect(Collectors.toSet());
  }

  @Override
  public void close() {
    admin.close(Duration.ZERO);
  }

  private static <T> T answer(KafkaFuture<T> future) throws InterruptedException {
    try {
      return future.get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof KafkaException
          ? (KafkaException) e.getCause()
          : new KafkaException(e);
    }
  }
}

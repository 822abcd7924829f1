package dev.ringwise.growth.fence;

import dev.ringwise.settings.GrowthStep;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * What a group must still commit before a growth step's new partitions may be read.
 *
 * <p>All that was sent before the step's instant has arrived by the end of the wait. So each old
 * partition's <em>fence</em> is its end at the first check after that. No timestamp can pull it
 * back. The group has passed a fence when its commit, or the start of the log, has reached it.
 *
 * <p>Only offsets are asked for, so nothing depends on how the group's consumers read.
 */
public final class Fences implements AutoCloseable {
  private static final int TIMEOUT_MS = 10_000;

  private final String group;
  private final Duration wait;
  private final Map<String, Object> settings;
  private final Map<GrowthStep, Map<TopicPartition, Long>> fences = new HashMap<>();

  /** By step: the old partitions whose fences the group has not passed yet. */
  private final Map<GrowthStep, List<TopicPartition>> ahead = new HashMap<>();

  private final Set<GrowthStep> over = new HashSet<>();
  private Map<TopicPartition, OffsetAndMetadata> commits = Map.of();
  private @Nullable Admin admin;

  /** Takes a consumer's settings, of which it uses only the connection. */
  public Fences(Map<String, ?> configs, String group, Duration wait) {
    this.group = group;
    this.wait = wait;
    settings = new HashMap<>(configs);
    settings.remove("metric.reporters");
    settings.put("client.id", "ringwise-gate-" + UUID.randomUUID());
    settings.put("request.timeout.ms", TIMEOUT_MS);
    settings.put("default.api.timeout.ms", TIMEOUT_MS);
  }

  /** Returns what the step's new partitions wait for, which is nothing once they may be read. */
  public List<String> waitingFor(GrowthStep step) throws ExecutionException, InterruptedException {
    Instant due = step.at.plus(wait);
    if (Instant.now().isBefore(due)) {
      return List.of("the time " + due);
    }
    if (!fences.containsKey(step)) {
      // This end counts the records of open transactions too.
      fences.put(step, offsets(partitions(step, 0, step.from), OffsetSpec.latest()));
    }
    Map<TopicPartition, Long> ends = of(step);
    readCommits();
    if (hasReadMovedKeys(step)) {
      over.add(step);
      return List.of();
    }
    List<TopicPartition> behind = ahead.computeIfAbsent(step, s -> partitions(s, 0, s.from));
    offsets(behind, OffsetSpec.earliest())
        .forEach(
            (partition, start) -> {
              if (Math.max(start, committed(partition))
                  >= ends.getOrDefault(partition, Long.MAX_VALUE)) {
                behind.remove(partition);
              }
            });
    return behind.stream()
        .map(
            p ->
                p
                    + " up to offset "
                    + ends.get(p)
                    + " (committed: "
                    + (committed(p) < 0 ? "none" : committed(p))
                    + ")")
        .collect(Collectors.toList());
  }

  /** Returns a step's fences, of which there are none until a check after the wait. */
  public Map<TopicPartition, Long> of(GrowthStep step) {
    return fences.getOrDefault(step, Map.of());
  }

  /** Returns whether the last check found that no member will wait at this step again. */
  public boolean isOver(GrowthStep step) {
    return over.contains(step);
  }

  /** Returns the group's commits, as of the last check. */
  public Map<TopicPartition, OffsetAndMetadata> commits() {
    return commits;
  }

  /** Returns the partition counts of those of the topics that the group has never read. */
  public Map<String, Integer> unread(Collection<String> topics)
      throws ExecutionException, InterruptedException {
    readCommits();
    Set<String> unread = new HashSet<>(topics);
    commits.keySet().forEach(partition -> unread.remove(partition.topic()));
    Map<String, Integer> counts = new HashMap<>();
    for (Map.Entry<String, KafkaFuture<TopicDescription>> topic :
        admin().describeTopics(unread).topicNameValues().entrySet()) {
      // A topic that is missing, or hidden from this consumer, has no partitions yet.
      counts.put(
          topic.getKey(),
          topic
              .getValue()
              .toCompletionStage()
              .handle((found, e) -> e == null ? found.partitions().size() : 0)
              .toCompletableFuture()
              .get());
    }
    return counts;
  }

  /** Disconnects. A later call connects again. */
  @Override
  public void close() {
    Admin open = admin;
    admin = null;
    if (open != null) {
      open.close(Duration.ZERO);
    }
  }

  /**
   * A group that has committed a new partition's record from after the instant was let through
   * before. So a restart, however much later, waits for nothing.
   */
  private boolean hasReadMovedKeys(GrowthStep step)
      throws ExecutionException, InterruptedException {
    List<TopicPartition> read = partitions(step, step.from, step.to);
    read.removeIf(partition -> committed(partition) <= 0);
    return offsets(read, OffsetSpec.forTimestamp(step.at.toEpochMilli())).entrySet().stream()
        .anyMatch(first -> first.getValue() >= 0 && first.getValue() < committed(first.getKey()));
  }

  private void readCommits() throws ExecutionException, InterruptedException {
    Map<TopicPartition, OffsetAndMetadata> read =
        new HashMap<>(
            admin().listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata().get());
    read.values().removeIf(Objects::isNull);
    commits = read;
  }

  private long committed(TopicPartition partition) {
    OffsetAndMetadata commit = commits.get(partition);
    return commit == null ? -1 : commit.offset();
  }

  private static List<TopicPartition> partitions(GrowthStep step, int from, int to) {
    return IntStream.range(from, to)
        .mapToObj(p -> new TopicPartition(step.topic, p))
        .collect(Collectors.toCollection(ArrayList::new));
  }

  private Map<TopicPartition, Long> offsets(List<TopicPartition> partitions, OffsetSpec spec)
      throws ExecutionException, InterruptedException {
    Map<TopicPartition, Long> offsets = new HashMap<>();
    if (!partitions.isEmpty()) {
      admin()
          .listOffsets(partitions.stream().collect(Collectors.toMap(p -> p, p -> spec)))
          .all()
          .get()
          .forEach((partition, found) -> offsets.put(partition, found.offset()));
    }
    return offsets;
  }

  private Admin admin() {
    if (admin == null) {
      admin = Admin.create(settings);
    }
    return admin;
  }
}

package dev.ringwise.growth;

import dev.ringwise.settings.growth.GrowthStep;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.WakeupException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Starts a new partition that has no commit at its beginning, since its records belong to keys that
 * the group was reading. It decides as the partition is assigned, before {@code auto.offset.reset}
 * can apply, and it asks through the consumer's own connection.
 *
 * <p>If the coordinator does not answer, the partition is sought to its beginning all the same. At
 * worst that reads records again. The partition then stays paused until an answer comes.
 */
final class StartingOffsets {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);
  private static final Duration TIMEOUT = Duration.ofSeconds(1);

  /** The consumer's other partitions flow for this long between two questions. */
  private static final Duration RETRY = Duration.ofSeconds(2);

  /** How long after a step the rule applies. It is Kafka's default retention of commits. */
  private static final Duration WEEK = Duration.ofDays(7);

  private final Consumer<?, ?> consumer;
  private final List<GrowthStep> steps;
  private final Duration wait;

  /** New partitions that were assigned at a time when the rule did not apply. */
  private final Set<TopicPartition> early = new HashSet<>();

  private final Set<TopicPartition> undecided = new HashSet<>();
  private long nextQuestion;

  StartingOffsets(Consumer<?, ?> consumer, List<GrowthStep> steps, Duration wait) {
    this.consumer = consumer;
    this.steps = steps;
    this.wait = wait;
  }

  /** Returns the partitions that must stay paused, because their commits are not known yet. */
  Set<TopicPartition> undecided() {
    return undecided;
  }

  void admit(Collection<TopicPartition> partitions) {
    Set<TopicPartition> due = new HashSet<>();
    partitions.stream()
        .filter(partition -> steps.stream().anyMatch(step -> step.isNew(partition)))
        .forEach(partition -> (isDue(partition) ? due : early).add(partition));
    if (due.isEmpty()) {
      return;
    }
    Map<TopicPartition, OffsetAndMetadata> commits = commitsOf(due);
    if (commits == null) {
      undecided.addAll(due);
    } else {
      due.removeIf(partition -> commits.get(partition) != null);
    }
    // To Kafka, an empty collection means all partitions.
    if (!due.isEmpty()) {
      consumer.seekToBeginning(due);
    }
  }

  /** Leaves these partitions alone: they have gone, or the application has sought on them. */
  void forget(Collection<TopicPartition> partitions) {
    partitions.forEach(early::remove);
    partitions.forEach(undecided::remove);
  }

  /** Runs before each poll. */
  void review() {
    List<TopicPartition> due = early.stream().filter(this::isDue).collect(Collectors.toList());
    due.forEach(early::remove);
    // A position that was fixed before any key could move skips none of them.
    due.removeIf(partition -> Holds.positionOf(consumer, partition) >= 0);
    admit(due);

    if (!undecided.isEmpty() && System.nanoTime() - nextQuestion >= 0) {
      Map<TopicPartition, OffsetAndMetadata> commits = commitsOf(Set.copyOf(undecided));
      if (commits != null) {
        undecided.stream()
            .filter(partition -> commits.get(partition) != null)
            .forEach(partition -> consumer.seek(partition, commits.get(partition)));
        undecided.clear();
      }
    }
  }

  private boolean isDue(TopicPartition partition) {
    return steps.stream()
        .filter(step -> step.isNew(partition))
        .anyMatch(step -> Holds.isNear(step, wait) && Instant.now().isBefore(step.at.plus(WEEK)));
  }

  /** Returns null if there is no answer. A failure that lasts will reach the next poll too. */
  private @Nullable Map<TopicPartition, OffsetAndMetadata> commitsOf(
      Set<TopicPartition> partitions) {
    try {
      return consumer.committed(partitions, TIMEOUT);
    } catch (WakeupException e) {
      consumer.wakeup();
    } catch (KafkaException e) {
      if (undecided.isEmpty()) {
        LOG.warn(
            "The new partitions {} stay paused until their commits can be read: {}",
            partitions,
            e.toString());
      }
    }
    nextQuestion = System.nanoTime() + RETRY.toNanos();
    return null;
  }
}

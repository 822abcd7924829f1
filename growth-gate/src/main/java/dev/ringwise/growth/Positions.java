package dev.ringwise.growth;

import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Commits the consumer's position where the application never will, so that offsets which hold
 * nothing for it do not keep the gate shut. It never commits past a record that was delivered and
 * that the application has not committed itself.
 *
 * <p>Say a partition ends in a record at 7 and a transaction's marker at 8. The application commits
 * 8, the position is 9, and so is the fence. Records that are aborted, or skipped under {@code
 * auto.offset.reset}, leave the same gap. Only the partition's owner can tell that it is empty.
 */
final class Positions {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);

  private final Consumer<?, ?> consumer;
  private final Map<TopicPartition, Progress> assigned = new HashMap<>();

  private static final class Progress {
    /** The offset after the furthest record that the application was given. */
    long delivered = -1;

    /** The group's commit, or null for none. It is news while it has not been compared yet. */
    @Nullable OffsetAndMetadata commit;

    boolean isNews;

    /** What was last committed here, unless records have come since. */
    long skippedTo = -1;
  }

  Positions(Consumer<?, ?> consumer) {
    this.consumer = consumer;
  }

  /** Returns a position without waiting, as there is none on a partition that does not exist. */
  static OptionalLong of(Consumer<?, ?> consumer, TopicPartition partition) {
    try {
      return OptionalLong.of(consumer.position(partition, Duration.ZERO));
    } catch (TimeoutException e) {
      return OptionalLong.empty();
    }
  }

  void admit(Collection<TopicPartition> partitions) {
    partitions.forEach(partition -> assigned.put(partition, new Progress()));
  }

  void forget(Collection<TopicPartition> partitions) {
    partitions.forEach(assigned::remove);
  }

  /** Takes note of the group's commit on a partition, or that it has none. */
  void learn(TopicPartition partition, @Nullable OffsetAndMetadata commit) {
    Progress progress = assigned.get(partition);
    if (progress != null) {
      progress.commit = commit;
      progress.isNews = true;
    }
  }

  void learnAll(Map<TopicPartition, OffsetAndMetadata> commits) {
    assigned.keySet().forEach(partition -> learn(partition, commits.get(partition)));
  }

  void delivered(ConsumerRecords<?, ?> records) {
    for (TopicPartition partition : records.partitions()) {
      Progress progress = assigned.get(partition);
      if (progress != null) {
        List<? extends ConsumerRecord<?, ?>> batch = records.records(partition);
        progress.delivered = Math.max(progress.delivered, batch.get(batch.size() - 1).offset() + 1);
        progress.skippedTo = -1;
      }
    }
  }

  /** Runs before a poll. A commit that fails is tried again with the next news. */
  void commitSkipped() {
    Map<TopicPartition, OffsetAndMetadata> skipped = new HashMap<>();
    assigned.forEach(
        (partition, progress) -> {
          OffsetAndMetadata commit = progress.commit;
          long committed = commit == null ? -1 : commit.offset();
          if (progress.isNews && committed >= progress.delivered) {
            of(consumer, partition)
                .ifPresent(
                    position -> {
                      progress.isNews = false;
                      if (position > committed) {
                        progress.skippedTo = position;
                        skipped.put(
                            partition,
                            new OffsetAndMetadata(
                                position, commit == null ? "" : commit.metadata()));
                      }
                    });
          }
        });
    if (!skipped.isEmpty()) {
      consumer.commitAsync(
          skipped, (offsets, e) -> LOG.debug("Committing the positions {}", offsets, e));
    }
  }

  /** An application that repeats its last commit would undo ours, so that one is raised to it. */
  Map<TopicPartition, OffsetAndMetadata> raised(Map<TopicPartition, OffsetAndMetadata> offsets) {
    Map<TopicPartition, OffsetAndMetadata> raised = new HashMap<>(offsets);
    raised.replaceAll(
        (partition, offset) -> {
          Progress progress = assigned.get(partition);
          return progress != null
                  && offset.offset() == progress.delivered
                  && offset.offset() < progress.skippedTo
              ? new OffsetAndMetadata(progress.skippedTo, offset.metadata())
              : offset;
        });
    return raised;
  }
}

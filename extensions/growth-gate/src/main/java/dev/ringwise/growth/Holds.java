package dev.ringwise.growth;

import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.growth.GrowthStep;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.WakeupException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides which new partitions must be paused, because their step is shut.
 *
 * <p>A step is shut from just before keys can move until the group has passed its fences. This
 * consumer knows two things that commits do not show. An old partition that it skipped, as under
 * {@code auto.offset.reset=latest}, has passed. One on which the application has sought has not,
 * until its position is beyond the fence.
 *
 * <p>A <em>retry</em> is a seek to a record that the last poll returned and that is not committed.
 * It changes nothing here, because the commits already show that the record is not done.
 */
final class Holds {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);

  private final Consumer<?, ?> consumer;
  private final List<GrowthStep> steps;
  private final Duration wait;
  private final Watcher watcher;
  private final Set<TopicPartition> assigned = new HashSet<>();

  /** The lowest offset delivered. It outlasts a rebalance, as the application's buffers may. */
  private final Map<TopicPartition, Long> firstDelivered = new HashMap<>();

  /** By step: the old partitions that were sought on, and may be before their fences. */
  private final Map<GrowthStep, Set<TopicPartition>> rewound = new HashMap<>();

  /** The first offset that the last poll returned and that has not been committed since. */
  private final Map<TopicPartition, Long> unfinished = new HashMap<>();

  private final Set<GrowthStep> open = new HashSet<>();
  private final Set<GrowthStep> warnedOf = new HashSet<>();

  Holds(Consumer<?, ?> consumer, List<GrowthStep> steps, Duration wait, Watcher watcher) {
    this.consumer = consumer;
    this.steps = steps;
    this.wait = wait;
    this.watcher = watcher;
  }

  /**
   * Returns whether a producer may have moved keys by the end of this poll, if its clock is fast.
   */
  static boolean isNear(GrowthStep step, Duration wait) {
    return Instant.now().isAfter(step.at.minus(wait).minusSeconds(1));
  }

  /** Returns a partition's position, or -1 if it has none yet. It neither waits nor throws. */
  static long positionOf(Consumer<?, ?> consumer, TopicPartition partition) {
    try {
      return consumer.position(partition, Duration.ZERO);
    } catch (WakeupException e) {
      consumer.wakeup();
      return -1;
    } catch (KafkaException e) {
      // Any cause but the timeout is still there when the application next polls.
      return -1;
    }
  }

  /** Runs before the first record of these partitions can be fetched. */
  void admit(Collection<TopicPartition> partitions) {
    partitions.stream().filter(this::isGrowing).forEach(assigned::add);
  }

  void forget(Collection<TopicPartition> partitions) {
    for (TopicPartition partition : partitions) {
      assigned.remove(partition);
      unfinished.remove(partition);

      rewound.values().forEach(old -> old.remove(partition));
    }
  }

  /** Notes a seek. A fence that is not known yet counts as lying beyond the offset. */
  void sought(TopicPartition partition, long offset) {
    if (offset >= unfinished.getOrDefault(partition, Long.MAX_VALUE)) {
      return;
    }
    steps.stream()
        .filter(step -> step.isOld(partition) && offset < watcher.fence(step, partition))
        .forEach(step -> rewoundIn(step).add(partition));
  }

  void committed(TopicPartition partition, long offset) {
    unfinished.computeIfPresent(partition, (any, first) -> Math.max(first, offset));
  }

  void committedAll() {
    unfinished.clear();
  }

  void delivered(ConsumerRecords<?, ?> records) {
    for (TopicPartition partition : records.partitions()) {
      // An interceptor may leave a partition with no records.
      if (assigned.contains(partition) && !records.records(partition).isEmpty()) {
        long first = records.records(partition).get(0).offset();
        firstDelivered.merge(partition, first, Math::min);
        unfinished.put(partition, first);
      }
    }
  }

  /** Runs before a poll, when the application is done with the records of the last one. */
  void review() {
    unfinished.clear();
    for (GrowthStep step : steps) {
      rewoundIn(step).removeIf(partition -> isBeyondFence(step, partition));
      rewoundIn(step).forEach(partition -> warnIfShared(step, partition));
      if (!open.contains(step)
          && watcher.hasPassed(step, partition -> wasSkipped(step, partition))) {
        open.add(step);
      }
    }
  }

  /** Returns the partitions to keep paused, and tells the watcher what is still worth checking. */
  Set<TopicPartition> shut() {
    Set<TopicPartition> shut = new HashSet<>();
    Map<GrowthStep, Watcher.Need> needs = new HashMap<>();
    for (GrowthStep step : steps) {
      if (!isNear(step, wait)) {
        continue;
      }
      if (!open.contains(step) || !rewoundIn(step).isEmpty()) {
        assigned.stream().filter(step::isNew).forEach(shut::add);
      }
      boolean needsCommits = !open.contains(step) && assigned.stream().anyMatch(step::isNew);
      Set<TopicPartition> unfenced =
          assigned.stream()
              .filter(old -> step.isOld(old) && watcher.fence(step, old) == Fences.UNKNOWN)
              .collect(Collectors.toSet());
      if (needsCommits || !rewoundIn(step).isEmpty() || !unfenced.isEmpty()) {
        boolean subscribes = !consumer.subscription().isEmpty();
        needs.put(step, new Watcher.Need(needsCommits, subscribes, rewoundIn(step), unfenced));
      }
    }
    watcher.watch(needs, shut);
    return shut;
  }

  private boolean wasSkipped(GrowthStep step, TopicPartition old) {
    return assigned.contains(old)
        && firstDelivered.getOrDefault(old, Long.MAX_VALUE) >= watcher.fence(step, old)
        && isBeyondFence(step, old);
  }

  private boolean isBeyondFence(GrowthStep step, TopicPartition old) {
    long fence = watcher.fence(step, old);
    return fence != Fences.UNKNOWN && positionOf(consumer, old) >= fence;
  }

  private void warnIfShared(GrowthStep step, TopicPartition old) {
    if (!warnedOf.contains(step)
        && watcher.fence(step, old) != Fences.UNKNOWN
        && assigned.stream().filter(step::isNew).count() < step.to - step.from
        && positionOf(consumer, old) >= 0) {
      warnedOf.add(step);
      LOG.warn(
          "The application has sought back on {}. The members that hold the new partitions of {} cannot know that, so keys that moved may be read out of order. To read a topic again in order, reset the group's offsets while it is stopped.",
          old,
          step);
    }
  }

  private Set<TopicPartition> rewoundIn(GrowthStep step) {
    return rewound.computeIfAbsent(step, any -> new HashSet<>());
  }

  private boolean isGrowing(TopicPartition partition) {
    return steps.stream().anyMatch(step -> step.topic.equals(partition.topic()));
  }
}

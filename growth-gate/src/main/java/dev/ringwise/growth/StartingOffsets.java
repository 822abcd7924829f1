package dev.ringwise.growth;

import static java.util.Objects.requireNonNull;

import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.GrowthStep;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.WakeupException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides where a new partition starts when the group has committed nothing for it.
 *
 * <p>It starts at its beginning, since its records belong to keys that the group was reading. The
 * exception is a group that began after the growth, for which {@code auto.offset.reset} holds. That
 * is asked before this consumer joins, as its peers' first commits would make the group look old.
 */
final class StartingOffsets {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);
  private static final Duration PATIENCE = Duration.ofSeconds(3);

  private final Consumer<?, ?> consumer;
  private final List<GrowthStep> steps;
  private final Positions positions;
  private final Supplier<Fences> newFences;
  private final Set<TopicPartition> undecided = new HashSet<>();
  private final Set<TopicPartition> soughtByApplication = new HashSet<>();

  /** The partition counts of the topics that were new to the group. If unknown, none was. */
  private final CompletableFuture<Map<String, Integer>> unread = new CompletableFuture<>();

  private @Nullable Instant started;

  StartingOffsets(
      Consumer<?, ?> consumer,
      List<GrowthStep> steps,
      Positions positions,
      Supplier<Fences> newFences) {
    this.consumer = consumer;
    this.steps = steps;
    this.positions = positions;
    this.newFences = newFences;
  }

  /** Begins to ask whether the group is new, unless that has been done. */
  void start() {
    if (started != null) {
      return;
    }
    Instant now = Instant.now();
    started = now;
    Set<String> grown =
        steps.stream()
            .filter(step -> step.at.isBefore(now))
            .map(step -> step.topic)
            .collect(Collectors.toSet());
    if (grown.isEmpty()) {
      unread.complete(Map.of());
    } else {
      Thread thread = new Thread(() -> ask(grown), "ringwise-growth-gate-start");
      thread.setDaemon(true);
      thread.start();
    }
  }

  /** Waits at most so long, and returns whether the consumer may go on to join and to fetch. */
  boolean isReady(Duration timeout) {
    if (started != null && !unread.isDone() && Instant.now().isBefore(started.plus(PATIENCE))) {
      try {
        unread.get(timeout.toNanos(), TimeUnit.NANOSECONDS);
      } catch (ExecutionException | java.util.concurrent.TimeoutException e) {
        return false;
      } catch (InterruptedException e) {
        throw new InterruptException(e);
      }
    }
    return tryToDecide();
  }

  void admit(Collection<TopicPartition> partitions) {
    undecided.addAll(partitions);
  }

  void forget(Collection<TopicPartition> partitions) {
    partitions.forEach(undecided::remove);
    partitions.forEach(soughtByApplication::remove);
  }

  /** Leaves the position of these partitions to the application. */
  void sought(Collection<TopicPartition> partitions) {
    partitions.stream().filter(undecided::contains).forEach(soughtByApplication::add);
  }

  /** Returns false if the coordinator does not answer. A wake-up is kept for the next call. */
  boolean tryToDecide() {
    boolean woken = false;
    try {
      while (true) {
        try {
          decide(asked -> consumer.committed(asked, PATIENCE));
          return true;
        } catch (WakeupException e) {
          woken = true;
        } catch (TimeoutException e) {
          return false;
        }
      }
    } finally {
      if (woken) {
        consumer.wakeup();
      }
    }
  }

  /** Comes before a call that would fix or commit a position. It blocks and throws as that does. */
  void decide() {
    decide(consumer::committed);
  }

  private void decide(
      Function<Set<TopicPartition>, Map<TopicPartition, OffsetAndMetadata>> lookUp) {
    if (undecided.isEmpty()) {
      return;
    }
    Map<TopicPartition, OffsetAndMetadata> commits = lookUp.apply(Set.copyOf(undecided));
    for (TopicPartition partition : undecided) {
      if (commits.get(partition) == null) {
        if (!soughtByApplication.contains(partition) && startsAtItsBeginning(partition)) {
          consumer.seekToBeginning(List.of(partition));
        }
        positions.learn(partition, null);
      }
    }
    undecided.clear();
    soughtByApplication.clear();
  }

  private boolean startsAtItsBeginning(TopicPartition partition) {
    boolean newToTheGroup =
        partition.partition() < unread.getNow(Map.of()).getOrDefault(partition.topic(), 0);
    return steps.stream()
        .filter(step -> step.topic.equals(partition.topic()) && step.from <= partition.partition())
        .anyMatch(step -> !newToTheGroup || requireNonNull(started).isBefore(step.at));
  }

  private void ask(Set<String> topics) {
    try (Fences fences = newFences.get()) {
      unread.complete(fences.unread(topics));
    } catch (ExecutionException | InterruptedException | RuntimeException e) {
      LOG.warn(
          "Cannot tell whether the group is new, so new partitions with no commit start at their beginning",
          e);
      unread.complete(Map.of());
    }
  }
}

package dev.ringwise.growth;

import static java.util.Objects.requireNonNull;

import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.GrowthStep;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Seeks a new partition that has no commit to its beginning, since its records belong to keys that
 * the group was reading. {@link Fences#startsFreely} has the exceptions.
 *
 * <p>The commits are asked for on another thread, with a connection of the gate's own, so the
 * consumer goes on polling while the coordinator is away. But once the consumer has a position for
 * such a partition, it might commit that position and so skip records. Then the gate does wait for
 * its answer, from a coordinator that has just answered the consumer.
 */
final class StartingOffsets {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);
  private static final Duration RETRY = Duration.ofMillis(500);

  private final Consumer<?, ?> consumer;
  private final List<GrowthStep> steps;
  private final Duration wait;
  private final Supplier<Fences> newFences;

  /** New partitions whose step was far off when they were assigned. */
  private final Set<TopicPartition> early = new HashSet<>();

  /** For each undecided partition, an answer that will say whether it starts at its beginning. */
  private final Map<TopicPartition, CompletableFuture<Set<TopicPartition>>> undecided =
      new HashMap<>();

  /** Which partitions need no seek. It is asked first, as new commits make a group look old. */
  private @Nullable CompletableFuture<Predicate<TopicPartition>> free;

  private final CompletableFuture<Boolean> closed = new CompletableFuture<>();

  StartingOffsets(
      Consumer<?, ?> consumer, List<GrowthStep> steps, Duration wait, Supplier<Fences> newFences) {
    this.consumer = consumer;
    this.steps = steps;
    this.wait = wait;
    this.newFences = newFences;
  }

  /** Asks how the group stands as this consumer starts, unless that has been done. */
  private CompletableFuture<Predicate<TopicPartition>> begin() {
    if (free == null) {
      Predicate<TopicPartition> none = partition -> false;
      free =
          steps.stream().anyMatch(step -> Holds.isNear(step, wait))
              ? ask(fences -> fences.startsFreely(steps), none)
              : CompletableFuture.completedFuture(none);
    }
    return free;
  }

  /**
   * Is also called with no partitions when the consumer subscribes, to ask about the group early.
   */
  void admit(Collection<TopicPartition> partitions) {
    List<TopicPartition> due = new ArrayList<>();
    partitions.stream()
        .filter(partition -> steps.stream().anyMatch(step -> step.isNew(partition)))
        .forEach(partition -> (isDue(partition) ? due : early).add(partition));
    askAbout(due);
  }

  /** Leaves these partitions alone: they have gone, or the application has sought on them. */
  void forget(Collection<TopicPartition> partitions) {
    partitions.forEach(early::remove);
    partitions.forEach(undecided::remove);
  }

  /** Acts on the answers that come by a {@link System#nanoTime}, and returns whether it sought. */
  boolean decideBy(long deadline) {
    // A position that was fixed before any key could move skips none of them.
    List<TopicPartition> due = early.stream().filter(this::isDue).collect(Collectors.toList());
    if (!due.isEmpty()) {
      due.forEach(early::remove);
      due.removeIf(partition -> Holds.positionOf(consumer, partition) >= 0);
      askAbout(due);
    }

    boolean sought = false;
    for (TopicPartition partition : List.copyOf(undecided.keySet())) {
      CompletableFuture<Set<TopicPartition>> answer = requireNonNull(undecided.get(partition));
      if (comesBy(answer, deadline)
          || (Holds.positionOf(consumer, partition) >= 0
              && comesBy(answer, System.nanoTime() + Fences.TIMEOUT.toNanos()))) {
        undecided.remove(partition);
        if (answer.join().contains(partition)) {
          consumer.seekToBeginning(List.of(partition));
          sought = true;
        }
      }
    }
    return sought;
  }

  boolean isDecided() {
    return undecided.isEmpty();
  }

  /** Comes before the consumer closes, when it may commit its positions. */
  void close() {
    decideBy(System.nanoTime());
    undecided.clear();
    early.clear();
    closed.complete(true);
  }

  private boolean isDue(TopicPartition partition) {
    return steps.stream()
        .filter(step -> step.isNew(partition))
        .allMatch(step -> Holds.isNear(step, wait));
  }

  private void askAbout(List<TopicPartition> partitions) {
    CompletableFuture<Predicate<TopicPartition>> isFree = begin();
    partitions.removeIf(isFree.getNow(partition -> false));
    if (!partitions.isEmpty()) {
      CompletableFuture<Set<TopicPartition>> answer =
          ask(
              fences -> {
                Predicate<TopicPartition> needsAnswer = isFree.get().negate();
                return fences.uncommitted(
                    partitions.stream().filter(needsAnswer).collect(Collectors.toList()));
              },
              Set.of());
      partitions.forEach(partition -> undecided.put(partition, answer));
    }
  }

  /**
   * Asks on a new thread, and again if a failure may pass. Any other failure gives the fallback.
   */
  private <T> CompletableFuture<T> ask(Question<T> question, T fallback) {
    return CompletableFuture.supplyAsync(
        () -> {
          try (Fences fences = newFences.get()) {
            while (!closed.isDone()) {
              try {
                return question.askOf(fences);
              } catch (ExecutionException e) {
                if (!(e.getCause() instanceof RetriableException)) {
                  throw e;
                }
                comesBy(closed, System.nanoTime() + RETRY.toNanos());
              }
            }
          } catch (ExecutionException | InterruptedException | RuntimeException e) {
            LOG.warn(
                "Cannot read the group's commits, so new partitions start as auto.offset.reset says: {}",
                Fences.causeOf(e));
          }
          return fallback;
        },
        Watcher::runOnNewThread);
  }

  private static boolean comesBy(CompletableFuture<?> answer, long deadline) {
    try {
      answer.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException e) {
      return false;
    }
    return answer.isDone();
  }

  private interface Question<T> {
    T askOf(Fences fences) throws ExecutionException, InterruptedException;
  }
}

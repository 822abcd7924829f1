package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.host.Workers;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A pod's handing over of all that it holds. It begins once, and is never taken back. */
public final class Drain {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);

  /** How often to look whether a consumer that is not being polled has been expelled. */
  private static final long REVIEW_MILLIS = 500;

  /** What the leader has said of one consumer's request to drain. */
  enum Answer {
    NONE,
    /** The consumer is left out of the placement, and others are warming its partitions up. */
    LEFT_OUT,
    DRAINED
  }

  private final PodCore pod;
  private final Workers workers;
  private final CompletableFuture<Void> done = new CompletableFuture<>();
  private final AtomicBoolean hasBegun = new AtomicBoolean();
  private volatile Runnable cancelReview = () -> {};

  Drain(PodCore pod, Workers workers) {
    this.pod = pod;
    this.workers = workers;
  }

  /** Returns a stage that completes once others have taken over all that they can. */
  public CompletionStage<Void> begin() {
    if (!hasBegun.getAndSet(true)) {
      keepReviewing();
    }
    return done.minimalCompletionStage();
  }

  /** Does the same, but the stage also completes when the time is up. The drain itself goes on. */
  @SuppressWarnings("FutureReturnValueIgnored")
  public CompletionStage<Void> begin(long millis) {
    CompletableFuture<Void> result = new CompletableFuture<>();
    begin().thenRun(() -> result.complete(null));
    if (!result.isDone()) {
      Runnable unanswered =
          workers.after(
              millis / 3,
              () -> {
                if (unfinished().stream().anyMatch(consumer -> consumer.answer == Answer.NONE)) {
                  cutShort(result, "the group has not answered within " + millis / 3 + " ms");
                }
              });
      // A timer is never early, so this one is set a little before the deadline.
      Runnable late =
          workers.after(
              millis - Math.min(millis / 20, 100),
              () -> cutShort(result, "its " + millis + " ms are up"));
      result.thenRun(unanswered).thenRun(late);
    }
    return result.minimalCompletionStage();
  }

  boolean hasBegun() {
    return hasBegun.get();
  }

  /**
   * Completes the drain if no consumer is still handing over. It may run the application's code.
   */
  void review() {
    if (hasBegun() && !done.isDone()) {
      pod.consumers.forEach(pod::warnIfCold);
      if (unfinished().isEmpty()) {
        cancelReview.run();
        done.complete(null);
      }
    }
  }

  private void keepReviewing() {
    review();
    if (!done.isDone()) {
      cancelReview = workers.after(REVIEW_MILLIS, this::keepReviewing);
    }
  }

  private List<PodConsumer> unfinished() {
    return pod.consumers.stream()
        .filter(
            consumer ->
                consumer.membership.mayHoldPartitions()
                    && consumer.whyCold() == null
                    && consumer.answer != Answer.DRAINED)
        .collect(Collectors.toList());
  }

  private void cutShort(CompletableFuture<Void> result, String why) {
    if (result.isDone()) {
      return;
    }
    Map<Ledger, Set<String>> stillHeld = new LinkedHashMap<>();
    for (PodConsumer consumer : unfinished()) {
      synchronized (consumer.ledger) {
        consumer
            .seat
            .held
            .keySet()
            .forEach(
                partition ->
                    stillHeld
                        .computeIfAbsent(consumer.ledger, ledger -> new TreeSet<>())
                        .add(partition.toString()));
      }
    }
    stillHeld.forEach(
        (ledger, partitions) -> {
          ledger.metrics.drainsCutShort.incrementAndGet();
          LOG.warn(
              "Group {}: the drain ends because {}. These partitions will move cold, unless they have backups: {}",
              ledger.group,
              why,
              partitions);
        });
    result.complete(null);
  }
}

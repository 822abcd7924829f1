package dev.ringwise.assignor;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The warm-ups that are running in one pod. They belong to the pod and not to a consumer, so that a
 * partition whose destination changes from one thread to another is never cancelled after it was
 * started again.
 */
final class WarmUps {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);

  private final @Nullable WarmUp application;

  /** By group and partition. */
  private final Map<List<Object>, Loading> running = new HashMap<>();

  /** One call of {@link WarmUp#start}. */
  static final class Loading {
    final long startedAt;
    private final Set<Handover> waiting = new HashSet<>();

    /** Completes with true if the state was loaded, and false if the pod has stopped waiting. */
    final CompletableFuture<Boolean> outcome = new CompletableFuture<>();

    Loading(long startedAt) {
      this.startedAt = startedAt;
    }
  }

  WarmUps(@Nullable WarmUp application) {
    this.application = application;
  }

  boolean isWanted() {
    return application != null;
  }

  /** Starts a partition's warm-up, unless it is running for another consumer of this pod. */
  @SuppressWarnings("FutureReturnValueIgnored")
  synchronized Loading await(Handover consumer, String group, TopicPartition partition, long now) {
    Loading loading = running.computeIfAbsent(List.of(group, partition), key -> new Loading(now));
    if (loading.waiting.add(consumer) && loading.waiting.size() == 1) {
      try {
        requireNonNull(
                requireNonNull(application).start(group, partition), "WarmUp.start returned null")
            .whenComplete(
                (result, failure) -> {
                  if (failure == null) {
                    loading.outcome.complete(true);
                  } else {
                    giveUp(loading, group, partition, "failed", failure);
                  }
                });
      } catch (Throwable e) {
        // Nothing that the application throws here may end the consumer's poll.
        giveUp(loading, group, partition, "threw", e);
      }
    }
    return loading;
  }

  static void giveUp(
      Loading loading,
      String group,
      TopicPartition partition,
      String how,
      @Nullable Throwable cause) {
    if (loading.outcome.complete(false)) {
      LOG.warn(
          "Group {}: the warm-up of {} {}, so the partition is handed over cold",
          group,
          partition,
          how,
          cause);
    }
  }

  /** Ends the warm-up of a partition that has been assigned, and returns whether it was warm. */
  synchronized boolean assigned(String group, TopicPartition partition) {
    Loading loading = running.remove(List.of(group, partition));
    return loading != null && loading.outcome.getNow(false);
  }

  /** Cancels a warm-up if no other consumer of this pod is waiting for it. */
  synchronized void abandon(Handover consumer, String group, TopicPartition partition) {
    Loading loading = running.get(List.of(group, partition));
    if (loading != null && loading.waiting.remove(consumer) && loading.waiting.isEmpty()) {
      running.remove(List.of(group, partition));
      // A warm-up that fails because it was cancelled is worth no warning.
      loading.outcome.complete(false);
      try {
        requireNonNull(application).cancel(group, partition);
      } catch (Throwable e) {
        LOG.warn("Group {}: cancelling the warm-up of {} threw", group, partition, e);
      }
    }
  }
}

package dev.ringwise.assignor.handover;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.WarmUp;
import dev.ringwise.settings.Settings;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells a {@link WarmUp} of the ledger's changes. The calls are made on polling threads. If one
 * thread is in a call for a partition, it also makes the next call for that partition, so the calls
 * keep their order and no thread waits for another.
 */
final class WarmUps implements Keeper {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);

  /** A backup whose warm-up has failed is cancelled, and started again after this time. */
  private static final long RETRY_MILLIS = 30_000;

  private final Ledger ledger;
  private final WarmUp application;

  /** By partition, in order of arrival: those that have been neither assigned nor cancelled. */
  private final Map<TopicPartition, List<Warming>> open = new LinkedHashMap<>();

  /** The partitions for which some thread is calling the application. */
  private final Set<TopicPartition> inCall = new HashSet<>();

  /** When a warm-up next times out or is retried. */
  private volatile long dueAt = Long.MAX_VALUE;

  private final class Warming implements Supplier<Progress> {
    final Entry entry;
    Progress outcome = Progress.LOADING;

    /** Stands for the present call of {@code start}. It is null if there has been none. */
    @Nullable Object attempt;

    /** When the warm-up of a coming partition began, or when that of a backup failed. */
    long since = ledger.workers.now();

    Role lastRole;

    Warming(Entry entry) {
      this.entry = entry;
      lastRole = entry.role;
    }

    @Override
    public Progress get() {
      // From its assignment on, a partition's state is the application's business.
      return entry.holder != null
          ? Progress.SERVING
          : outcome == Progress.GAVE_UP && entry.role == Role.BACKUP ? Progress.FAILING : outcome;
    }
  }

  WarmUps(Ledger ledger, WarmUp application) {
    this.ledger = ledger;
    this.application = application;
  }

  @Override
  public boolean covers(String topic) {
    return true;
  }

  @Override
  public Supplier<Progress> admit(Entry entry) {
    Warming warming = new Warming(entry);
    open.computeIfAbsent(entry.partition, partition -> new ArrayList<>(1)).add(warming);
    return warming;
  }

  @Override
  public void polled() {
    if (dueAt != Long.MAX_VALUE && ledger.workers.now() >= dueAt) {
      act();
    }
  }

  @Override
  public void act() {
    List<TopicPartition> partitions;
    synchronized (ledger) {
      partitions = List.copyOf(open.keySet());
      dueAt = Long.MAX_VALUE;
    }
    for (TopicPartition partition : partitions) {
      for (Runnable call = nextCall(partition); call != null; call = nextCall(partition)) {
        call.run();
      }
    }
  }

  /** Returns a partition's next call, or else notes when it will need one. */
  private @Nullable Runnable nextCall(TopicPartition partition) {
    synchronized (ledger) {
      List<Warming> warmings = open.get(partition);
      if (warmings == null) {
        return null;
      }
      long now = ledger.workers.now();
      boolean isPolling =
          ledger.seats.stream()
              .anyMatch(
                  seat ->
                      seat.stage != Seat.Stage.OUTSIDE
                          && Thread.currentThread().equals(seat.thread));
      warmings.removeIf(
          warming ->
              warming.entry.holder != null
                  || (warming.entry.role == Role.GONE && warming.attempt == null));
      if (warmings.isEmpty()) {
        open.remove(partition);
      }
      for (Warming warming : warmings) {
        if (warming.lastRole != warming.entry.role) {
          warming.lastRole = warming.entry.role;
          warming.since = now;
        }
        if (inCall.contains(warming.entry.partition)) {
          continue;
        }
        long deadline = deadlineOf(warming);
        if (warming.attempt == null && !isPolling) {
          // A consumer that is closing cancels its own warm-ups, and leaves the starts to the
          // others.
          deadline = now;
        } else if (warming.attempt == null) {
          Object attempt = new Object();
          warming.attempt = attempt;
          warming.outcome = Progress.LOADING;
          return calling(warming, () -> start(warming, attempt));
        } else if (warming.entry.role == Role.GONE
            || (now >= deadline && warming.entry.role == Role.BACKUP)) {
          warming.attempt = null;
          return calling(warming, () -> cancel(warming.entry.partition));
        } else if (now >= deadline) {
          Object attempt = warming.attempt;
          return () -> end(warming, attempt, "has outlasted " + Settings.WARMUP_TIMEOUT, null);
        }
        dueAt = Math.min(dueAt, deadline);
      }
      return null;
    }
  }

  private long deadlineOf(Warming warming) {
    if (warming.entry.role == Role.BACKUP) {
      return warming.outcome == Progress.GAVE_UP ? warming.since + RETRY_MILLIS : Long.MAX_VALUE;
    }
    return warming.outcome != Progress.LOADING
        ? Long.MAX_VALUE
        : warming.since + ledger.warmUpMillis;
  }

  private Runnable calling(Warming warming, Runnable call) {
    inCall.add(warming.entry.partition);
    return () -> {
      try {
        call.run();
      } finally {
        synchronized (ledger) {
          inCall.remove(warming.entry.partition);
        }
      }
    };
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private void start(Warming warming, Object attempt) {
    try {
      requireNonNull(
              application.start(ledger.group, warming.entry.partition),
              "WarmUp.start returned null")
          .whenComplete(
              (result, failure) ->
                  end(warming, attempt, failure == null ? null : "failed", failure));
    } catch (Throwable e) {
      // Nothing that the application throws here may end the consumer's poll.
      end(warming, attempt, "threw", e);
    }
  }

  /** Records the first outcome of an attempt. It runs on any thread, so it calls nothing. */
  private void end(
      Warming warming, Object attempt, @Nullable String failure, @Nullable Throwable cause) {
    synchronized (ledger) {
      // A warm-up that fails because it was cancelled is worth no warning.
      if (!attempt.equals(warming.attempt) || warming.get() != Progress.LOADING) {
        return;
      }
      warming.outcome = failure == null ? Progress.WARM : Progress.GAVE_UP;
      warming.since = ledger.workers.now();
      dueAt = Math.min(dueAt, deadlineOf(warming));
    }
    ledger.progressed();
    if (failure != null) {
      LOG.warn(
          "Group {}: the warm-up of {} {}, so the partition would be handed over cold",
          ledger.group,
          warming.entry.partition,
          failure,
          cause);
    }
  }

  private void cancel(TopicPartition partition) {
    try {
      application.cancel(ledger.group, partition);
    } catch (Throwable e) {
      LOG.warn("Group {}: cancelling the warm-up of {} threw", ledger.group, partition, e);
    }
  }
}

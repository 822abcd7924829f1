package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.Pod;
import dev.ringwise.settings.wrapper.ConsumerWrapper;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.clients.consumer.CommitFailedException;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.OffsetCommitCallback;
import org.apache.kafka.clients.consumer.RetriableCommitFailedException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.WakeupException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one consumer from committing a record before the {@link Journal} of its partition has
 * written the record's change. A poll and a close commit too, under auto-commit, and {@code
 * groupMetadata} is how offsets get into a transaction. With no journals, every call passes at
 * once.
 */
final class CommitGuard {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);

  /** Kafka's own timeout for a {@code close} that names none. */
  private static final Duration CLOSE = Duration.ofSeconds(30);

  private final Consumer<?, ?> consumer;
  private final Ledger ledger;
  private final Seat seat;
  private volatile boolean mayBeWoken;

  /** A close has had its wait, so a commit by the application's listener does not get another. */
  private boolean isClosing;

  /** The journal of one held partition. */
  private static final class Held {
    final TopicPartition partition;
    final Journal journal;
    final Keeper keeper;

    Held(TopicPartition partition, Journal journal, Keeper keeper) {
      this.partition = partition;
      this.journal = journal;
      this.keeper = keeper;
    }
  }

  CommitGuard(Consumer<?, ?> consumer, Ledger ledger, Seat seat) {
    this.consumer = consumer;
    this.ledger = ledger;
    this.seat = seat;
  }

  /** Waits until a {@link System#nanoTime}, and returns whether the real consumer may be polled. */
  boolean letsPoll(long deadline) {
    List<Held> all = journals();
    List<Held> fresh = new ArrayList<>(all.size());
    for (Held held : all) {
      if (held.journal.isTooOld()) {
        LOG.warn(
            "Group {}: the state of {} is too old to be written, so it is loaded again, and the records of its unwritten changes are read again",
            ledger.group,
            held.partition);
        rewind(held);
        held.journal.abandon();
        held.keeper.reload(held.partition);
      } else {
        fresh.add(held);
      }
    }
    if (!await(fresh, deadline, true)) {
      return false;
    }
    fresh.forEach(held -> held.journal.polled());
    return true;
  }

  /**
   * Runs before any other call of the consumer, and takes its wait off the call's timeout. Returns
   * whether the call may go on.
   */
  boolean lets(Method method, Object[] arguments) {
    switch (method.getName()) {
      case "wakeup":
        mayBeWoken = true;
        return true;
      case "commitSync":
        requireWritten(arguments, true);
        return true;
      case "groupMetadata":
        requireWritten(arguments, false);
        return true;
      case "commitAsync":
        return letsCommitAsync(arguments);
      case "close":
        writeOrRewind(journals(), System.nanoTime() + nanos(timeoutOfClose(arguments)));
        isClosing = true;
        return true;
      default:
        return true;
    }
  }

  /** Kafka has refused to close the consumer. */
  void staysOpen() {
    isClosing = false;
  }

  /** Runs before partitions leave the consumer in good order. It never throws. */
  void beforeLeaving() {
    List<Held> all = journals();
    writeOrRewind(all, System.nanoTime() + patience(all));
  }

  private void requireWritten(Object[] arguments, boolean heedsWakeup) {
    List<Held> all = journals();
    if (all.isEmpty()) {
      return;
    }
    int last = arguments.length - 1;
    boolean hasTimeout = last >= 0 && arguments[last] instanceof Duration;
    long deadline =
        System.nanoTime() + (hasTimeout ? nanos((Duration) arguments[last]) : patience(all));
    if (all.stream()
        .anyMatch(
            held -> held.journal.isTooOld() && held.journal.firstUnwritten() != Journal.NONE)) {
      throw new CommitFailedException(
          "The batch has taken too long for its changes to be written. The next poll reads its records again");
    }
    if (!await(all, isClosing ? System.nanoTime() : deadline, heedsWakeup)) {
      throw new TimeoutException(
          "The store's changes could not be written to its changelog in time, so nothing is committed");
    }
    if (hasTimeout && !((Duration) arguments[last]).isNegative()) {
      arguments[last] = Duration.ofNanos(Math.max(0, deadline - System.nanoTime()));
    }
  }

  /** An asynchronous commit tells its callback of a failure, and does not throw. */
  private boolean letsCommitAsync(Object[] arguments) {
    try {
      requireWritten(new Object[0], false);
      return true;
    } catch (KafkaException e) {
      Object callback = arguments.length == 0 ? null : arguments[arguments.length - 1];
      if (callback instanceof OffsetCommitCallback) {
        ((OffsetCommitCallback) callback)
            .onComplete(
                Map.of(),
                e instanceof TimeoutException ? new RetriableCommitFailedException(e) : e);
      } else {
        LOG.warn("Group {}: an asynchronous commit has failed", ledger.group, e);
      }
      return false;
    }
  }

  private void writeOrRewind(List<Held> all, long deadline) {
    // A thread is often interrupted to make it stop, and its changes are still worth writing.
    boolean wasInterrupted = Thread.interrupted();
    try {
      await(all, isClosing ? System.nanoTime() : deadline, false);
    } catch (KafkaException e) {
      LOG.warn("Group {}: the store's last changes could not be written", ledger.group, e);
    }
    wasInterrupted |= Thread.interrupted();
    all.forEach(this::rewind);
    if (wasInterrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private void rewind(Held held) {
    long offset = held.journal.firstUnwritten();
    if (offset != Journal.NONE && consumer.assignment().contains(held.partition)) {
      LOG.warn(
          "Group {}: the changes of {} from offset {} on are not written, so those records will be read again",
          ledger.group,
          held.partition,
          offset);
      consumer.seek(held.partition, offset);
    }
  }

  private boolean await(List<Held> all, long deadline, boolean heedsWakeup) {
    all.forEach(held -> held.journal.write());
    try {
      for (Held held : all) {
        while (!held.journal.awaitWritten(endOfSlice(deadline))) {
          if (heedsWakeup) {
            throwIfWoken(held.partition);
          }
          if (System.nanoTime() - deadline >= 0) {
            return false;
          }
        }
      }
      return true;
    } catch (InterruptedException e) {
      throw new InterruptException(e);
    }
  }

  /**
   * Only the real consumer knows whether a wakeup is pending, and any call that blocks throws it.
   */
  private void throwIfWoken(TopicPartition any) {
    if (mayBeWoken) {
      mayBeWoken = false;
      try {
        consumer.committed(Set.of(any), Duration.ofMillis(1));
      } catch (WakeupException | InterruptException e) {
        throw e;
      } catch (KafkaException e) {
        // The wakeup may not have reached the real consumer yet.
        mayBeWoken = true;
      }
    }
  }

  private List<Held> journals() {
    if (!ledger.hasJournals) {
      return List.of();
    }
    List<Held> all = new ArrayList<>();
    synchronized (ledger) {
      for (Entry entry : seat.held.values()) {
        for (Keeper keeper : ledger.keepers) {
          Journal journal = keeper.journalOf(entry);
          if (journal != null) {
            all.add(new Held(entry.partition, journal, keeper));
          }
        }
      }
    }
    return all;
  }

  private static long endOfSlice(long deadline) {
    long now = System.nanoTime();
    return now + Math.min(deadline - now, ConsumerWrapper.SLICE.toNanos());
  }

  private static long patience(List<Held> all) {
    return nanos(
        Duration.ofMillis(
            all.stream().mapToLong(held -> held.journal.patienceMillis()).max().orElse(0)));
  }

  /** A timeout of centuries would overflow. */
  private static long nanos(Duration timeout) {
    Duration century = Duration.ofDays(36_500);
    return timeout.isNegative()
        ? 0
        : (timeout.compareTo(century) < 0 ? timeout : century).toNanos();
  }

  /** From Kafka 4.1 the argument may be {@code CloseOptions}, which older clients cannot load. */
  private static Duration timeoutOfClose(Object[] arguments) {
    @Nullable Object given = arguments.length == 0 ? null : arguments[0];
    if (given == null || given instanceof Duration) {
      return given == null ? CLOSE : (Duration) given;
    }
    try {
      return ((Optional<?>) given.getClass().getMethod("timeout").invoke(given))
          .map(Duration.class::cast)
          .orElse(CLOSE);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("CloseOptions has no timeout", e);
    }
  }
}

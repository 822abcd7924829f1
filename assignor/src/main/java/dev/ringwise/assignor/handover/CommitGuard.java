package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.Pod;
import dev.ringwise.settings.wrapper.ConsumerWrapper;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.CommitFailedException;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.OffsetCommitCallback;
import org.apache.kafka.clients.consumer.RetriableCommitFailedException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.WakeupException;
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

  private final Consumer<?, ?> consumer;
  private final Ledger ledger;
  private final Seat seat;
  private volatile boolean mayBeWoken;

  /**
   * Whether a wait has run out as partitions were leaving. Nothing waits again until the next poll.
   */
  private boolean hasGivenUp;

  private final Seeks seeks = new Seeks();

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
    hasGivenUp = false;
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
    seeks.clear();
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
        beforeClose(arguments);
        return true;
      default:
        return true;
    }
  }

  /** Runs after any other call of the consumer has succeeded. */
  void called(Method method, Object[] arguments) {
    if (ledger.hasJournals) {
      seeks.called(method, arguments, consumer);
    }
  }

  /** Runs after a poll of the real consumer. */
  void returned(ConsumerRecords<?, ?> records) {
    seeks.returned(records);
  }

  /** Runs before partitions leave the consumer in good order. It never throws. */
  void beforeLeaving() {
    List<Held> all = journals();
    writeOrRewind(all, System.nanoTime() + patience(all));
  }

  /**
   * The writes get half of the timeout, so that Kafka still has time to commit and to leave the
   * group.
   */
  private void beforeClose(Object[] arguments) {
    List<Held> all = journals();
    if (!all.isEmpty()) {
      long start = System.nanoTime();
      writeOrRewind(all, start + Timeouts.ofClose(arguments) / 2);
      Timeouts.shortenClose(arguments, start);
    }
  }

  private void requireWritten(Object[] arguments, boolean heedsWakeup) {
    List<Held> all = journals();
    if (all.isEmpty()) {
      return;
    }
    long start = System.nanoTime();
    long deadline = start + Timeouts.of(arguments).orElse(patience(all));
    if (all.stream()
        .anyMatch(
            held -> held.journal.isTooOld() && held.journal.firstUnwritten() != Journal.NONE)) {
      throw new CommitFailedException(
          "The batch has taken too long for its changes to be written. The next poll reads its records again");
    }
    if (!await(all, deadline, heedsWakeup)) {
      throw new TimeoutException(
          "The store's changes could not be written to its changelog in time, so nothing is committed");
    }
    Timeouts.shorten(arguments, start);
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
      hasGivenUp |= !await(all, deadline, false);
    } catch (KafkaException e) {
      hasGivenUp = true;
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
    if (offset != Journal.NONE
        && !seeks.isAtOrBefore(held.partition, offset)
        && consumer.assignment().contains(held.partition)) {
      LOG.warn(
          "Group {}: the changes of {} from offset {} on are not written, so those records will be read again",
          ledger.group,
          held.partition,
          offset);
      consumer.seek(held.partition, offset);
    }
  }

  private boolean await(List<Held> all, long deadline, boolean heedsWakeup) {
    long end = hasGivenUp ? System.nanoTime() : deadline;
    all.forEach(held -> held.journal.write());
    try {
      for (Held held : all) {
        while (!held.journal.awaitWritten(endOfSlice(end))) {
          if (heedsWakeup) {
            throwIfWoken(held.partition);
          }
          if (System.nanoTime() - end >= 0) {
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
    return TimeUnit.MILLISECONDS.toNanos(
        all.stream().mapToLong(held -> held.journal.patienceMillis()).max().orElse(0));
  }
}

package dev.ringwise.store.table;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.apache.kafka.common.errors.OutOfOrderSequenceException;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;

/** Records that are sent together, and what has become of them. */
final class Writes {
  /** These bound one sending, so that a poll never waits behind a large one. */
  static final int MOST_RECORDS = 5_000;

  private static final int MOST_BYTES = 2 << 20;

  private static final long RETRY_MILLIS = 20;
  private static final long SLOW_RETRY_MILLIS = 1_000;

  /** One record. */
  static final class Write {
    final int partition;
    final Key key;
    final Entry entry;

    Write(int partition, Key key, Entry entry) {
      this.partition = partition;
      this.key = key;
      this.entry = entry;
    }

    int bytes() {
      return key.bytes.length + (entry.value == null ? 0 : entry.value.length);
    }
  }

  final Queue<Write> failed = new ConcurrentLinkedQueue<>();

  /** A failure that trying again is not expected to cure, such as a missing permission. */
  volatile @Nullable Exception lastingFailure;

  private final Log log;
  private final CountDownLatch unanswered;
  private volatile long failedAt;

  /** Sends the records. */
  Writes(Log log, List<Write> records, long writer) {
    this.log = log;
    unanswered = new CountDownLatch(records.size());
    for (Write write : records) {
      log.send(
          write.partition,
          write.key.bytes,
          write.entry.value,
          Header.of(write.entry, writer),
          failure -> ended(write, failure));
    }
  }

  /** Takes as many items as one sending has room for. An item that has no record is passed over. */
  static <T> List<Write> fill(Iterator<T> items, Function<T, @Nullable Write> recordOf) {
    List<Write> records = new ArrayList<>();
    long bytes = 0;
    while (items.hasNext() && records.size() < MOST_RECORDS && bytes < MOST_BYTES) {
      Write write = recordOf.apply(items.next());
      if (write != null) {
        records.add(write);
        bytes += write.bytes();
      }
    }
    return records;
  }

  /** Returns whether every record has its answer, and it is time to send the failed ones again. */
  boolean isOver() {
    long pause = lastingFailure == null ? RETRY_MILLIS : SLOW_RETRY_MILLIS;
    return unanswered.getCount() == 0
        && (failed.isEmpty() || Math.abs(log.now() - failedAt) >= pause);
  }

  /** Waits at most so long for something to change. */
  void await(long nanos) throws InterruptedException {
    if (unanswered.getCount() > 0 || failed.isEmpty()) {
      boolean unused = unanswered.await(nanos, TimeUnit.NANOSECONDS);
    } else {
      TimeUnit.NANOSECONDS.sleep(Math.min(nanos, TimeUnit.MILLISECONDS.toNanos(RETRY_MILLIS)));
    }
  }

  private void ended(Write write, @Nullable Exception failure) {
    if (failure != null) {
      failedAt = log.now();
      failed.add(write);
      if (!(failure instanceof RetriableException
          || failure instanceof OutOfOrderSequenceException)) {
        lastingFailure = failure;
      }
    }
    unanswered.countDown();
  }
}

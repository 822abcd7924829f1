package dev.ringwise.store.kafka;

import dev.ringwise.store.table.Table;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;

/**
 * The thread that does the chores of the tables that the pod owns, and watches the topics for them.
 */
final class Upkeep implements AutoCloseable {
  private static final long IDLE_MILLIS = 100;

  final Problems problems = new Problems();

  private final Connection connection;
  private final StoreSettings settings;
  private final Supplier<List<Table>> owned;
  private final Growing growing;

  /** These run only while the pod owns a table. The next one serves its other copies too. */
  private final List<Job> jobs;

  private final Job progress = new Job(10_000, this::noteProgress);
  private final Thread thread = new Thread(this::run, "ringwise-store");
  private volatile boolean isClosed;

  /** Null until the brokers have answered. */
  private Changelog.@Nullable Shape shape;

  private interface Work {
    void run(List<Table> tables) throws InterruptedException, ExecutionException;
  }

  /** Work that is done regularly. Its last failure is one of the store's problems. */
  private final class Job {
    private final long pauseNanos;
    private final Work work;
    private long dueAt = System.nanoTime();

    Job(long pauseMillis, Work work) {
      pauseNanos = TimeUnit.MILLISECONDS.toNanos(pauseMillis);
      this.work = work;
    }

    void runIfDue(List<Table> tables) throws InterruptedException {
      if (System.nanoTime() - dueAt >= 0) {
        try {
          work.run(tables);
          problems.solved(this);
        } catch (ExecutionException | RuntimeException e) {
          if (!isClosed) {
            problems.met(this, e);
          }
        }
        dueAt = System.nanoTime() + pauseNanos;
      }
    }
  }

  Upkeep(Connection connection, Supplier<List<Table>> owned) {
    this.connection = connection;
    this.owned = owned;
    settings = connection.settings;
    growing = new Growing(connection);
    jobs =
        List.of(
            new Job(2_000, tables -> watchTopics()),
            new Job(10_000, tables -> connection.checkSettings()),
            new Job(10_000, growing::checkAgreement),
            new Job(
                10_000,
                tables -> connection.agreement.checkForSplitKeys(connection.reader.tables())),
            new Job(250, tables -> growing.beginMoves(tables, shape)),
            new Job(1_000, this::findFailures));
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void close() {
    isClosed = true;
    thread.interrupt();
    Connection.join(thread);
  }

  private void run() {
    try {
      while (!isClosed) {
        List<Table> tables = owned.get();
        for (Job job : tables.isEmpty() ? List.<Job>of() : jobs) {
          job.runIfDue(tables);
        }
        progress.runIfDue(connection.reader.tables());
        boolean isBusy = false;
        for (Table table : tables) {
          isBusy |= table.chores.advance();
        }
        if (tables.isEmpty()) {
          jobs.forEach(problems::solved);
        }
        Thread.sleep(isBusy ? 1 : IDLE_MILLIS);
      }
    } catch (InterruptedException closed) {
      isClosed = true;
    } finally {
      // A client cannot be closed by a thread that is marked as interrupted.
      Thread.interrupted();
      growing.close();
    }
  }

  private void watchTopics() throws InterruptedException {
    Changelog.Shape seen = Connection.patiently(1_000, connection::look);
    shape = seen;
    Connection.patiently(
        1_000,
        () -> {
          connection.announceNewPartitions(seen);
          return seen;
        });
    if (!(seen.failureToGrow instanceof RetriableException)) {
      connection.changelog.checkPartition(seen, seen.inputPartitions - 1);
    }
  }

  /**
   * Tells the tables how far the changelog goes and the group has committed, so that they can
   * forget their deletions.
   */
  private void noteProgress(List<Table> tables) throws InterruptedException {
    List<Integer> deleting =
        tables.stream()
            .filter(table -> table.follower.hasDeletions())
            .map(table -> table.partition)
            .collect(Collectors.toList());
    if (tables.isEmpty()) {
      return;
    }
    long askedAt = connection.now();
    Map<Integer, Long> ends =
        connection.brokers.ends(
            settings.changelog,
            tables.stream().map(table -> table.partition).collect(Collectors.toList()));
    for (Table table : tables) {
      if (table.follower.position() >= ends.getOrDefault(table.partition, Long.MAX_VALUE)) {
        table.follower.hasReadAsOf(askedAt);
      }
    }
    if (!deleting.isEmpty()) {
      Map<Integer, Long> commits = connection.brokers.commits(settings.topic, deleting);
      tables.forEach(table -> table.follower.noteCommit(commits.getOrDefault(table.partition, 0L)));
    }
  }

  /** Throws a failure that no call of the application would meet. */
  private void findFailures(List<Table> tables) {
    Exception unread = connection.reader.failure;
    if (unread != null) {
      throw new KafkaException(
          "The store cannot read " + settings.changelog + ": " + unread, unread);
    }
    for (Table table : tables) {
      Exception unmoved = table.chores.failure();
      String unreadable = table.follower.unreadable();
      if (unmoved != null) {
        throw new KafkaException(
            "The keys of "
                + settings.nameOf(table.partition)
                + " cannot be written to their new partitions: "
                + unmoved,
            unmoved);
      } else if (unreadable != null) {
        throw new KafkaException(
            unreadable + ". This pod's values are right, but no other pod can load them");
      }
    }
  }
}

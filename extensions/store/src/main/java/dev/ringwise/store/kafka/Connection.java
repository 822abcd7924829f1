package dev.ringwise.store.kafka;

import dev.ringwise.settings.jmx.Beans;
import dev.ringwise.store.table.Log;
import dev.ringwise.store.table.Markers;
import dev.ringwise.store.table.Table;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.management.ObjectName;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.common.serialization.Serde;
import org.jspecify.annotations.Nullable;

/** A store's clients and threads. They exist only while the pod has a table of the store. */
final class Connection implements Log, AutoCloseable {
  private static final long RETRY_MILLIS = 100;
  private static final long JOIN_MILLIS = 2_000;

  final StoreSettings settings;
  final Brokers brokers;
  final Changelog changelog;
  final Writer writer;
  final Reader reader;
  final Agreement agreement;
  private final Upkeep upkeep;
  private final @Nullable ObjectName bean;

  private final Input input;

  /**
   * The partitions before this one have been told, if they are new, that they must wait for their
   * keys.
   */
  private volatile int announced;

  /** A question to the brokers. */
  interface Question<T> {
    T ask() throws InterruptedException;
  }

  Connection(StoreSettings settings, Serde<?> keys, Supplier<List<Table>> owned) {
    this.settings = settings;
    brokers = new Brokers(settings);
    changelog = new Changelog(settings, brokers);
    input = new Input(settings, brokers);
    writer = new Writer(settings);
    reader = new Reader(settings);
    agreement = new Agreement(settings, brokers, keys);
    upkeep = new Upkeep(this, owned);
    bean = new StoreMetrics(settings, owned, reader::tables, upkeep.problems).register();
  }

  /** Asks until there is an answer. A failure that may pass is thrown only after so long. */
  static <T> T patiently(long millis, Question<T> question) throws InterruptedException {
    long start = System.nanoTime();
    while (true) {
      try {
        return question.ask();
      } catch (RetriableException e) {
        if (System.nanoTime() - start > TimeUnit.MILLISECONDS.toNanos(millis)) {
          throw e;
        }
        Thread.sleep(RETRY_MILLIS);
      }
    }
  }

  /** Waits a little for a thread that has been told to end. */
  static void join(Thread thread) {
    try {
      thread.join(JOIN_MILLIS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Looks at the topics, mends what it can, and tells the reader. */
  Changelog.Shape look() throws InterruptedException {
    long askedAt = now();
    Changelog.Shape shape = changelog.prepare();
    input.note(shape.inputId, askedAt);
    reader.expect(shape.id);
    return shape;
  }

  /** Checks the changelog's settings, and makes the writer ready. */
  void checkSettings() throws InterruptedException {
    writer.limitTo(changelog.checkSettings());
  }

  /**
   * Marks the changelog's new partitions that are still empty, so that a pod which lacks the step
   * does not read them.
   */
  void announceNewPartitions(Changelog.Shape shape) throws InterruptedException {
    int until = Math.min(shape.partitions, settings.mostPartitions());
    if (until <= announced || writer.room() <= 0) {
      return;
    }
    List<Integer> added =
        IntStream.range(settings.steps.get(0).from, until).boxed().collect(Collectors.toList());
    Map<Integer, Long> ends = added.isEmpty() ? Map.of() : brokers.ends(settings.changelog, added);
    List<Integer> empty =
        added.stream()
            .filter(partition -> ends.getOrDefault(partition, -1L) == 0)
            .collect(Collectors.toList());
    Markers.announce(this, empty);
    announced = ends.size() == added.size() ? until : 0;
  }

  @Override
  public long now() {
    return System.currentTimeMillis();
  }

  @Override
  public void send(
      int partition, byte[] key, byte @Nullable [] value, byte[] header, Outcome outcome) {
    writer.send(partition, key, value, header, outcome);
  }

  @Override
  public int room() {
    return writer.room();
  }

  @Override
  public Uuid inputAfter(long time) {
    return input.idAfter(time);
  }

  @Override
  public boolean inputHas(int partition, long offset, long timestamp) {
    return input.has(partition, offset, timestamp);
  }

  @Override
  public void close() {
    Beans.unregister(bean);
    upkeep.close();
    reader.close();
    writer.close();
    brokers.close();
  }
}

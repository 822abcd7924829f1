package dev.ringwise.benchmarks.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.store.kafka.Loader;
import dev.ringwise.store.kafka.StoreSettings;
import dev.ringwise.store.table.Entry;
import dev.ringwise.store.table.Key;
import dev.ringwise.store.table.Table;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.Serdes;

/**
 * Times the last catch-up of a hand-over, while the same pod loads a large partition. It calls the
 * store's loader as a pod does, so that no rebalance is in the figures.
 */
final class CatchUpTrial {
  private static final int CHANGES = 100;
  private static final int WARM_UPS = 50;

  private final Input input;
  private final TopicPartition small;
  private final Loader successor;
  private final Table owned;
  private final Table copy;
  private long offset;

  CatchUpTrial(Trial trial) throws InterruptedException {
    input = trial.input();
    small = new TopicPartition(input.topic, 1);
    owned = loader(trial).load(small);
    successor = loader(trial);
    copy = successor.load(small);
  }

  /** Returns the milliseconds of the median catch-up, of the longest, and of the large load. */
  double[] run() throws Exception {
    for (int i = 0; i < WARM_UPS; i++) {
      changeAndCatchUp();
    }
    FutureTask<Table> large =
        new FutureTask<>(() -> successor.load(new TopicPartition(input.topic, 0)));
    long start = System.nanoTime();
    new Thread(large).start();
    List<Double> millis = new ArrayList<>();
    do {
      millis.add(changeAndCatchUp());
    } while (!large.isDone());
    double load = Trial.millisSince(start);
    for (int number = 0; number < input.keys; number++) {
      check(large.get(), number, 1);
    }
    Collections.sort(millis);
    return new double[] {millis.get(millis.size() / 2), Collections.max(millis), load};
  }

  /** The owner writes its last changes, and then the successor catches up. */
  private double changeAndCatchUp() throws InterruptedException {
    owned.polled();
    byte[] count = ByteBuffer.allocate(Long.BYTES).putLong(offset / CHANGES + 1).array();
    for (int i = 0; i < CHANGES; i++) {
      owned.update(key(input.keys + i), offset++, 0, old -> count);
    }
    if (!owned.awaitWritten(System.nanoTime() + TimeUnit.MINUTES.toNanos(1))) {
      throw new IllegalStateException("The owner's changes were not written");
    }
    long start = System.nanoTime();
    successor.catchUp(small, copy);
    double millis = Trial.millisSince(start);
    for (int i = 0; i < CHANGES; i++) {
      check(copy, input.keys + i, offset / CHANGES);
    }
    return millis;
  }

  private static void check(Table table, int number, long count) {
    Entry entry = table.get(key(number));
    if (entry == null || entry.value == null || ByteBuffer.wrap(entry.value).getLong() != count) {
      throw new IllegalStateException(Input.key(number) + " lacks its count of " + count);
    }
  }

  private static Key key(int number) {
    return new Key(Input.key(number).getBytes(UTF_8));
  }

  private static Loader loader(Trial trial) {
    StoreSettings settings =
        new StoreSettings(
            StoreCounter.NAME,
            trial.input().topic,
            StoreCounter.settings(trial.bootstrap(), trial.group()));
    return new Loader(settings, Serdes.String(), Serdes.Long(), List::of);
  }
}

package dev.ringwise.demo;

import dev.ringwise.assignor.StateLoader;
import dev.ringwise.demo.example.Counts;
import dev.ringwise.demo.example.CountsLoader;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.common.TopicPartition;

/**
 * The example's loader for one {@link Racer}. The real changelog is small, so a delay stands in for
 * a large one.
 */
final class SlowLoader implements StateLoader<Counts> {
  /** The states that are in memory or are being loaded, and those that are being loaded. */
  final AtomicInteger states = new AtomicInteger();

  final AtomicInteger loading = new AtomicInteger();

  /** These count from the last {@link #reset}. */
  final AtomicInteger mostStates = new AtomicInteger();

  final AtomicInteger loads = new AtomicInteger();

  private final CountsLoader loader;
  private final Duration delay;

  SlowLoader(CountsLoader loader, Duration delay) {
    this.loader = loader;
    this.delay = delay;
  }

  void reset() {
    mostStates.set(states.get());
    loads.set(0);
  }

  @Override
  public Counts load(TopicPartition partition) throws InterruptedException {
    loads.incrementAndGet();
    loading.incrementAndGet();
    mostStates.accumulateAndGet(states.incrementAndGet(), Math::max);
    try {
      Thread.sleep(delay.toMillis());
      return loader.load(partition);
    } catch (InterruptedException | RuntimeException e) {
      states.decrementAndGet();
      throw e;
    } finally {
      loading.decrementAndGet();
    }
  }

  @Override
  public void catchUp(TopicPartition partition, Counts counts) {
    loader.catchUp(partition, counts);
  }

  @Override
  public void close(TopicPartition partition, Counts counts) {
    states.decrementAndGet();
    loader.close(partition, counts);
  }
}

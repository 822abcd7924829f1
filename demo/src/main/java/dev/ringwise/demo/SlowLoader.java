package dev.ringwise.demo;

import dev.ringwise.assignor.StateLoader;
import dev.ringwise.store.kafka.LoaderHook;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.common.TopicPartition;

/**
 * Delays and counts the loads of one {@link Racer}'s stores. The real changelog is small, so a
 * delay stands in for a large one.
 */
final class SlowLoader implements LoaderHook {
  /** The states that are in memory or are being loaded, and those that are being loaded. */
  final AtomicInteger states = new AtomicInteger();

  final AtomicInteger loading = new AtomicInteger();

  /** These count from the last {@link #reset}. */
  final AtomicInteger mostStates = new AtomicInteger();

  final AtomicInteger loads = new AtomicInteger();

  private final Duration delay;

  SlowLoader(Duration delay) {
    this.delay = delay;
  }

  void reset() {
    mostStates.set(states.get());
    loads.set(0);
  }

  @Override
  public <S> StateLoader<S> around(StateLoader<S> loader) {
    return new StateLoader<>() {
      @Override
      public S load(TopicPartition partition) throws Exception {
        loads.incrementAndGet();
        loading.incrementAndGet();
        mostStates.accumulateAndGet(states.incrementAndGet(), Math::max);
        try {
          Thread.sleep(delay.toMillis());
          return loader.load(partition);
        } catch (Exception e) {
          states.decrementAndGet();
          throw e;
        } finally {
          loading.decrementAndGet();
        }
      }

      @Override
      public void catchUp(TopicPartition partition, S state) throws Exception {
        loader.catchUp(partition, state);
      }

      @Override
      public void close(TopicPartition partition, S state) throws Exception {
        states.decrementAndGet();
        loader.close(partition, state);
      }
    };
  }
}

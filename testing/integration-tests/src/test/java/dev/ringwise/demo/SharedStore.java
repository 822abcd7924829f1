package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.StateLoader;
import java.io.IOException;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;

/**
 * A store that all pods of a test write to, and the loader of its states. It notes every rule of
 * {@link StateLoader} that is broken.
 */
final class SharedStore implements StateLoader<SharedStore.State> {
  /** A state is the number of records that have been processed on its partition. */
  static final class State {
    long records;

    /** Whether it has a change that only a new load undoes. */
    volatile boolean isDirty;

    /** Whether every catch-up throws. */
    volatile boolean isLeftBehind;

    final AtomicBoolean isInUse = new AtomicBoolean();
  }

  final Queue<String> faults = new ConcurrentLinkedQueue<>();
  final Set<State> open = ConcurrentHashMap.newKeySet();
  final Set<Thread> pollingThreads = ConcurrentHashMap.newKeySet();
  final Set<Thread> loaderThreads = ConcurrentHashMap.newKeySet();
  final AtomicInteger loads = new AtomicInteger();
  final AtomicInteger interrupted = new AtomicInteger();

  /** Each load that begins waits for this. */
  volatile CompletableFuture<Boolean> gate = CompletableFuture.completedFuture(true);

  private final Map<TopicPartition, Long> written = new ConcurrentHashMap<>();

  @Override
  public State load(TopicPartition partition) throws InterruptedException, ExecutionException {
    loads.incrementAndGet();
    State state = new State();
    use(state, () -> state.records = written.getOrDefault(partition, 0L));
    try {
      gate.get();
    } catch (InterruptedException e) {
      interrupted.incrementAndGet();
      throw e;
    }
    open.add(state);
    return state;
  }

  @Override
  public void catchUp(TopicPartition partition, State state) throws IOException {
    if (state.isLeftBehind) {
      throw new IOException("its offset has left the log");
    }
    use(state, () -> state.records = written.getOrDefault(partition, 0L));
  }

  @Override
  public void close(TopicPartition partition, State state) {
    use(state, () -> expect(open.remove(state), "closed twice"));
  }

  void process(State state, ConsumerRecord<?, ?> record) {
    pollingThreads.add(Thread.currentThread());
    expect(
        !state.isInUse.get() && open.contains(state),
        "a record met a state that is in a call, or closed");
    expect(!state.isDirty, "a record met a state that should have been reloaded");
    expect(
        ++state.records
            == written.merge(new TopicPartition(record.topic(), record.partition()), 1L, Long::sum),
        "a record met a stale state");
  }

  /** Call it once every pod has closed. */
  void checkThatAllHasEnded() {
    assertThat(faults).isEmpty();
    assertThat(open).isEmpty();
    assertThat(loaderThreads).isNotEmpty().noneMatch(Thread::isAlive);
  }

  private void use(State state, Runnable call) {
    loaderThreads.add(Thread.currentThread());
    expect(!pollingThreads.contains(Thread.currentThread()), "called on a polling thread");
    expect(!state.isInUse.getAndSet(true), "calls overlap");
    call.run();
    state.isInUse.set(false);
  }

  private void expect(boolean isRight, String fault) {
    if (!isRight) {
      faults.add(fault);
    }
  }
}

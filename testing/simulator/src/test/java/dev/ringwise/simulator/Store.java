package dev.ringwise.simulator;

import dev.ringwise.assignor.StateLoader;
import dev.ringwise.assignor.WarmUp;
import dev.ringwise.simulator.timed.Schedule;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.apache.kafka.common.TopicPartition;

/**
 * The states of one pod, as a {@link StateLoader} or as a {@link WarmUp}. It checks the rules that
 * the calls must keep. A pod swallows whatever they throw, so those checks are scheduled.
 */
final class Store implements StateLoader<Store.State>, WarmUp {

  /** A state is the number of batches that have been processed on its partition. */
  static final class State {
    final TopicPartition partition;
    long batches;
    boolean isInACall;
    boolean isCaughtUp;

    State(TopicPartition partition) {
      this.partition = partition;
    }
  }

  /** The states that have been loaded and not closed. */
  final List<State> open = new ArrayList<>();

  /** The warm-ups that have been started, and neither assigned nor cancelled. */
  final Map<TopicPartition, CompletableFuture<Void>> started = new LinkedHashMap<>();

  /** The partitions whose records the pod has processed since it was last given them. */
  final Set<TopicPartition> reading = new HashSet<>();

  boolean isBroken;
  int loading;

  private final Warming warming;
  private final Schedule schedule;

  Store(Warming warming) {
    this.warming = warming;
    schedule = warming.schedule;
  }

  boolean hasWarm(TopicPartition partition) {
    return open.stream().anyMatch(state -> state.partition.equals(partition) && state.isCaughtUp)
        || (started.containsKey(partition) && started.get(partition).isDone());
  }

  @Override
  public State load(TopicPartition partition) throws IOException {
    check(Promise.LOADS_AT_ONCE_ARE_BOUNDED, ++loading <= warming.loadsAtOnce);
    check(
        Promise.STATE_IS_CLOSED_BEFORE_IT_IS_LOADED_AGAIN,
        open.stream().noneMatch(state -> state.partition.equals(partition)));
    warming.loads++;
    if (fails()) {
      schedule.spend(100, () -> loading--);
      throw new IOException("cannot load");
    }
    State state = new State(partition);
    state.batches = warming.batches.getOrDefault(partition, 0L);
    open.add(state);
    call(state, warming.loadTime(partition), () -> loading--);
    return state;
  }

  @Override
  public void catchUp(TopicPartition partition, State state) throws IOException {
    check(Promise.CATCH_UP_NEVER_RUNS_WHILE_THE_POD_READS, !reading.contains(partition));
    boolean fails = fails() && (isBroken || !state.isCaughtUp || warming.random.nextInt(4) == 0);
    call(state, 20, () -> state.isCaughtUp |= !fails);
    if (fails) {
      throw new IOException("cannot catch up");
    }
    state.batches = warming.batches.getOrDefault(partition, 0L);
  }

  @Override
  public void close(TopicPartition partition, State state) {
    check(Promise.EVERY_LOAD_GETS_ONE_CLOSE, open.contains(state) && !reading.contains(partition));
    state.isCaughtUp = false;
    call(state, 5, () -> open.remove(state));
  }

  @Override
  public CompletionStage<?> start(String groupId, TopicPartition partition) {
    CompletableFuture<Void> stage = new CompletableFuture<>();
    check(
        Promise.WARM_UP_IS_NOT_STARTED_AGAIN,
        started.put(partition, stage) == null && !reading.contains(partition));
    warming.loads++;
    if (!fails()) {
      schedule.after(warming.loadTime(partition), () -> stage.complete(null));
    } else if (warming.random.nextBoolean()) {
      stage.cancel(false);
      throw new IllegalStateException("cannot start");
    } else {
      // It fails, but perhaps only after the pod has stopped waiting for it.
      schedule.after(
          warming.random.nextLong(2 * Warming.TIMEOUT),
          () -> stage.completeExceptionally(new IOException("cannot load")));
    }
    return stage;
  }

  @Override
  public void cancel(String groupId, TopicPartition partition) {
    check(
        Promise.EVERY_START_ENDS_IN_AN_ASSIGNMENT_OR_A_CANCEL,
        started.remove(partition) != null && !reading.contains(partition));
  }

  private boolean fails() {
    return isBroken || (warming.isFaulty && warming.random.nextInt(4) == 0);
  }

  private void call(State state, long millis, Runnable atItsEnd) {
    check(Promise.CALLS_FOR_ONE_STATE_NEVER_OVERLAP, !state.isInACall);
    state.isInACall = true;
    schedule.spend(
        millis,
        () -> {
          state.isInACall = false;
          atItsEnd.run();
        });
  }

  private void check(Promise promise, boolean isKept) {
    schedule.after(0, () -> promise.check(isKept));
  }
}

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
    boolean isLoaded;
    boolean isCaughtUp;

    /** Whether it has a change of a transaction that has aborted. Only a new load undoes that. */
    boolean isDirty;

    /** Whether every catch-up throws, as when its offset has left the log. */
    boolean isLeftBehind;

    /** If not 0, how long its catch-ups take. */
    long catchUpMillis;

    /** Whether a call for it has ignored an interrupt. */
    boolean isGivenUp;

    State(TopicPartition partition) {
      this.partition = partition;
    }
  }

  /** A call that takes so long does not return within any test. */
  static final long FOR_EVER = Integer.MAX_VALUE;

  /** By partition: the states that have been loaded and not closed. */
  private final Map<TopicPartition, List<State>> open = new LinkedHashMap<>();

  /** The warm-ups that have been started, and neither assigned nor cancelled. */
  final Map<TopicPartition, CompletableFuture<Void>> started = new LinkedHashMap<>();

  /** The partitions whose records the pod has processed since it was last given them. */
  final Set<TopicPartition> reading;

  /** Whether every load and catch-up fails, as on a full disk. */
  boolean isBroken;

  boolean ignoresInterrupts;

  /** The partitions whose loads never end in this store. */
  final Set<TopicPartition> hanging = new HashSet<>();

  /** The partitions whose loads fail after half a minute. */
  final Set<TopicPartition> timingOut = new HashSet<>();

  /** The loads that are running, less those that have ignored an interrupt, which linger. */
  int loading;

  int lingering;
  long calls;

  /** The partitions for which a drawn catch-up has hung. That happens once to each. */
  private final Set<TopicPartition> haveHung = new HashSet<>();

  private final Warming warming;
  private final Schedule schedule;

  Store(Warming warming, Set<TopicPartition> reading) {
    this.warming = warming;
    this.reading = reading;
    schedule = warming.schedule;
  }

  /** Returns the states that have been loaded and not closed. */
  List<State> open() {
    return open.values().stream().flatMap(List::stream).toList();
  }

  List<State> open(TopicPartition partition) {
    return open.computeIfAbsent(partition, any -> new ArrayList<>());
  }

  /** Returns the open states, less those that the pod cannot close while their calls linger. */
  List<State> kept() {
    return open().stream().filter(state -> !state.isGivenUp).toList();
  }

  boolean hasWarm(TopicPartition partition) {
    return open(partition).stream().anyMatch(state -> state.isCaughtUp && !state.isGivenUp)
        || (started.containsKey(partition) && started.get(partition).isDone());
  }

  @Override
  public State load(TopicPartition partition) throws IOException {
    check(
        Promise.LOADS_AT_ONCE_ARE_BOUNDED,
        ++loading <= warming.loadsAtOnce && loading + lingering <= 5 * warming.loadsAtOnce);
    check(
        Promise.STATE_IS_CLOSED_BEFORE_IT_IS_LOADED_AGAIN,
        open(partition).stream().allMatch(state -> state.isLoaded && state.isGivenUp));
    warming.loads++;
    if (fails() || timingOut.contains(partition)) {
      schedule.spend(timingOut.contains(partition) ? 30_000 : 100, () -> loading--);
      throw new IOException("cannot load");
    }
    State state = new State(partition);
    state.batches = warming.batches.getOrDefault(partition, 0L);
    state.isLeftBehind = befalls(20);
    open(partition).add(state);
    call(
        state,
        hanging.contains(partition) ? FOR_EVER : warming.loadTime(partition),
        () -> {
          state.isLoaded = true;
          loading -= state.isGivenUp ? 0 : 1;
          lingering -= state.isGivenUp ? 1 : 0;
        });
    if (ignoresInterrupts || befalls(4)) {
      schedule.ignoreInterrupts(
          () -> {
            state.isGivenUp = true;
            loading--;
            lingering++;
          });
    }
    return state;
  }

  @Override
  public void catchUp(TopicPartition partition, State state) throws IOException {
    check(Promise.CATCH_UP_NEVER_RUNS_WHILE_THE_POD_READS, !reading.contains(partition));
    boolean fails =
        state.isLeftBehind
            || (fails() && (isBroken || !state.isCaughtUp || warming.random.nextInt(4) == 0));
    long millis = state.catchUpMillis > 0 ? state.catchUpMillis : warming.catchUpMillis;
    if (befalls(200) && haveHung.add(partition)) {
      millis = 60_000;
    } else if (befalls(20)) {
      millis += 500;
    }
    long end = schedule.now() + millis;
    call(state, millis, () -> state.isCaughtUp |= !fails && schedule.now() >= end);
    if (ignoresInterrupts || befalls(4)) {
      schedule.ignoreInterrupts(() -> state.isGivenUp = true);
    }
    if (fails) {
      throw new IOException("cannot catch up");
    }
    state.batches = warming.batches.getOrDefault(partition, 0L);
  }

  @Override
  public void close(TopicPartition partition, State state) {
    check(
        Promise.EVERY_LOAD_GETS_ONE_CLOSE,
        open(partition).contains(state) && (state.isGivenUp || !reading.contains(partition)));
    state.isCaughtUp = false;
    call(state, 5, () -> open(partition).remove(state));
  }

  @Override
  public CompletionStage<?> start(String groupId, TopicPartition partition) {
    CompletableFuture<Void> stage = new CompletableFuture<>();
    check(
        Promise.WARM_UP_IS_NOT_STARTED_AGAIN,
        started.put(partition, stage) == null && !reading.contains(partition));
    warming.loads++;
    calls++;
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
    return isBroken || befalls(4);
  }

  /** Draws a fault, once in so many times, if this is a time of faults. */
  boolean befalls(int oneIn) {
    return warming.isFaulty && warming.random.nextInt(oneIn) == 0;
  }

  private void call(State state, long millis, Runnable atItsEnd) {
    check(Promise.CALLS_FOR_ONE_STATE_NEVER_OVERLAP, !state.isInACall);
    calls++;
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

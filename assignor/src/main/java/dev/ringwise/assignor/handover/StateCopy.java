package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.StateLoader;
import dev.ringwise.assignor.handover.Call.Kind;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;

/**
 * The state of one {@link Entry}. Its {@link StateStage} and the entry's {@link Role} say which
 * call of the loader it needs next, and the end of that call gives its next stage. The ledger's
 * lock guards it.
 */
final class StateCopy<S> implements Supplier<Progress> {
  /** So many failures in a row are worth telling the group about, and worth a new load. */
  static final int FAILING_FROM = 3;

  private static final long FIRST_RETRY_MILLIS = 500;
  private static final long LONGEST_RETRY_MILLIS = 10_000;

  /** A catch-up may run for so much longer than its load did. */
  private static final long CATCH_UP_MARGIN_MILLIS = 30_000;

  private static final int MOST_DOUBLINGS = 16;

  final Entry entry;

  /** The copies of its partition, oldest first. It is one of them until it is finished. */
  final List<StateCopy<S>> siblings;

  volatile StateStage stage = StateStage.EMPTY;
  volatile @Nullable S state;

  /** The call that is queued or running, or null. */
  @Nullable Call call;

  private final StateLoader<S> loader;

  /** Since the last catch-up that succeeded. A new load does not show that the fault has gone. */
  private int failures;

  /** In a row, since the last load. */
  private int failedCatchUps;

  private int timeouts;
  private long loadMillis;
  private Role roleAtLastCall = Role.GONE;
  private long notBefore = Long.MIN_VALUE;

  StateCopy(Entry entry, List<StateCopy<S>> siblings, StateLoader<S> loader) {
    this.entry = entry;
    this.siblings = siblings;
    this.loader = loader;
  }

  @Override
  public Progress get() {
    if (stage == StateStage.SERVING || stage == StateStage.WARM) {
      return stage == StateStage.WARM ? Progress.WARM : Progress.SERVING;
    }
    return failures >= FAILING_FROM ? Progress.FAILING : Progress.LOADING;
  }

  /** Returns the call that it needs next, or null if it needs none. No call may be running. */
  @Nullable Kind next() {
    Role role = entry.role;
    if (stage == StateStage.SPOILED) {
      return Kind.CLOSE;
    } else if (stage == StateStage.SERVING || (role != Role.HELD && !role.isPrepared())) {
      return null;
    } else if (stage == StateStage.EMPTY) {
      // A loader may need the partition's earlier state closed first, as for a lock on its files.
      return siblings.stream().anyMatch(other -> other.stage.isEnding()) ? null : Kind.LOAD;
    }
    return role == Role.HELD
        ? Kind.LAST_CATCH_UP
        : role == Role.BACKUP ? Kind.BACKUP_CATCH_UP : Kind.CATCH_UP;
  }

  /** Returns when the next call is due. A partition that has just been assigned does not wait. */
  long dueAt(long now) {
    boolean hasJustCome = entry.role == Role.HELD && roleAtLastCall != Role.HELD;
    return hasJustCome || stage == StateStage.SPOILED ? now : Math.max(now, notBefore);
  }

  /**
   * Returns how long a catch-up may run. That doubles with each timeout, so a loader that does its
   * real work in {@code catchUp} gets through in the end.
   */
  long catchUpAllowance() {
    return (loadMillis + CATCH_UP_MARGIN_MILLIS) << Math.min(timeouts, MOST_DOUBLINGS);
  }

  boolean hasFailedToCatchUp() {
    return failedCatchUps >= FAILING_FROM;
  }

  boolean isFinished() {
    return entry.role == Role.GONE && stage == StateStage.EMPTY;
  }

  /** Returns whether there was a state or a load to spoil. */
  boolean spoil() {
    if (stage == StateStage.EMPTY || stage.isEnding()) {
      return false;
    }
    become(StateStage.SPOILED);
    failedCatchUps = 0;
    return true;
  }

  /**
   * Leaves the state to a catch-up that may never return, and becomes empty. Returns a copy of no
   * use to the pod, which closes that state if the call does return.
   */
  StateCopy<S> abandon() {
    StateCopy<S> remains =
        new StateCopy<>(
            new Entry(entry.partition, Role.GONE), new CopyOnWriteArrayList<>(), loader);
    remains.siblings.add(remains);
    remains.stage = stage;
    remains.state = state;
    remains.call = call;
    become(StateStage.EMPTY);
    state = null;
    call = null;
    return remains;
  }

  /** The group hears of a timeout at once, as it has taken longer than three failures would. */
  void timedOut() {
    timeouts++;
    failures = Math.max(failures, FAILING_FROM);
  }

  void began(Kind kind) {
    roleAtLastCall = entry.role;
    if (kind == Kind.LOAD || kind == Kind.CLOSE) {
      become(kind == Kind.LOAD ? StateStage.LOADING : StateStage.CLOSING);
    }
  }

  /** Calls the loader, on a worker's thread and with no lock. */
  @SuppressWarnings("NullAway") // A state is null only if the loader returned null.
  void run(Kind kind) throws Exception {
    if (kind == Kind.LOAD) {
      state = loader.load(entry.partition);
    } else if (kind == Kind.CLOSE) {
      loader.close(entry.partition, state);
    } else {
      loader.catchUp(entry.partition, state);
    }
  }

  /** Notes the end of a call. One that was interrupted counts as neither success nor failure. */
  void ended(Call ended, @Nullable Throwable failure, long now, long catchUpMillis) {
    boolean hasThrown = failure != null;
    Kind kind = ended.kind;
    call = null;
    if (stage.isEnding()) {
      if (kind == Kind.CLOSE || (kind == Kind.LOAD && hasThrown)) {
        become(StateStage.EMPTY);
        state = null;
      }
    } else if (hasThrown) {
      failed(kind, failure, now);
    } else if (kind == Kind.LOAD) {
      become(StateStage.BEHIND);
      loadMillis = now - ended.beganAt;
    } else {
      become(kind == Kind.LAST_CATCH_UP ? StateStage.SERVING : StateStage.WARM);
      failures = 0;
      failedCatchUps = 0;
      notBefore = kind == Kind.LAST_CATCH_UP ? now : now + catchUpMillis;
    }
  }

  private void failed(Kind kind, @Nullable Throwable failure, long now) {
    long pause = FIRST_RETRY_MILLIS << Math.min(failures++, MOST_DOUBLINGS);
    notBefore = now + Math.min(pause, LONGEST_RETRY_MILLIS);
    if (kind == Kind.LOAD) {
      become(StateStage.EMPTY);
    } else {
      // A journal goes on by itself when the brokers are back, and a new load would not help.
      failedCatchUps += state instanceof Journal && failure instanceof RetriableException ? 0 : 1;
      // A backup that has missed a catch-up or two is still far better than none.
      become(kind == Kind.BACKUP_CATCH_UP ? stage : StateStage.BEHIND);
    }
  }

  private void become(StateStage next) {
    stage = stage.to(next);
  }
}

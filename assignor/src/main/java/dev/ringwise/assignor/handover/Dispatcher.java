package dev.ringwise.assignor.handover;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.handover.Call.Kind;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs one loader's calls on worker threads, and repairs the copies whose catch-ups fail or hang.
 * Each {@link StateCopy} has at most one {@link Call}. The end of a call touches only the copies of
 * its own partition, so it costs about the same among thousands as among a few.
 *
 * <p>The ledger's lock guards it. {@link #change} takes that lock, and the other methods need it.
 */
final class Dispatcher {
  private static final Logger LOG = LoggerFactory.getLogger(PartitionStates.class);

  /** How many calls of each kind but loads may run at once. */
  private static final int AT_ONCE = 8;

  /** A close, or a call that has been interrupted, keeps its slot for so long. */
  private static final long ENDING_MILLIS = 5_000;

  /** Whether any copy has ever been warm. */
  volatile boolean hasLoadedOne;

  private final Ledger ledger;
  private final LongSupplier catchUpMillis;
  private final Map<Kind, CallQueue> queues = new EnumMap<>(Kind.class);

  /** The running calls that have a deadline. */
  private final NavigableSet<Call> watched = new TreeSet<>(Call.BY_DEADLINE);

  private long serial;

  /** Whether some copy's progress has changed, which the ledger has yet to hear of. */
  private boolean hasNews;

  private Runnable cancelTimer = () -> {};
  private long timerAt = Call.NEVER;

  Dispatcher(Ledger ledger, IntSupplier loadsAtOnce, LongSupplier catchUpMillis) {
    this.ledger = ledger;
    this.catchUpMillis = catchUpMillis;
    for (Kind kind : Kind.values()) {
      queues.put(kind, new CallQueue(kind == Kind.LOAD ? loadsAtOnce : () -> AT_ONCE));
    }
  }

  /** Makes a change under the lock, and then begins the calls that are due. */
  void change(Runnable change) {
    boolean isNews;
    boolean isFirstLoad;
    synchronized (ledger) {
      boolean hadLoadedOne = hasLoadedOne;
      change.run();
      dispatch(ledger.workers.now());
      isFirstLoad = hasLoadedOne && !hadLoadedOne;
      isNews = hasNews;
      hasNews = false;
    }
    if (isFirstLoad) {
      // That ends the pod's trial, and so may change a role.
      ledger.change(() -> {});
    } else if (isNews) {
      ledger.progressed();
    }
  }

  /** Queues the calls that one partition's copies need, in place of those that they needed. */
  void review(List<? extends StateCopy<?>> copies, long now) {
    for (StateCopy<?> copy : copies) {
      if (copy.entry.role == Role.GONE) {
        spoil(copy, now);
      }
    }
    for (StateCopy<?> copy : copies) {
      if (copy.call == null || !copy.call.isRunning) {
        queueNextCall(copy, now);
      }
    }
    copies.removeIf(StateCopy::isFinished);
  }

  /** Has a copy closed and loaded again. The application must not be using it. */
  void reload(StateCopy<?> copy, ReloadCause cause, long now) {
    if (copy.entry.progress() == Progress.SERVING) {
      ledger.beginWait(copy.entry, now);
    }
    if (spoil(copy, now)) {
      ledger.metrics.countReload(cause);
      hasNews = true;
      review(copy.siblings, now);
    }
  }

  private boolean spoil(StateCopy<?> copy, long now) {
    boolean isSpoiled = copy.spoil();
    Call call = copy.call;
    if (isSpoiled && call != null && call.isRunning) {
      call.interrupt.run();
      watch(call, now + ENDING_MILLIS);
    }
    return isSpoiled;
  }

  private void queueNextCall(StateCopy<?> copy, long now) {
    Kind kind = copy.next();
    Call queued = copy.call;
    if (queued != null) {
      if (queued.kind == kind && queued.role == copy.entry.role) {
        return;
      }
      queueOf(queued.kind).remove(queued);
      copy.call = null;
    }
    if (kind != null) {
      copy.call = new Call(copy, kind, copy.dueAt(now), serial++);
      queueOf(kind).add(copy.call);
    }
  }

  private void dispatch(long now) {
    while (!watched.isEmpty() && watched.first().deadline <= now) {
      ranTooLong(requireNonNull(watched.pollFirst()), now);
    }
    long next = Call.NEVER;
    for (CallQueue queue : queues.values()) {
      for (Call call = queue.take(now); call != null; call = queue.take(now)) {
        begin(call, now);
      }
      next = Math.min(next, queue.nextDueAfter(now));
    }
    queueOf(Kind.LOAD).backupsInTheWay(now).forEach(call -> spoil(call.copy, now));
    wakeAt(watched.isEmpty() ? next : Math.min(next, watched.first().deadline), now);
  }

  private void ranTooLong(Call call, long now) {
    StateCopy<?> copy = call.copy;
    if (!copy.stage.isEnding()) {
      LOG.warn(
          "Group {}: catchUp for {} has run for {} ms, so it is interrupted and the state is loaded again",
          ledger.group,
          copy.entry.partition,
          now - call.beganAt);
      copy.timedOut();
      reload(copy, ReloadCause.TIMEOUT, now);
      return;
    }
    queueOf(call.kind).letLinger(call);
    // A load or a close may rightly take any time, and may be using the partition's files.
    if (call.kind == Kind.LOAD || call.kind == Kind.CLOSE) {
      LOG.warn(
          "Group {}: {} for {} has yet to return, and this pod cannot load that partition again until it does",
          ledger.group,
          call.kind.method,
          copy.entry.partition);
    } else {
      LOG.warn(
          "Group {}: catchUp for {} ignores its interrupt, so its state is set aside, to be closed if the call returns",
          ledger.group,
          copy.entry.partition);
      call.copy = copy.abandon();
      review(copy.siblings, now);
    }
  }

  private void begin(Call call, long now) {
    call.beganAt = now;
    call.copy.began(call.kind);
    if (call.kind != Kind.LOAD) {
      watch(call, now + (call.kind == Kind.CLOSE ? ENDING_MILLIS : call.copy.catchUpAllowance()));
    }
    AtomicReference<@Nullable Throwable> thrown = new AtomicReference<>();
    call.interrupt =
        ledger.workers.start(
            () -> {
              try {
                call.copy.run(call.kind);
              } catch (Throwable e) {
                thrown.set(e);
              }
            },
            () -> {
              Throwable failure = thrown.get();
              warnOf(call, failure);
              change(() -> end(call, failure));
            });
  }

  /** A call that fails because it was interrupted is worth no warning. */
  private void warnOf(Call call, @Nullable Throwable failure) {
    if (failure != null && call.copy.stage != StateStage.SPOILED) {
      LOG.warn(
          "Group {}: {} failed for {}{}",
          ledger.group,
          call.kind.method,
          call.copy.entry.partition,
          call.kind == Kind.CLOSE ? "" : ", and will be tried again",
          failure);
    }
  }

  private void end(Call call, @Nullable Throwable failure) {
    long now = ledger.workers.now();
    StateCopy<?> copy = call.copy;
    Progress before = copy.get();
    watched.remove(call);
    queueOf(call.kind).remove(call);
    copy.ended(call, failure, now, catchUpMillis.getAsLong());
    if (call.kind == Kind.LOAD && copy.stage == StateStage.BEHIND) {
      ledger.metrics.countLoad(now - call.beganAt);
    }
    if (copy.hasFailedToCatchUp()) {
      LOG.warn(
          "Group {}: catchUp for {} has failed {} times in a row, so the state is loaded again",
          ledger.group,
          copy.entry.partition,
          StateCopy.FAILING_FROM);
      reload(copy, ReloadCause.FAILURES, now);
    }
    if (copy.get().isAtLeast(Progress.WARM)) {
      hasLoadedOne = true;
    }
    hasNews |= copy.get() != before;
    review(copy.siblings, now);
  }

  private void watch(Call call, long deadline) {
    watched.remove(call);
    call.deadline = deadline;
    watched.add(call);
  }

  /** A timer that is too early does no harm, so it is left alone until nothing needs one. */
  private void wakeAt(long at, long now) {
    if (at < timerAt || at == Call.NEVER) {
      cancelTimer.run();
      timerAt = at;
      cancelTimer =
          at == Call.NEVER
              ? () -> {}
              : ledger.workers.after(at - now, () -> change(() -> timerAt = Call.NEVER));
    }
  }

  private CallQueue queueOf(Kind kind) {
    return requireNonNull(queues.get(kind));
  }
}

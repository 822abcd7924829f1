package dev.ringwise.assignor.handover;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@link StateLoader#load} for an entry, and what has become of its result. The
 * ledger's lock guards it.
 */
final class StateCopy<S> implements Supplier<Progress> {
  /** So many failures in a row are worth telling the group about. */
  private static final int FAILING_FROM = 3;

  private static final long FIRST_RETRY_MILLIS = 500;
  private static final long LONGEST_RETRY_MILLIS = 10_000;

  enum Stage {
    EMPTY,
    /** It is loaded, but has had no catch-up yet, or its last one failed. */
    BEHIND,
    WARM,
    SERVING,
    /** Its load was interrupted and returned all the same, so it may be incomplete. */
    SPOILED
  }

  /** The kinds of call. Each has threads of its own, so that none queues behind another kind. */
  enum Step {
    LOAD,
    /** Records are waiting for it. */
    LAST_CATCH_UP,
    CATCH_UP,
    BACKUP_CATCH_UP,
    CLOSE
  }

  final Entry entry;
  volatile Stage stage = Stage.EMPTY;
  volatile @Nullable S state;
  int failures;

  /** The call that is running, or null. */
  @Nullable Step running;

  private Runnable interrupt = () -> {};
  private boolean isInterrupted;
  private Role roleAtLastStep = Role.GONE;
  private long notBefore = Long.MIN_VALUE;

  StateCopy(Entry entry) {
    this.entry = entry;
  }

  @Override
  public Progress get() {
    if (stage == Stage.SERVING || stage == Stage.WARM) {
      return stage == Stage.WARM ? Progress.WARM : Progress.SERVING;
    }
    return failures >= FAILING_FROM ? Progress.FAILING : Progress.LOADING;
  }

  /** Returns the call that the state needs next, or null if it needs none. */
  @Nullable Step next() {
    Role role = entry.role;
    if (running != null) {
      return null;
    } else if (role == Role.GONE || stage == Stage.SPOILED) {
      return stage == Stage.EMPTY ? null : Step.CLOSE;
    } else if (role == Role.RELEASED || role == Role.LOST || stage == Stage.SERVING) {
      return null;
    } else if (stage == Stage.EMPTY) {
      return Step.LOAD;
    }
    return role == Role.HELD
        ? Step.LAST_CATCH_UP
        : role == Role.BACKUP ? Step.BACKUP_CATCH_UP : Step.CATCH_UP;
  }

  /** Returns when the next call is due. A partition that has just been assigned does not wait. */
  long dueAt() {
    boolean hasJustCome = entry.role == Role.HELD && roleAtLastStep != Role.HELD;
    return hasJustCome || next() == Step.CLOSE ? Long.MIN_VALUE : notBefore;
  }

  boolean isFinished() {
    return entry.role == Role.GONE && stage == Stage.EMPTY && running == null;
  }

  void began(Step step, Runnable interruptIt) {
    running = step;
    interrupt = interruptIt;
    isInterrupted = false;
    roleAtLastStep = entry.role;
  }

  /** Interrupts a load or a catch-up whose result is not wanted any more. */
  void interrupt() {
    if (running != null && running != Step.CLOSE && !isInterrupted) {
      isInterrupted = true;
      interrupt.run();
    }
  }

  boolean isInterrupted() {
    return running != null && isInterrupted;
  }

  /** Notes the end of the running call. */
  void ended(boolean hasThrown, long now, long catchUpMillis) {
    notBefore = now;
    if (running == Step.CLOSE) {
      stage = Stage.EMPTY;
      state = null;
    } else if (hasThrown && !isInterrupted) {
      notBefore += Math.min(FIRST_RETRY_MILLIS << Math.min(failures++, 16), LONGEST_RETRY_MILLIS);
      // A backup that has missed a catch-up or two is still far better than none.
      boolean isStillOfUse = running == Step.BACKUP_CATCH_UP && failures < FAILING_FROM;
      stage = running == Step.LOAD || isStillOfUse ? stage : Stage.BEHIND;
    } else if (running == Step.LOAD) {
      stage = hasThrown ? Stage.EMPTY : isInterrupted ? Stage.SPOILED : Stage.BEHIND;
    } else if (!isInterrupted) {
      stage = running == Step.LAST_CATCH_UP ? Stage.SERVING : Stage.WARM;
      failures = 0;
      notBefore += catchUpMillis;
    }
    running = null;
  }
}

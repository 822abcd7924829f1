package dev.ringwise.assignor.handover;

import java.util.Comparator;

/** One call of a loader, from when it is queued until it has ended. The ledger's lock guards it. */
final class Call {
  static final long NEVER = Long.MAX_VALUE;

  /** Partitions with the same number go together, as they may be waiting for each other. */
  static final Comparator<Call> BY_DUE_TIME =
      Comparator.<Call>comparingLong(call -> call.dueAt)
          .thenComparingInt(call -> call.copy.entry.partition.partition())
          .thenComparingLong(call -> call.serial);

  static final Comparator<Call> BY_DEADLINE =
      Comparator.<Call>comparingLong(call -> call.deadline).thenComparingLong(call -> call.serial);

  /** Each kind has a {@link CallQueue} of its own, so that none waits behind another kind. */
  enum Kind {
    LOAD("load"),
    /** Records are waiting for it. */
    LAST_CATCH_UP("catchUp"),
    CATCH_UP("catchUp"),
    BACKUP_CATCH_UP("catchUp"),
    CLOSE("close");

    final String method;

    Kind(String method) {
      this.method = method;
    }
  }

  /** It changes only if the call is abandoned, and then not its partition. */
  volatile StateCopy<?> copy;

  final Kind kind;

  /** The entry's role when the call was queued. */
  final Role role;

  final long dueAt;
  private final long serial;

  boolean isRunning;
  long beganAt;
  Runnable interrupt = () -> {};

  /** When it will have run for too long. */
  long deadline = NEVER;

  /** Whether it has been given up on, and is running all the same. */
  boolean lingers;

  Call(StateCopy<?> copy, Kind kind, long dueAt, long serial) {
    this.copy = copy;
    this.kind = kind;
    this.dueAt = dueAt;
    this.serial = serial;
    role = copy.entry.role;
  }
}

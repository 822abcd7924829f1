package dev.ringwise.assignor.handover;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The calls of one kind, of which only so many may run at once. The most urgent {@link Role} goes
 * first, and within a role the call that has been due for longest. So each copy gets its turn,
 * however slow the calls are. The ledger's lock guards it.
 */
final class CallQueue {
  /** For each call that may run, so many may linger without taking up a slot. */
  private static final long LINGERING_PER_SLOT = 4;

  private final IntSupplier slots;
  private final Map<Role, NavigableSet<Call>> waiting = new EnumMap<>(Role.class);
  private final Set<Call> running = new LinkedHashSet<>();
  private int lingering;

  CallQueue(IntSupplier slots) {
    this.slots = slots;
  }

  void add(Call call) {
    waitingAs(call.role).add(call);
  }

  /** Forgets a call that has ended, or is not needed after all. */
  void remove(Call call) {
    if (call.isRunning) {
      running.remove(call);
      lingering -= call.lingers ? 1 : 0;
    } else {
      waitingAs(call.role).remove(call);
    }
  }

  /** Gives a running call's slot to another call, unless too many are lingering already. */
  void letLinger(Call call) {
    call.lingers = true;
    lingering++;
  }

  /** Returns the next call to begin, or null if none is due or no slot is free. */
  @Nullable Call take(long now) {
    int limit = slots.getAsInt();
    if (running.size() - Math.min(lingering, LINGERING_PER_SLOT * limit) < limit) {
      for (NavigableSet<Call> calls : waiting.values()) {
        if (!calls.isEmpty() && calls.first().dueAt <= now) {
          Call call = calls.first();
          calls.remove(call);
          call.isRunning = true;
          running.add(call);
          return call;
        }
      }
    }
    return null;
  }

  /** Returns when a call is next due. One that is due already is waiting for a slot instead. */
  long nextDueAfter(long now) {
    long next = Call.NEVER;
    for (NavigableSet<Call> calls : waiting.values()) {
      if (!calls.isEmpty() && calls.first().dueAt > now) {
        next = Math.min(next, calls.first().dueAt);
      }
    }
    return next;
  }

  /** Returns the running calls of backups whose slots are needed for more urgent calls. */
  List<Call> backupsInTheWay(long now) {
    List<Call> backups = new ArrayList<>();
    int ending = 0;
    for (Call call : running) {
      if (call.copy.stage.isEnding()) {
        ending += call.lingers ? 0 : 1;
      } else if (call.copy.entry.role == Role.BACKUP) {
        backups.add(call);
      }
    }
    int needed = urgentCalls(now, backups.size() + ending) - ending;
    return backups.subList(0, Math.max(0, needed));
  }

  /** Counts the due calls that are not for backups, up to a limit. */
  private int urgentCalls(long now, int limit) {
    int count = 0;
    for (Role role : List.of(Role.HELD, Role.COMING, Role.TRIAL)) {
      for (Call call : waitingAs(role)) {
        if (count == limit || call.dueAt > now) {
          break;
        }
        count++;
      }
    }
    return count;
  }

  private NavigableSet<Call> waitingAs(Role role) {
    return waiting.computeIfAbsent(role, any -> new TreeSet<>(Call.BY_DUE_TIME));
  }
}

package dev.ringwise.assignor.handover;

import dev.ringwise.settings.jmx.Beans;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import javax.management.ObjectName;
import org.jspecify.annotations.Nullable;

/** What a {@link Ledger} shows in JMX while the pod has a consumer in its group. */
final class PodMetrics implements PodMXBean {
  final AtomicLong drainsCutShort = new AtomicLong();

  private final Ledger ledger;
  private final AtomicLong loads = new AtomicLong();
  private final AtomicLong loadMillis = new AtomicLong();
  private final Map<ReloadCause, Long> reloads = new ConcurrentHashMap<>();
  private @Nullable ObjectName name;

  PodMetrics(Ledger ledger) {
    this.ledger = ledger;
  }

  /** Registers the bean or removes it, as the ledger's consumers come and go. */
  synchronized void update(int pod) {
    boolean isInUse;
    synchronized (ledger) {
      isInUse = ledger.seats.stream().anyMatch(seat -> seat.stage != Seat.Stage.NEW);
    }
    if (isInUse && name == null) {
      name =
          Beans.register(this, "type=pod,group=" + ObjectName.quote(ledger.group) + ",id=" + pod);
    } else if (!isInUse) {
      Beans.unregister(name);
      name = null;
    }
  }

  void countLoad(long millis) {
    loads.incrementAndGet();
    loadMillis.addAndGet(millis);
  }

  void countReload(ReloadCause cause) {
    reloads.merge(cause, 1L, Long::sum);
  }

  @Override
  public int getLoadingStates() {
    return count(progress -> progress == Progress.LOADING);
  }

  @Override
  public int getFailingStates() {
    return count(progress -> progress == Progress.FAILING);
  }

  @Override
  public int getWarmStates() {
    return count(progress -> progress.isAtLeast(Progress.WARM));
  }

  @Override
  public long getLoads() {
    return loads.get();
  }

  @Override
  public long getLoadMillis() {
    return loadMillis.get();
  }

  @Override
  public long getReloadsOnRequest() {
    return reloads.getOrDefault(ReloadCause.REQUEST, 0L);
  }

  @Override
  public long getReloadsAfterFailures() {
    return reloads.getOrDefault(ReloadCause.FAILURES, 0L);
  }

  @Override
  public long getReloadsAfterTimeout() {
    return reloads.getOrDefault(ReloadCause.TIMEOUT, 0L);
  }

  @Override
  public long getWaitingMillis() {
    synchronized (ledger) {
      return ledger.entries.values().stream()
          .filter(Entry::isWaiting)
          .mapToLong(entry -> ledger.workers.now() - entry.waitingSince)
          .max()
          .orElse(0);
    }
  }

  @Override
  public int getPausedPartitions() {
    synchronized (ledger) {
      return ledger.seats.stream().mapToInt(seat -> seat.paused.get().size()).sum();
    }
  }

  @Override
  public long getDrainsCutShort() {
    return drainsCutShort.get();
  }

  private int count(Predicate<Progress> test) {
    synchronized (ledger) {
      return (int)
          ledger.entries.values().stream()
              .filter(entry -> !entry.states.isEmpty() && test.test(entry.progress()))
              .count();
    }
  }
}

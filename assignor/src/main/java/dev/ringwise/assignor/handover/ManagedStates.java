package dev.ringwise.assignor.handover;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.StateLoader;
import dev.ringwise.assignor.handover.StateCopy.Step;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the calls of a {@link StateLoader} that the ledger's entries need, on worker threads. Each
 * state has one call at a time, and the most urgent states go first.
 */
public final class ManagedStates<S> implements Keeper {
  private static final Logger LOG = LoggerFactory.getLogger(PartitionStates.class);

  /** How many calls of each kind but loads may run at once. */
  private static final int AT_ONCE = 8;

  /** Partitions with the same number load together, as they may be waiting for each other. */
  private static final Comparator<StateCopy<?>> URGENCY =
      Comparator.<StateCopy<?>, Role>comparing(copy -> copy.entry.role)
          .thenComparingInt(copy -> copy.entry.partition.partition());

  public volatile int loadsAtOnce = 4;
  public volatile long catchUpMillis = 1_000;

  /** Whether the states are {@link Journal}s. Set it before a pod is given them. */
  public volatile boolean areJournals;

  public final String group;
  private final Set<String> topics;
  private final StateLoader<S> loader;

  /**
   * By partition, oldest first. There are several only while an earlier one has yet to be closed.
   */
  private final Map<TopicPartition, List<StateCopy<S>>> copies = new ConcurrentHashMap<>();

  private volatile @Nullable Ledger ledger;
  private volatile boolean hasLoadedOne;
  private Runnable cancelTimer = () -> {};
  private long timerAt = Long.MAX_VALUE;

  public ManagedStates(String group, Collection<String> topics, StateLoader<S> loader) {
    this.group = group;
    this.topics = new LinkedHashSet<>(topics);
    this.loader = loader;
  }

  /** Returns the state of a partition whose records may flow. It takes no lock. */
  @SuppressWarnings("NullAway") // It is null only if the loader returned null.
  public S get(TopicPartition partition) {
    for (StateCopy<S> copy : copies.getOrDefault(partition, List.of())) {
      // An expelled consumer may still be processing its last records, while another thread of the
      // pod has been given the partition. Each of them has a state of its own.
      Role role = copy.entry.role;
      if (copy.stage == StateCopy.Stage.SERVING
          && (role == Role.HELD
              || (role == Role.LOST && Thread.currentThread().equals(copy.entry.holder.thread)))) {
        return copy.state;
      }
    }
    throw new IllegalStateException(
        "There is no state for " + partition + ", because " + whyNot(partition));
  }

  /** Returns the loaded states of the partitions that this pod holds. It takes no lock. */
  public List<S> held() {
    List<S> held = new ArrayList<>();
    for (List<StateCopy<S>> list : copies.values()) {
      for (StateCopy<S> copy : list) {
        S state = copy.state;
        if (state != null
            && copy.stage == StateCopy.Stage.SERVING
            && copy.entry.role == Role.HELD) {
          held.add(state);
        }
      }
    }
    return held;
  }

  public boolean isInAPod() {
    return ledger != null;
  }

  @Override
  public @Nullable Journal journalOf(Entry entry) {
    if (areJournals) {
      for (StateCopy<S> copy : copies.getOrDefault(entry.partition, List.of())) {
        if (copy.entry.equals(entry) && copy.stage == StateCopy.Stage.SERVING) {
          return (Journal) copy.state;
        }
      }
    }
    return null;
  }

  void joinLedger(Ledger its) {
    if (ledger != null) {
      throw new IllegalArgumentException(
          "The PartitionStates of " + topics + " has been given to a Pod already");
    }
    ledger = its;
    its.keepers.add(this);
    its.hasJournals |= areJournals;
  }

  @Override
  public boolean covers(String topic) {
    return topics.contains(topic);
  }

  @Override
  public @Nullable TopicPartition trial() {
    return hasLoadedOne ? null : new TopicPartition(topics.iterator().next(), 0);
  }

  @Override
  public Supplier<Progress> admit(Entry entry) {
    StateCopy<S> copy = new StateCopy<>(entry);
    copies.computeIfAbsent(entry.partition, partition -> new CopyOnWriteArrayList<>()).add(copy);
    return copy;
  }

  @Override
  public void act() {
    Ledger its = requireNonNull(ledger);
    synchronized (its) {
      copies.values().forEach(list -> list.removeIf(StateCopy::isFinished));
      copies.values().removeIf(List::isEmpty);
      List<StateCopy<S>> running = new ArrayList<>();
      List<StateCopy<S>> due = new ArrayList<>();
      long now = its.workers.now();
      long nextAt = Long.MAX_VALUE;
      for (List<StateCopy<S>> list : copies.values()) {
        for (StateCopy<S> copy : list) {
          if (copy.running != null) {
            running.add(copy);
          } else if (copy.next() != null && !awaitsAClose(copy, list)) {
            if (copy.dueAt() <= now) {
              due.add(copy);
            } else {
              nextAt = Math.min(nextAt, copy.dueAt());
            }
          }
        }
      }
      running.stream().filter(copy -> copy.entry.role == Role.GONE).forEach(StateCopy::interrupt);
      due.sort(URGENCY);
      begin(its, due, running);
      wakeAt(its, nextAt);
    }
  }

  /** A loader may need the partition's earlier state closed first, as for a lock on its files. */
  private static <S> boolean awaitsAClose(StateCopy<S> copy, List<StateCopy<S>> ofItsPartition) {
    return copy.next() == Step.LOAD
        && ofItsPartition.stream().anyMatch(other -> other.entry.role == Role.GONE);
  }

  /** Begins as many of the due calls as may run. A backup's load gives way to any other. */
  private void begin(Ledger its, List<StateCopy<S>> due, List<StateCopy<S>> running) {
    Map<Step, Integer> counts = new EnumMap<>(Step.class);
    running.forEach(copy -> counts.merge(requireNonNull(copy.running), 1, Integer::sum));
    long urgent = 0;
    for (StateCopy<S> copy : due) {
      Step step = requireNonNull(copy.next());
      if (counts.merge(step, 1, Integer::sum) <= (step == Step.LOAD ? loadsAtOnce : AT_ONCE)) {
        Call call = new Call(its, copy, step);
        copy.began(step, its.workers.start(call::run, call::end));
      } else if (step == Step.LOAD && copy.entry.role != Role.BACKUP) {
        urgent++;
      }
    }
    running.removeIf(copy -> copy.running != Step.LOAD);
    long ending = running.stream().filter(StateCopy::isInterrupted).count();
    running.stream()
        .filter(copy -> copy.entry.role == Role.BACKUP && !copy.isInterrupted())
        .limit(Math.max(0, urgent - ending))
        .forEach(StateCopy::interrupt);
  }

  private void wakeAt(Ledger its, long at) {
    if (at != timerAt) {
      cancelTimer.run();
      timerAt = at;
      cancelTimer =
          at == Long.MAX_VALUE
              ? () -> {}
              : its.workers.after(at - its.workers.now() + 1, this::act);
    }
  }

  private String whyNot(TopicPartition partition) {
    Ledger its = ledger;
    if (!covers(partition.topic())) {
      return "this PartitionStates is for the topics " + topics;
    } else if (its == null) {
      return "this PartitionStates has not been given to a Pod";
    }
    synchronized (its) {
      Entry entry = its.entries.get(partition);
      if (its.seats.isEmpty()) {
        return "the pod has wrapped no open consumer of group " + group;
      }
      return entry != null && entry.role == Role.HELD
          ? "it is still loading. Use a state only once poll has returned a record of its partition"
          : "no consumer of this pod holds that partition in group " + group;
    }
  }

  /** One call of the loader. */
  private final class Call {
    private final Ledger its;
    private final StateCopy<S> copy;
    private final Step step;
    private final long beganAt;
    private @Nullable Throwable thrown;

    Call(Ledger its, StateCopy<S> copy, Step step) {
      this.its = its;
      this.copy = copy;
      this.step = step;
      beganAt = its.workers.now();
    }

    @SuppressWarnings("NullAway") // A state is null only if the loader returned null.
    void run() {
      try {
        if (step == Step.LOAD) {
          copy.state = loader.load(copy.entry.partition);
        } else if (step == Step.CLOSE) {
          loader.close(copy.entry.partition, copy.state);
        } else {
          loader.catchUp(copy.entry.partition, copy.state);
        }
      } catch (Throwable e) {
        thrown = e;
      }
    }

    void end() {
      boolean hasFailed;
      boolean isNews;
      synchronized (its) {
        Progress before = copy.get();
        hasFailed = thrown != null && !copy.isInterrupted();
        if (step == Step.LOAD && thrown == null && !copy.isInterrupted()) {
          its.metrics.countLoad(its.workers.now() - beganAt);
        }
        copy.ended(thrown != null, its.workers.now(), catchUpMillis);
        hasLoadedOne |= copy.get().isAtLeast(Progress.WARM);
        isNews = copy.get() != before;
      }
      if (hasFailed) {
        String what = step == Step.LOAD ? "load" : step == Step.CLOSE ? "close" : "catchUp";
        LOG.warn(
            "Group {}: {} failed for {}{}",
            group,
            what,
            copy.entry.partition,
            step == Step.CLOSE ? "" : ", and will be tried again",
            thrown);
      }
      if (isNews) {
        its.change(() -> {});
      } else {
        act();
      }
    }
  }
}

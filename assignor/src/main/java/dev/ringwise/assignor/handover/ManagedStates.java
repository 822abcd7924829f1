package dev.ringwise.assignor.handover;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.StateLoader;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a {@link StateCopy} for each of the ledger's entries in some topics, and gives the
 * application those that are serving. A {@link Dispatcher} makes their calls of the loader.
 */
public final class ManagedStates<S> implements Keeper {
  public volatile int loadsAtOnce = 4;
  public volatile long catchUpMillis = 1_000;

  /** Whether the states are {@link Journal}s. Set it before a pod is given them. */
  public volatile boolean areJournals;

  /**
   * Why no consumer of the group may be wrapped, or null. The starter clears it, because Spring
   * turns auto-commit off by default.
   */
  public volatile @Nullable String objectionToDefaultCommits;

  public final String group;
  private final Set<String> topics;
  private final StateLoader<S> loader;

  /**
   * By partition, oldest first. There are several only while an earlier one has yet to be closed.
   */
  private final Map<TopicPartition, List<StateCopy<S>>> copies = new ConcurrentHashMap<>();

  /** The serving copies that are to be reloaded when their holders next poll. */
  private final Set<StateCopy<S>> toReload = ConcurrentHashMap.newKeySet();

  private volatile @Nullable Ledger ledger;
  private volatile @Nullable Dispatcher dispatcher;

  public ManagedStates(String group, Collection<String> topics, StateLoader<S> loader) {
    this.group = group;
    this.topics = new LinkedHashSet<>(topics);
    this.loader = loader;
  }

  /** Returns the state of a partition whose records may flow. It takes no lock. */
  @SuppressWarnings("NullAway") // It is null only if the loader returned null.
  public S get(TopicPartition partition) {
    for (StateCopy<S> copy : copies.getOrDefault(partition, List.of())) {
      if (copy.stage == StateStage.SERVING && (copy.entry.role == Role.HELD || isLostHere(copy))) {
        S state = copy.state;
        // The holder's thread may have begun to close it meanwhile.
        if (copy.stage == StateStage.SERVING) {
          return state;
        }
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
        if (state != null && copy.stage == StateStage.SERVING && copy.entry.role == Role.HELD) {
          held.add(state);
        }
      }
    }
    return held;
  }

  public List<String> topics() {
    return List.copyOf(topics);
  }

  public boolean isInAPod() {
    return ledger != null;
  }

  @Override
  public @Nullable Journal journalOf(Entry entry) {
    if (areJournals) {
      for (StateCopy<S> copy : copies.getOrDefault(entry.partition, List.of())) {
        if (copy.entry.equals(entry) && copy.stage == StateStage.SERVING) {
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
    dispatcher = new Dispatcher(its, () -> loadsAtOnce, () -> catchUpMillis);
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
    return dispatcher().hasLoadedOne ? null : new TopicPartition(topics.iterator().next(), 0);
  }

  @Override
  public Supplier<Progress> admit(Entry entry) {
    List<StateCopy<S>> siblings =
        copies.computeIfAbsent(entry.partition, partition -> new CopyOnWriteArrayList<>());
    StateCopy<S> copy = new StateCopy<>(entry, siblings, loader);
    siblings.add(copy);
    return copy;
  }

  @Override
  public void rolesChanged(long now) {
    for (StateCopy<S> copy : toReload) {
      if (!isInUse(copy)) {
        reloadNow(copy, now);
      }
    }
    copies.values().forEach(siblings -> dispatcher().review(siblings, now));
    copies.values().removeIf(List::isEmpty);
  }

  @Override
  public void act() {
    dispatcher().change(() -> {});
  }

  /**
   * {@inheritDoc}
   *
   * <p>A state that the application may be using stays as it is until {@link #beginReloads}.
   */
  @Override
  public void reload(TopicPartition partition) {
    Ledger its = ledger;
    if (its == null) {
      return;
    }
    dispatcher()
        .change(
            () -> {
              StateCopy<S> copy = meantBy(partition);
              if (copy != null && isInUse(copy)) {
                toReload.add(copy);
              } else if (copy != null) {
                reloadNow(copy, its.workers.now());
              }
            });
  }

  @Override
  public List<TopicPartition> reloadsAwaiting(Seat seat) {
    return toReload.isEmpty()
        ? List.of()
        : awaiting(seat).map(copy -> copy.entry.partition).collect(Collectors.toList());
  }

  @Override
  public List<TopicPartition> beginReloads(Seat seat) {
    if (toReload.isEmpty()) {
      return List.of();
    }
    List<TopicPartition> begun = new ArrayList<>();
    dispatcher()
        .change(
            () -> {
              long now = requireNonNull(ledger).workers.now();
              for (StateCopy<S> copy : awaiting(seat).collect(Collectors.toList())) {
                reloadNow(copy, now);
                begun.add(copy.entry.partition);
              }
            });
    return begun;
  }

  private Stream<StateCopy<S>> awaiting(Seat seat) {
    return toReload.stream().filter(copy -> seat.equals(copy.entry.holder));
  }

  private void reloadNow(StateCopy<S> copy, long now) {
    toReload.remove(copy);
    dispatcher().reload(copy, ReloadCause.REQUEST, now);
  }

  /** Returns the copy that this thread means by a partition, or null if there is none. */
  private @Nullable StateCopy<S> meantBy(TopicPartition partition) {
    for (StateCopy<S> copy : copies.getOrDefault(partition, List.of())) {
      if (copy.entry.role == Role.LOST ? isLostHere(copy) : copy.entry.role != Role.GONE) {
        return copy;
      }
    }
    return null;
  }

  private static boolean isInUse(StateCopy<?> copy) {
    return copy.stage == StateStage.SERVING
        && (copy.entry.role == Role.HELD || copy.entry.role == Role.LOST);
  }

  /**
   * An expelled consumer may still be processing its last records, while another thread of the pod
   * has been given the partition. Each of them has a state of its own.
   */
  private static boolean isLostHere(StateCopy<?> copy) {
    return copy.entry.role == Role.LOST
        && Thread.currentThread().equals(requireNonNull(copy.entry.holder).thread);
  }

  private Dispatcher dispatcher() {
    return requireNonNull(dispatcher);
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
}

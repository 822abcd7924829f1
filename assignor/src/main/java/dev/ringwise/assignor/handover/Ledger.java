package dev.ringwise.assignor.handover;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.host.Workers;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.UserData;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * What one pod has, and is to have, of one group's partitions. Rebalances feed it, and each
 * partition has one {@link Entry} with one {@link Role}. The {@link Keeper}s follow its changes.
 *
 * <p>It belongs to the pod and not to a consumer, so a partition that passes from one thread to
 * another keeps its entry. Its lock guards the seats, the entries and the keepers. No application
 * code ever runs under that lock.
 */
final class Ledger {
  final String group;
  final List<Keeper> keepers = new ArrayList<>();
  final Set<Seat> seats = new LinkedHashSet<>();
  final Map<TopicPartition, Entry> entries = new LinkedHashMap<>();
  final Workers workers;
  final PodMetrics metrics = new PodMetrics(this);

  /** Counts the changes, so that a poll can tell at no cost that there has been none. */
  final AtomicLong version = new AtomicLong();

  /** The {@code ringwise.warmup.timeout.ms} of the consumer that was last told to warm up. */
  long warmUpMillis;

  /** Whether the states of some keeper are {@link Journal}s. */
  boolean hasJournals;

  /** Whether an entry that nobody claims is waiting for some consumer to hear of a round. */
  private volatile boolean hasLeftovers;

  /** When the next held partition will have waited for too long, if its state does not come. */
  private volatile long overdueAt = Long.MAX_VALUE;

  /** The entries that {@link #hasLoaded} last found unloaded, less those that it has seen load. */
  private final Deque<Entry> unloaded = new ArrayDeque<>();

  private final Runnable onChange;

  Ledger(String group, Workers workers, Runnable onChange) {
    this.group = group;
    this.workers = workers;
    this.onChange = onChange;
  }

  /**
   * Makes a change under the lock. Then it brings the roles up to date, and lets the keepers act.
   */
  void change(Runnable change) {
    synchronized (this) {
      change.run();
      assignRoles();
      long now = workers.now();
      keepers.forEach(keeper -> keeper.rolesChanged(now));
      overdueAt =
          entries.values().stream()
              .filter(Entry::isWaiting)
              .mapToLong(Entry::overdueAt)
              .filter(at -> at > now)
              .min()
              .orElse(Long.MAX_VALUE);
      unloaded.clear();
    }
    keepers.forEach(Keeper::act);
    progressed();
  }

  /** Makes known that something has changed. No lock may be held. */
  void progressed() {
    version.incrementAndGet();
    onChange.run();
  }

  /** Runs before each slice of a poll. */
  void polled() {
    // The consumer that leftovers are waiting for may have been expelled since.
    if (hasLeftovers || (overdueAt != Long.MAX_VALUE && workers.now() >= overdueAt)) {
      change(() -> {});
    }
    keepers.forEach(Keeper::polled);
  }

  /** Notes that an entry's records must wait for its state from now on. It needs the lock. */
  void beginWait(Entry entry, long now) {
    entry.waitingSince = now;
    overdueAt = Math.min(overdueAt, entry.overdueAt());
  }

  /**
   * Gives a consumer these partitions beside those that it has. Call it within {@link #change}, as
   * you must the next four.
   */
  void hold(Seat seat, Collection<TopicPartition> partitions, ConsumerGroupMetadata round) {
    heard(seat, round);
    long now = workers.now();
    for (TopicPartition partition : partitions) {
      if (!seat.held.containsKey(partition)) {
        Entry entry = usableEntry(partition, seat.generation);
        entry = entry != null ? entry : open(partition, Role.HELD);
        entry.role = Role.HELD;
        entry.holder = seat;
        beginWait(entry, now);
        seat.held.put(partition, entry);
      }
    }
    seat.stage = seat.stage == Seat.Stage.MEMBER ? seat.stage : Seat.Stage.ARRIVING;
  }

  /** Notes that a consumer has reached a generation. */
  void heard(Seat seat, ConsumerGroupMetadata round) {
    if (!seat.memberId.isEmpty() && !seat.memberId.equals(round.memberId())) {
      // Kafka has taken it back as a new member. The group may even count its generations anew.
      expel(seat);
      List.copyOf(entries.values()).stream()
          .filter(entry -> entry.role == Role.RELEASED)
          .forEach(this::drop);
    }
    seat.memberId = round.memberId();
    seat.generation = round.generationId();
  }

  /**
   * A consumer lets go in good order. Nobody can be given these partitions before the next
   * generation, so their states are still right if they come back in that one.
   */
  void release(Seat seat, Collection<TopicPartition> partitions, int generation) {
    for (TopicPartition partition : partitions) {
      Entry entry = seat.held.remove(partition);
      if (entry != null && entry.role == Role.HELD) {
        entry.role = Role.RELEASED;
        entry.keptUntil = generation + 1;
      } else if (entry != null) {
        drop(entry);
      }
    }
  }

  /** A consumer has found that it was expelled, so others may have read its partitions. */
  void expel(Seat seat) {
    seat.held.values().forEach(this::drop);
    seat.held.clear();
    seat.notice = Notice.NONE;
    seat.stage = Seat.Stage.JOINING;
  }

  /** A round has ended without a consumer, which shows that Kafka has expelled it. */
  void expelUnawares(Seat seat) {
    for (Entry entry : seat.held.values()) {
      entries.remove(entry.partition, entry);
      entry.role = Role.LOST;
    }
    seat.notice = Notice.NONE;
    seat.stage = Seat.Stage.JOINING;
  }

  /** Returns the entry that a partition keeps if it is assigned in this generation, or null. */
  @Nullable Entry usableEntry(TopicPartition partition, int generation) {
    Entry entry = entries.get(partition);
    if (entry != null && entry.role == Role.HELD) {
      expelUnawares(requireNonNull(entry.holder));
    } else if (entry != null && entry.role == Role.RELEASED && generation > entry.keptUntil) {
      drop(entry);
    }
    return entries.get(partition);
  }

  /** Returns whether the pod has shown that it can load, and has loaded all that it is given. */
  synchronized boolean hasLoaded() {
    // This runs after every load, so it looks at all entries only when those that it knew are done.
    while (!unloaded.isEmpty() && !isUnloaded(unloaded.element())) {
      unloaded.remove();
    }
    if (unloaded.isEmpty()) {
      entries.values().stream().filter(Ledger::isUnloaded).forEach(unloaded::add);
    }
    return unloaded.isEmpty() && keepers.stream().allMatch(keeper -> keeper.trial() == null);
  }

  private static boolean isUnloaded(Entry entry) {
    return (entry.role == Role.HELD || entry.role == Role.COMING)
        && !entry.progress().isAtLeast(Progress.GAVE_UP);
  }

  private void assignRoles() {
    Map<TopicPartition, Role> wanted = new LinkedHashMap<>();
    int latest = UserData.NO_GENERATION;
    for (Seat seat : seats) {
      latest = Math.max(latest, seat.generation);
      seat.notice.coming.forEach(partition -> wanted.put(partition, Role.COMING));
      seat.notice.backups.forEach(partition -> wanted.putIfAbsent(partition, Role.BACKUP));
      seat.notice.retiring.forEach(partition -> wanted.putIfAbsent(partition, Role.BACKUP));
    }
    for (Keeper keeper : keepers) {
      TopicPartition trial = keeper.trial();
      if (trial != null && isGivenNothing(keeper)) {
        wanted.put(trial, Role.TRIAL);
      }
    }
    boolean isAnyLeftOver = false;
    for (Entry entry : List.copyOf(entries.values())) {
      if (entry.role.isPrepared() && wanted.containsKey(entry.partition)) {
        entry.role = requireNonNull(wanted.get(entry.partition));
        entry.keptUntil = UserData.NO_GENERATION;
      } else if (entry.role != Role.HELD) {
        entry.keptUntil = entry.keptUntil == UserData.NO_GENERATION ? latest : entry.keptUntil;
        if (seats.stream().anyMatch(seat -> seat.awaits(entry.keptUntil))) {
          isAnyLeftOver = true;
        } else {
          drop(entry);
        }
      }
    }
    hasLeftovers = isAnyLeftOver;
    wanted.forEach(
        (partition, role) -> {
          if (!entries.containsKey(partition)) {
            open(partition, role);
          }
        });
  }

  private boolean isGivenNothing(Keeper keeper) {
    return seats.stream().anyMatch(seat -> seat.stage == Seat.Stage.MEMBER)
        && seats.stream()
            .flatMap(
                seat -> Stream.concat(seat.held.keySet().stream(), seat.notice.coming.stream()))
            .noneMatch(partition -> keeper.covers(partition.topic()));
  }

  private Entry open(TopicPartition partition, Role role) {
    Entry entry = new Entry(partition, role);
    entries.put(partition, entry);
    keepers.stream()
        .filter(keeper -> keeper.covers(partition.topic()))
        .forEach(keeper -> entry.states.add(keeper.admit(entry)));
    return entry;
  }

  private void drop(Entry entry) {
    entries.remove(entry.partition, entry);
    entry.role = Role.GONE;
  }
}

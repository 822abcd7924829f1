package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.wire.StateReport;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.common.TopicPartition;

/** What a consumer would tell the leader of its pod's states, as of one version of the ledger. */
final class Report {
  final long version;

  /** The partitions that it could be given now with no wait for a load. */
  final Set<TopicPartition> ready = new HashSet<>();

  final StateReport states = new StateReport();

  /** Describes a consumer that has no pod. */
  Report() {
    version = -1;
  }

  Report(Ledger ledger, Seat seat, Set<String> topics, boolean isManaged) {
    // The version is read first, so that a change that comes meanwhile is not missed.
    version = ledger.version.get();
    synchronized (ledger) {
      Predicate<String> isCovered =
          topic -> ledger.keepers.stream().anyMatch(keeper -> keeper.covers(topic));
      states.stateless =
          ledger.keepers.isEmpty()
              ? Set.of()
              : topics.stream().filter(isCovered.negate()).collect(Collectors.toSet());
      states.backups = seat.notice.backups;
      states.warm =
          those(
              ledger,
              Stream.concat(seat.notice.backups.stream(), seat.notice.retiring.stream()),
              entry -> entry.role.isPrepared() && entry.progress() == Progress.WARM);
      states.unloaded =
          those(
              ledger,
              seat.held.keySet().stream(),
              entry -> !entry.progress().isAtLeast(Progress.WARM));
      states.failing =
          those(
              ledger,
              ledger.entries.keySet().stream(),
              entry ->
                  entry.progress() == Progress.FAILING && topics.contains(entry.partition.topic()));
      long now = ledger.workers.now();
      states.overdue =
          those(
              ledger,
              seat.held.keySet().stream(),
              entry -> entry.isWaiting() && entry.overdueAt() <= now);
      ready.addAll(
          those(
              ledger,
              seat.notice.coming.stream(),
              entry -> !isOutdated(entry, seat) && entry.progress().isAtLeast(Progress.GAVE_UP)));
      // A state that it has just let go of is kept if the partition comes straight back. An
      // application with a WarmUp has dropped it.
      ready.addAll(
          those(
              ledger,
              ledger.entries.keySet().stream(),
              entry ->
                  isManaged
                      && entry.role == Role.RELEASED
                      && seat.equals(entry.holder)
                      && !isOutdated(entry, seat)
                      && entry.progress().isAtLeast(Progress.WARM)));
    }
  }

  /** Returns whether the leader would learn something that it should know. */
  boolean isNewsAfter(StateReport sent) {
    return states.failing.isEmpty() != sent.failing.isEmpty()
        || states.overdue.isEmpty() != sent.overdue.isEmpty()
        || !sent.stuck().containsAll(states.stuck())
        || (new HashSet<>(states.warm).containsAll(states.backups)
            && !new HashSet<>(sent.warm).containsAll(states.backups));
  }

  /** Returns the reason for a round that is started only to send this report. */
  String reason() {
    if (!states.failing.isEmpty()) {
      return "this member's loads keep failing";
    }
    return states.overdue.isEmpty()
        ? "this member's states are warm"
        : "this member's partitions have waited a minute for their states";
  }

  /**
   * A released state is kept until all of the pod's consumers have heard the next round. To one
   * that has heard it already, that state is of no use, because another pod may be reading the
   * partition.
   */
  private static boolean isOutdated(Entry entry, Seat seat) {
    return entry.role == Role.RELEASED && seat.generation >= entry.keptUntil;
  }

  private static List<TopicPartition> those(
      Ledger ledger, Stream<TopicPartition> partitions, Predicate<Entry> test) {
    return partitions
        .map(ledger.entries::get)
        .filter(entry -> entry != null && test.test(entry))
        .map(entry -> entry.partition)
        .collect(Collectors.toList());
  }
}

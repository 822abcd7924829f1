package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.UserData;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells the {@link Ledger} how one consumer stands with its group. It runs on the polling thread,
 * and writes the consumer's {@link Seat} under the ledger's lock.
 *
 * <p>A consumer that is not being polled cannot hear of its expulsion, so the pod infers that from
 * its other consumers' rounds. The inference can be wrong, as their generations may be counted
 * apart: in another cluster, or in a group that the consumer protocol runs. So Kafka has the last
 * word, and a consumer that goes on polling as a member gets its place back.
 */
final class Membership {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);

  private final Consumer<?, ?> consumer;
  private final Ledger ledger;
  private final Seat seat;
  private final Holdings holdings;

  /** Whether Kafka has given it an assignment, and has not said since that it is out. */
  private volatile boolean isMember;

  private Notice notice = Notice.NONE;

  /** Since when it has been polled as a member, while the ledger takes it for expelled. */
  private OptionalLong doubtedSince = OptionalLong.empty();

  Membership(Consumer<?, ?> consumer, Ledger ledger, Seat seat, Holdings holdings) {
    this.consumer = consumer;
    this.ledger = ledger;
    this.seat = seat;
    this.holdings = holdings;
  }

  /**
   * Returns whether the group may still count on the consumer. Any thread may call it. Heartbeats
   * that have stopped do not show an expulsion, as a broker that restarts begins all sessions anew.
   */
  boolean mayHoldPartitions() {
    return seat.isInGroup() || (isMember && seat.liveness.isPolled());
  }

  boolean isMember() {
    return isMember;
  }

  /** Returns whether the consumer was not in a group, and now wants to be. */
  boolean subscribed() {
    synchronized (ledger) {
      boolean isNew = seat.stage == Seat.Stage.NEW || seat.stage == Seat.Stage.OUTSIDE;
      if (isNew) {
        seat.stage = Seat.Stage.JOINING;
      }
      return isNew;
    }
  }

  /** Runs before each slice of a poll. */
  void polled() {
    if (!Thread.currentThread().equals(seat.thread)) {
      synchronized (ledger) {
        seat.thread = Thread.currentThread();
      }
    }
    if (isMember && seat.stage == Seat.Stage.JOINING && !seat.isRejoining) {
      reviewExpulsion();
    } else {
      doubtedSince = OptionalLong.empty();
    }
    if (holdings.hasDisputes()) {
      reviewDisputes();
    }
  }

  /** The consumer has asked for a round. */
  void askedToRejoin() {
    synchronized (ledger) {
      seat.isRejoining = true;
    }
  }

  /** The consumer is sending a join request. */
  void rejoining() {
    synchronized (ledger) {
      if (seat.liveness.wasOverdue()
          || (!seat.isRejoining && !seat.isInGroup())
          || seat.stage == Seat.Stage.NEW) {
        seat.stage = Seat.Stage.JOINING;
      }
      seat.isRejoining = true;
    }
  }

  /**
   * Ringwise's assignor has the result of a round. Returns, for each added partition that has a
   * state, whether it came warm.
   */
  List<Boolean> told(
      Set<TopicPartition> all,
      Set<TopicPartition> added,
      Notice news,
      ConsumerGroupMetadata round) {
    List<Boolean> wereWarm = new ArrayList<>();
    notice = news;
    assigned(
        () -> {
          // A consumer that took part in this round has either heard its result, or is waiting to.
          ledger.seats.stream()
              .filter(
                  other ->
                      !other.equals(seat)
                          && other.liveness.knowsTheSettings()
                          && other.liveness.isAway()
                          && !other.isRejoining
                          && other.generation < round.generationId()
                          && other.stage == Seat.Stage.MEMBER)
              .forEach(ledger::expelUnawares);
          holdings.keepOnly(all, round);
          Set<TopicPartition> warm = holdings.hold(all, round);
          added.stream()
              .filter(partition -> ledger.keepers.isEmpty() || holdings.isCovered(partition))
              .forEach(partition -> wereWarm.add(warm.contains(partition)));
          if (!news.coming.isEmpty()) {
            ledger.warmUpMillis = seat.liveness.settings.warmUpMillis;
          }
          seat.notice = news;
        });
    return wereWarm;
  }

  /** Kafka has applied an assignment, from whichever assignor. */
  void assigned() {
    Set<TopicPartition> all = consumer.assignment();
    ConsumerGroupMetadata round = consumer.groupMetadata();
    assigned(() -> holdings.hold(all, round));
  }

  /**
   * Runs after the poll in which a round has ended.
   *
   * @param isAnothers whether an assignor other than Ringwise's has given the result
   */
  void roundEnded(ConsumerGroupMetadata round, boolean isAnothers) {
    seat.liveness.assigned(consumer);
    ledger.change(
        () -> {
          ledger.heard(seat, round);
          // Under the consumer protocol, and for a consumer that was wrapped late, no callback may
          // have run.
          if (isAnothers) {
            notice = Notice.NONE;
            seat.notice = notice;
            seat.isRejoining = false;
            holdings.giveUpLostEntries();
          }
          if (isAnothers || seat.stage == Seat.Stage.ARRIVING) {
            seat.stage = Seat.Stage.MEMBER;
          }
        });
  }

  void revoked(Collection<TopicPartition> partitions) {
    int generation = consumer.groupMetadata().generationId();
    ledger.change(() -> holdings.release(partitions, generation));
  }

  /** Kafka has said that the consumer is expelled. */
  void lost() {
    ledger.change(this::expel);
  }

  /** The consumer has unsubscribed, or is closed. */
  void left() {
    ledger.change(
        () -> {
          expel();
          seat.stage = Seat.Stage.OUTSIDE;
          seat.isRejoining = false;
          seat.memberId = "";
          seat.generation = UserData.NO_GENERATION;
        });
  }

  private void expel() {
    isMember = false;
    notice = Notice.NONE;
    holdings.forget(holdings.all());
    ledger.expel(seat);
  }

  private void assigned(Runnable change) {
    seat.liveness.assigned(consumer);
    isMember = true;
    ledger.change(
        () -> {
          change.run();
          seat.isRejoining = false;
        });
  }

  /** A consumer that really is expelled hears so in the answer to its next heartbeat. */
  private void reviewExpulsion() {
    long now = ledger.workers.now();
    if (doubtedSince.isEmpty() || seat.liveness.isSilent()) {
      doubtedSince = OptionalLong.of(now);
    } else if (now - doubtedSince.getAsLong() >= 3 * seat.liveness.settings.heartbeatMillis) {
      LOG.info(
          "Group {}: a consumer that seemed expelled is still a member, so its states are loaded again",
          ledger.group);
      ConsumerGroupMetadata round = consumer.groupMetadata();
      ledger.change(
          () -> {
            holdings.giveUpLostEntries();
            holdings.takeFree(round);
            seat.notice = notice;
            seat.stage = Seat.Stage.MEMBER;
          });
    }
  }

  private void reviewDisputes() {
    synchronized (ledger) {
      if (seat.stage != Seat.Stage.MEMBER || holdings.free().isEmpty()) {
        return;
      }
    }
    ConsumerGroupMetadata round = consumer.groupMetadata();
    ledger.change(
        () -> {
          if (seat.stage == Seat.Stage.MEMBER) {
            holdings.takeFree(round);
          }
        });
  }
}

package dev.ringwise.assignor.handover;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.settings.wrapper.ConsumerWrapper;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.ConcurrentModificationException;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RebalanceInProgressException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One consumer of a pod. It tells the {@link Ledger} what happens to the consumer, pauses what is
 * not ready, and between polls starts the rebalances that its {@link Handover} asks for.
 *
 * <p>Kafka makes the assignor, and offers no way to reach it. But it asks the assignor for user
 * data inside {@code poll}, so the assignor finds this wrapper through a thread-local.
 */
final class PodConsumer extends ConsumerWrapper {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);
  private static final ThreadLocal<@Nullable PodConsumer> POLLING = new ThreadLocal<>();

  final PodCore pod;
  final Ledger ledger;
  final Seat seat;
  final RoundPause roundPause;

  /** What the last round says of a drain. Other threads read it. */
  volatile Drain.Answer answer = Drain.Answer.NONE;

  private final Arrivals arrivals;
  private final CommitGuard commits;

  /** Null unless the consumer lists Ringwise's assignor. */
  private @Nullable Handover handover;

  private @Nullable ConsumerGroupMetadata lastRound;

  /** Why this consumer's hand-overs cannot be warm, or null if they can. */
  private volatile @Nullable String whyCold;

  /** False if the consumer had subscribed before it was wrapped. */
  private boolean hasListener;

  /** Whether no record has been returned, and no seek made, since all positions were committed. */
  private boolean isAllCommitted = true;

  PodConsumer(Consumer<?, ?> consumer, PodCore pod, Ledger ledger) {
    super(consumer);
    this.pod = pod;
    this.ledger = ledger;
    seat = new Seat(ledger.workers);
    roundPause = new RoundPause(ledger.workers);
    arrivals = new Arrivals(ledger, seat);
    commits = new CommitGuard(consumer, ledger, seat);
  }

  /** Returns the wrapper of the consumer that this thread is polling, and ties the two together. */
  static @Nullable PodConsumer claim(Handover handover) {
    PodConsumer wrapper = POLLING.get();
    // A rebalance listener may poll another consumer, which is not this wrapper's.
    if (wrapper == null
        || !wrapper.ledger.group.equals(handover.settings.group)
        || wrapper.handover != null) {
      return null;
    }
    wrapper.handover = handover;
    wrapper.seat.liveness.settings = handover.settings;
    return wrapper;
  }

  @Nullable String whyCold() {
    return whyCold;
  }

  /** Returns what the pod keeps paused. Any thread may call it. */
  Set<TopicPartition> paused() {
    return pauses.held();
  }

  Report report(Set<String> topics) {
    return new Report(ledger, seat, topics, pod.isManaged);
  }

  /** The consumer is sending a join request. Returns the generation that it is still in. */
  int rejoining() {
    if (seat.liveness.wasOverdue()
        || (!seat.isRejoining && !seat.isInGroup())
        || seat.stage == Seat.Stage.NEW) {
      seat.stage = Seat.Stage.JOINING;
    }
    seat.isRejoining = true;
    // The poll that is sending the request has not collected its records yet.
    pause();
    return consumer.groupMetadata().generationId();
  }

  /**
   * Ringwise's assignor has the result of a round. Returns, for each added partition that has a
   * state, whether it came warm.
   */
  List<Boolean> told(
      Set<TopicPartition> all,
      Set<TopicPartition> added,
      Notice notice,
      ConsumerGroupMetadata round) {
    List<Boolean> wereWarm = new ArrayList<>();
    seat.liveness.assigned(consumer);
    ledger.change(
        () -> {
          ledger.heard(seat, round);
          // A consumer that took part in this round has either heard its result, or is waiting to.
          ledger.seats.stream()
              .filter(
                  other ->
                      other.liveness.knowsTheSettings()
                          && !other.isRejoining
                          && other.generation < round.generationId()
                          && other.stage == Seat.Stage.MEMBER)
              .forEach(ledger::expelUnawares);
          for (TopicPartition partition : added) {
            Entry entry =
                seat.held.containsKey(partition)
                    ? null
                    : ledger.usableEntry(partition, round.generationId());
            if (ledger.keepers.isEmpty()
                || ledger.keepers.stream().anyMatch(keeper -> keeper.covers(partition.topic()))) {
              wereWarm.add(
                  entry != null
                      && !entry.states.isEmpty()
                      && entry.progress().isAtLeast(Progress.WARM));
            }
          }
          // These are revoked already, unless the consumer was wrapped after it had subscribed.
          ledger.release(
              seat,
              seat.held.keySet().stream()
                  .filter(partition -> !all.contains(partition))
                  .collect(Collectors.toList()),
              round.generationId());
          ledger.hold(seat, all, round);
          ledger.warmUpMillis =
              notice.coming.isEmpty() ? ledger.warmUpMillis : seat.liveness.settings.warmUpMillis;
          seat.notice = notice;
          seat.isRejoining = false;
        });
    return wereWarm;
  }

  @Override
  protected ConsumerRecords<?, ?> pollSlice(long deadline, RealPoll real) throws Throwable {
    seat.thread = Thread.currentThread();
    if (!commits.letsPoll(deadline)) {
      return ConsumerRecords.empty();
    }
    seat.liveness.polled();
    roundPause.polled();
    ledger.polled();
    pause();
    askForARound();
    PodConsumer outer = POLLING.get();
    POLLING.set(this);
    ConsumerRecords<?, ?> records;
    try {
      records = real.until(deadline);
    } finally {
      POLLING.set(outer);
    }
    ConsumerGroupMetadata round = consumer.groupMetadata();
    if (seat.stage == Seat.Stage.ARRIVING
        || (seat.stage != Seat.Stage.OUTSIDE
            && round.generationId() > 0
            && !round.equals(lastRound))) {
      lastRound = round;
      roundEnded(round);
    }
    if (!records.isEmpty()) {
      roundPause.batchBegins();
      isAllCommitted = false;
    }
    return records;
  }

  @Override
  protected void assigned(Collection<TopicPartition> partitions) {
    ConsumerGroupMetadata round = consumer.groupMetadata();
    seat.liveness.assigned(consumer);
    ledger.change(
        () -> {
          ledger.hold(seat, partitions, round);
          seat.isRejoining = false;
        });
    arrivals.add(partitions);
    pause();
  }

  /**
   * Auto-commit commits before a consumer rejoins, but not when it then revokes. The records that
   * it has read in between would be read again.
   */
  @Override
  protected void revoking() {
    if (handover != null
        && handover.settings.commitsItself
        && handover.settings.isCooperative
        && seat.isRejoining
        && equals(POLLING.get())) {
      try {
        consumer.commitAsync(
            (offsets, failure) ->
                LOG.debug("Group {}: committed {} on revocation", ledger.group, offsets, failure));
      } catch (KafkaException e) {
        LOG.debug("Group {}: could not commit on revocation", ledger.group, e);
      }
    }
  }

  @Override
  protected void released(Collection<TopicPartition> partitions, boolean lost) {
    if (!lost) {
      // The application's listener may have made changes.
      commits.beforeLeaving();
    }
    arrivals.forget(partitions);
    int generation = consumer.groupMetadata().generationId();
    ledger.change(
        () -> {
          if (lost) {
            ledger.expel(seat);
          } else {
            ledger.release(seat, partitions, generation);
          }
        });
  }

  @Override
  protected void unsubscribing() {
    commits.beforeLeaving();
  }

  @Override
  protected void roleChanged(boolean wantsGroup, Set<TopicPartition> added) {
    if (!wantsGroup) {
      leave();
      pause();
      lastRound = consumer.groupMetadata();
    } else if (seat.stage == Seat.Stage.NEW || seat.stage == Seat.Stage.OUTSIDE) {
      seat.stage = Seat.Stage.JOINING;
      ledger.metrics.update(pod.number);
    }
    hasListener = wantsGroup;
    pod.drain.review();
  }

  @Override
  protected @Nullable Object intercept(Method method, Object[] arguments) throws Throwable {
    if (!commits.lets(method, arguments)) {
      return null;
    }
    String name = method.getName();
    if (name.equals("commitSync") && (arguments.length == 0 || arguments[0] instanceof Duration)) {
      commitPositions(method, arguments);
      return null;
    }
    if (name.startsWith("seek")) {
      isAllCommitted = false;
    }
    if (!name.equals("close")) {
      return call(method, arguments);
    }
    boolean isClosed = true;
    try {
      return call(method, arguments);
    } catch (ConcurrentModificationException e) {
      // Another thread is using the consumer, so Kafka has left it open.
      isClosed = false;
      throw e;
    } finally {
      if (isClosed) {
        closed();
      }
    }
  }

  /**
   * Many applications commit after every poll, even an empty one. Kafka refuses that during a
   * round, which is no failure if there is nothing new to commit.
   */
  private void commitPositions(Method commitSync, Object[] arguments) throws Throwable {
    try {
      call(commitSync, arguments);
      isAllCommitted = true;
    } catch (RebalanceInProgressException e) {
      if (!isAllCommitted) {
        throw e;
      }
    }
  }

  private void closed() {
    leave();
    // Kafka keeps a static member's place for it. One that has drained would hold up every round.
    boolean hasDrainedInPlace =
        handover != null
            && handover.settings.isStatic
            && handover.hasAskedToDrain()
            && whyCold == null;
    pod.closed(this, hasDrainedInPlace ? requireNonNull(handover).settings.all : null);
  }

  private void pause() {
    Set<TopicPartition> waiting =
        arrivals.stillWaiting(handover != null && handover.wasAssignedIn(seat.generation));
    // With no listener, only Ringwise's assignor can tell that a round has ended.
    boolean isInARound =
        seat.isRejoining && (hasListener || whyCold == null) && !consumer.assignment().isEmpty();
    pauses.holdOnly(
        roundPause.applies(isInARound, seat.liveness.settings.pause)
            ? consumer.assignment()
            : waiting);
  }

  private void askForARound() {
    if (handover != null
        && seat.stage == Seat.Stage.MEMBER
        && !seat.isRejoining
        && whyCold == null) {
      String reason = handover.reasonToRebalance(this);
      if (reason != null) {
        LOG.info("Group {}: starting a rebalance, as {}", ledger.group, reason);
        seat.isRejoining = true;
        consumer.enforceRebalance(reason);
      }
    }
  }

  /** Runs after the poll in which a round has ended, so the application's listener has run too. */
  private void roundEnded(ConsumerGroupMetadata round) {
    boolean isOurs = handover != null && handover.wasAssignedIn(round.generationId());
    boolean isSkipped =
        handover != null && handover.wasSkipped(round.generationId(), consumer.subscription());
    if (isOurs) {
      whyCold = requireNonNull(handover).whyCold();
      answer =
          handover.hasDrained()
              ? Drain.Answer.DRAINED
              : handover.isLeftOut() ? Drain.Answer.LEFT_OUT : Drain.Answer.NONE;
    } else if (handover == null) {
      whyCold =
          "this consumer has group.protocol=consumer, or does not list ConsistentHashAssignor in partition.assignment.strategy";
    } else if (!isSkipped) {
      whyCold = "the group has chosen another assignor";
      handover.left();
    }
    seat.liveness.assigned(consumer);
    ledger.change(
        () -> {
          ledger.heard(seat, round);
          if (!isOurs && !isSkipped) {
            seat.notice = Notice.NONE;
            seat.isRejoining = false;
          }
          // Under the consumer protocol, and for a consumer that was wrapped late, no callback may
          // have run.
          if (seat.stage == Seat.Stage.ARRIVING || (!isOurs && !isSkipped)) {
            seat.stage = Seat.Stage.MEMBER;
          }
        });
    ledger.metrics.update(pod.number);
    pod.warnIfCold(this);
    pod.drain.review();
  }

  private void leave() {
    answer = Drain.Answer.NONE;
    if (handover != null) {
      handover.left();
    }
    ledger.change(
        () -> {
          ledger.expel(seat);
          seat.stage = Seat.Stage.OUTSIDE;
          seat.isRejoining = false;
          seat.memberId = "";
          seat.generation = UserData.NO_GENERATION;
        });
  }
}

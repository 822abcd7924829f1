package dev.ringwise.assignor.handover;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.Pod;
import dev.ringwise.settings.wrapper.ConsumerWrapper;
import java.lang.reflect.Method;
import java.util.Collection;
import java.util.ConcurrentModificationException;
import java.util.Set;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RebalanceInProgressException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One consumer of a pod. It passes the application's calls and Kafka's callbacks to the parts that
 * act on them, in the right order. {@link Membership} keeps the ledger, {@link Arrivals} and {@link
 * RoundPause} say what to pause, and {@link Handover} says when to start a rebalance.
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
  final Membership membership;
  final RoundPause roundPause;

  /** What the last round says of a drain. Other threads read it. */
  volatile Drain.Answer answer = Drain.Answer.NONE;

  private final Arrivals arrivals;
  private final CommitGuard commits;
  private final RoundCommits roundCommits;

  /** Null unless the consumer lists Ringwise's assignor. */
  private @Nullable Handover handover;

  private @Nullable ConsumerGroupMetadata lastRound;

  /** Why this consumer's hand-overs cannot be warm, or null if they can. */
  private volatile @Nullable String whyCold;

  /** Whether the consumer has subscribed through this wrapper, which then hears its callbacks. */
  private boolean hasListener;

  PodConsumer(Consumer<?, ?> consumer, PodCore pod, Ledger ledger) {
    super(consumer);
    this.pod = pod;
    this.ledger = ledger;
    seat = new Seat(ledger.workers, pauses::held);
    arrivals = new Arrivals(ledger, seat);
    membership =
        new Membership(consumer, ledger, seat, new Holdings(ledger, seat, arrivals, pod.isManaged));
    roundPause = new RoundPause(ledger.workers);
    commits = new CommitGuard(consumer, ledger, seat);
    roundCommits = new RoundCommits(consumer, ledger.group);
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
    wrapper.pod.warnOfGrowth(wrapper.ledger, handover.settings);
    return wrapper;
  }

  @Nullable String whyCold() {
    return whyCold;
  }

  Report report(Set<String> topics) {
    return new Report(ledger, seat, topics, pod.isManaged);
  }

  /** The consumer is sending a join request. Returns the generation that it is still in. */
  int rejoining() {
    membership.rejoining();
    // The poll that is sending the request has not collected its records yet.
    pause();
    return consumer.groupMetadata().generationId();
  }

  @Override
  protected ConsumerRecords<?, ?> pollSlice(long deadline, RealPoll real) throws Throwable {
    if (!commits.letsPoll(deadline)) {
      return ConsumerRecords.empty();
    }
    seat.liveness.polled();
    roundPause.polled();
    ledger.polled();
    membership.polled();
    arrivals.beginReloads(isOurAssignor());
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
    commits.returned(records);
    ConsumerGroupMetadata round = consumer.groupMetadata();
    if (seat.stage == Seat.Stage.ARRIVING
        || (seat.stage != Seat.Stage.OUTSIDE
            && round.generationId() > 0
            && !round.equals(lastRound))) {
      lastRound = round;
      roundEnded(round);
    }
    records = arrivals.unlessReloading(records, consumer);
    if (!records.isEmpty()) {
      roundPause.batchBegins();
      roundCommits.recordsReturned();
    }
    return records;
  }

  @Override
  protected void assigned(Collection<TopicPartition> partitions) {
    membership.assigned();
    pause();
  }

  @Override
  protected void revoking() {
    if (handover != null
        && handover.settings.commitsItself
        && handover.settings.isCooperative
        && seat.isRejoining
        && equals(POLLING.get())) {
      roundCommits.autoCommitOnRevocation();
    }
  }

  @Override
  protected void released(Collection<TopicPartition> partitions, boolean lost) {
    if (lost) {
      membership.lost();
    } else {
      // The application's listener may have made changes.
      commits.beforeLeaving();
      membership.revoked(partitions);
    }
  }

  @Override
  protected void subscribe(Method method, Object... arguments) throws Throwable {
    PodCore outer = Nesting.SUBSCRIBING.get();
    Nesting.SUBSCRIBING.set(pod);
    try {
      super.subscribe(method, arguments);
    } finally {
      Nesting.SUBSCRIBING.set(outer);
    }
  }

  @Override
  protected void unsubscribing() {
    commits.beforeLeaving();
  }

  @Override
  protected void roleChanged(boolean wantsGroup, Set<TopicPartition> added) {
    hasListener = wantsGroup;
    if (!wantsGroup) {
      leave();
      pause();
      lastRound = consumer.groupMetadata();
    } else if (membership.subscribed()) {
      ledger.metrics.update(pod.number);
    }
    pod.drain.review();
  }

  @Override
  protected @Nullable Object intercept(Method method, Object[] arguments) throws Throwable {
    if (!commits.lets(method, arguments)) {
      return null;
    } else if (method.getName().equals("close")) {
      close(method, arguments);
      return null;
    } else if (method.getName().equals("subscription")) {
      Nesting.passing(pod);
    }
    try {
      Object result = call(method, arguments);
      commits.called(method, arguments);
      roundCommits.called(method, arguments);
      return result;
    } catch (RebalanceInProgressException e) {
      if (roundCommits.isNeedless(method, arguments)) {
        return null;
      }
      throw e;
    }
  }

  private void close(Method method, Object[] arguments) throws Throwable {
    boolean isClosed = true;
    try {
      call(method, arguments);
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
    Set<TopicPartition> waiting = arrivals.stillWaiting(isOurAssignor());
    // With no listener, only Ringwise's assignor can tell that a round has ended.
    boolean isInARound =
        seat.isRejoining && (hasListener || whyCold == null) && !consumer.assignment().isEmpty();
    boolean sitsOut = roundPause.applies(isInARound, seat.liveness.settings.pause);
    // Kafka keeps lost partitions if a wakeup reaches the listener, but their states have gone.
    boolean hasNoStates = pod.isManaged && handover != null && !membership.isMember();
    pauses.holdOnly(sitsOut || hasNoStates ? consumer.assignment() : waiting);
  }

  private boolean isOurAssignor() {
    return handover != null && handover.wasAssignedIn(seat.generation);
  }

  private void askForARound() {
    if (handover != null
        && seat.stage == Seat.Stage.MEMBER
        && !seat.isRejoining
        && whyCold == null) {
      String reason = handover.reasonToRebalance(this);
      if (reason != null) {
        LOG.info("Group {}: starting a rebalance, as {}", ledger.group, reason);
        membership.askedToRejoin();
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
    membership.roundEnded(round, !isOurs && !isSkipped);
    ledger.metrics.update(pod.number);
    pod.warnIfCold(this);
    pod.drain.review();
  }

  private void leave() {
    answer = Drain.Answer.NONE;
    if (handover != null) {
      handover.left();
    }
    membership.left();
  }
}

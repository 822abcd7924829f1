package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.MemberMXBean;
import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.Status.Flag;
import dev.ringwise.assignor.wire.UserData;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What one member says to the leader about hand-overs, and what it makes of the answers. It belongs
 * to the member's assignor, and runs on the polling thread.
 *
 * <p>Kafka forgets a request to rebalance that is made during a rebalance. So this compares what
 * the member would say now with what it last said, and asks again whenever they differ.
 */
public final class Handover {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);

  final MemberSettings settings;

  private final MemberMetrics metrics = new MemberMetrics();
  private final BooleanSupplier isTrafficUneven;
  private final Asking asking;

  /** Null if the consumer is not wrapped. */
  private @Nullable PodConsumer wrapper;

  /** What the member sent in its last join request, and the generation that it was then in. */
  private Status sent = Status.NONE;

  private Set<String> topics = Set.of();
  private int joinedFrom = UserData.NO_GENERATION;

  /** What it was last told. */
  private Notice notice = Notice.NONE;

  private Set<TopicPartition> held = Set.of();
  private int generation = UserData.NO_GENERATION;

  private Report report = new Report();

  /** Since when the report has had something that the leader should know. */
  private OptionalLong newsSince = OptionalLong.empty();

  /** Whether its answer was meant for the static member that it has replaced, and does not fit. */
  private boolean isAnswerStale;

  private boolean wasDrainIgnored;
  private boolean hasWarnedOfBackups;

  /** Reads the settings, and throws {@code ConfigException} if one is wrong. */
  public Handover(Map<String, ?> configs, BooleanSupplier isTrafficUneven) {
    this.isTrafficUneven = isTrafficUneven;
    settings = new MemberSettings(configs);
    asking = new Asking(settings.heartbeatMillis);
  }

  public MemberMXBean metrics() {
    return metrics;
  }

  /** Returns what to tell the leader in the rebalance that is beginning. */
  public Status status(Set<String> subscribed) {
    wrapper = wrapper == null ? PodConsumer.claim(this) : wrapper;
    metrics.wrapper = wrapper;
    topics = Set.copyOf(subscribed);
    Set<Flag> flags = EnumSet.noneOf(Flag.class);
    set(flags, Flag.COOPERATIVE, settings.isCooperative);
    set(flags, Flag.PENDING, notice.isPending() && !notice.draining);
    if (wrapper != null) {
      joinedFrom = wrapper.rejoining();
      report = wrapper.report(topics);
      report.states.pod = wrapper.pod.number;
      flags.add(Flag.WRAPPED);
      set(flags, Flag.WARMS_UP, !wrapper.ledger.keepers.isEmpty());
      set(flags, Flag.DRAINING, wrapper.pod.drain.hasBegun());
      set(flags, Flag.ASKS, asking.wantsAHandOver(report.ready, wrapper.ledger.workers.now()));
    }
    newsSince = OptionalLong.empty();
    report.states.backupsWanted = settings.backups;
    sent = new Status(flags, List.copyOf(report.ready), report.states);
    return sent;
  }

  /** Takes note of the result of a round. */
  public void assigned(List<TopicPartition> partitions, Notice news, ConsumerGroupMetadata round) {
    Set<TopicPartition> added = new HashSet<>(partitions);
    added.removeAll(held);
    Set<TopicPartition> known = new HashSet<>(notice.coming);
    known.addAll(notice.backups);
    boolean isFirst = generation == UserData.NO_GENERATION;
    // A first round that gives the member nothing still starts a load, as the pod's trial.
    boolean hasGained =
        isFirst || !Stream.of(added, news.coming, news.backups).allMatch(known::containsAll);
    boolean mayHaveRestarted = settings.isStatic && isFirst;
    boolean areBackupsIgnored = news.backupsWanted != settings.backups;
    isAnswerStale =
        (news.draining && !sent.is(Flag.DRAINING)) || (mayHaveRestarted && areBackupsIgnored);
    wasDrainIgnored = !news.draining && sent.is(Flag.DRAINING);
    held = new HashSet<>(partitions);
    notice = news;
    generation = round.generationId();
    if (wrapper == null) {
      added.forEach(partition -> metrics.countHandOver(false));
    } else {
      asking.told(news, sent, hasGained, wrapper.ledger.workers.now());
      wrapper.membership.told(held, added, news, round).forEach(metrics::countHandOver);
    }
    metrics.show(held, sent.is(Flag.WARMS_UP) ? news.coming : List.of(), sent.is(Flag.DRAINING));
    if (areBackupsIgnored && !isAnswerStale && !hasWarnedOfBackups) {
      hasWarnedOfBackups = true;
      LOG.warn(
          "Group {}: there are no backups, because its leader is older than Ringwise 0.5.0, or a member uses the eager protocol, or none is wrapped in a Pod",
          settings.group);
    }
  }

  /** Returns why the wrapper should start a rebalance now, or null. */
  @Nullable String reasonToRebalance(PodConsumer consumer) {
    if (consumer.pod.drain.hasBegun() && !sent.is(Flag.DRAINING)) {
      metrics.show(held, sent.is(Flag.WARMS_UP) ? notice.coming : List.of(), true);
      return "this member is draining";
    }
    if (isAnswerStale) {
      return "this static member has restarted, and its last assignment no longer fits";
    }
    if (report.version != consumer.ledger.version.get()) {
      report = consumer.report(topics);
      newsSince =
          report.isNewsAfter(sent.states)
              ? OptionalLong.of(newsSince.orElse(consumer.ledger.workers.now()))
              : OptionalLong.empty();
    }
    if (asking.isWaiting() && asking.wantsAHandOver(report.ready, consumer.ledger.workers.now())) {
      return "this member has warmed up";
    }
    if (asking.hasWaitedTooLong(consumer.ledger.workers.now())) {
      return "partitions that were revoked for this member have not come";
    }
    if (newsSince.isPresent()
        && asking.mayReport(newsSince.getAsLong(), consumer.ledger.workers.now())) {
      return report.reason();
    }
    return isTrafficUneven.getAsBoolean() ? "traffic is uneven" : null;
  }

  boolean wasAssignedIn(int round) {
    return generation == round;
  }

  /**
   * Returns whether Kafka has thrown a round's result away, and joins again. It does so if the
   * subscription has changed since the join request.
   */
  boolean wasSkipped(int round, Set<String> subscription) {
    return generation != round && (joinedFrom == round || !topics.equals(subscription));
  }

  boolean isLeftOut() {
    return notice.draining && sent.is(Flag.DRAINING);
  }

  boolean hasDrained() {
    return isLeftOut() && notice.drained;
  }

  boolean hasAskedToDrain() {
    return sent.is(Flag.DRAINING);
  }

  /** Returns why hand-overs cannot be warm in this group, or null if nothing shows that. */
  @Nullable String whyCold() {
    if (!settings.isCooperative) {
      return "partition.assignment.strategy lists an eager assignor, so this consumer lets go of everything in each rebalance";
    }
    return wasDrainIgnored
        ? "some members are older than Ringwise 0.4.0, or use the eager protocol"
        : null;
  }

  /** The consumer has left its group, or the group has chosen another assignor. */
  void left() {
    asking.told(Notice.NONE, Status.NONE, false, 0);
    metrics.show(held, List.of(), sent.is(Flag.DRAINING));
  }

  private static void set(Set<Flag> flags, Flag flag, boolean isSet) {
    if (isSet) {
      flags.add(flag);
    }
  }
}

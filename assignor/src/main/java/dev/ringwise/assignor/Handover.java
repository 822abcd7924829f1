package dev.ringwise.assignor;

import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.settings.Settings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * One member's part in hand-overs: what it holds, what it is warming up, and whether it has news
 * for the leader. It runs on the polling thread, apart from {@link #isMember} and what JMX reads.
 *
 * <p>Kafka forgets a request to rebalance that is made during a rebalance. So this compares what
 * the member would say now with what it last said, and asks again whenever they differ.
 */
final class Handover {
  final MemberMetrics metrics = new MemberMetrics();

  private final Host host;
  private final String group;
  private final boolean isCooperative;
  private final long timeoutMillis;
  private final BooleanSupplier isTrafficUneven;
  private final Map<TopicPartition, WarmUps.Loading> warming = new HashMap<>();
  private @Nullable Pod pod;
  private Set<TopicPartition> held = Set.of();
  private Notice notice = Notice.NONE;
  private Status sent = Status.NONE;
  private int generation = UserData.NO_GENERATION;

  /** From the request for a rebalance, or the start of one, until its assignment. */
  private boolean isRebalancing;

  /** Whether the leader answered that it is draining, when it had not asked to. */
  private boolean hasReplacedADrainedMember;

  private boolean wasDrainIgnored;

  /** From its first assignment, which can come long before that poll returns, until it leaves. */
  private volatile boolean isMember;

  Handover(Host host, Settings settings, BooleanSupplier isTrafficUneven) {
    this.host = host;
    this.isTrafficUneven = isTrafficUneven;
    group = settings.text("group.id");
    isCooperative = Profile.isCooperative(settings);
    timeoutMillis = settings.millis(Settings.WARMUP_TIMEOUT, 0, Duration.ofMinutes(5)).toMillis();
  }

  /** Returns what to tell the leader in the rebalance that is beginning. */
  Status status() {
    pod = pod == null ? PodConsumer.claim(this, group) : pod;
    Map<Status.Flag, Boolean> flags =
        new EnumMap<>(
            Map.of(
                Status.Flag.COOPERATIVE,
                isCooperative,
                Status.Flag.WRAPPED,
                pod != null,
                Status.Flag.WARMS_UP,
                pod != null && pod.warmUps.isWanted(),
                Status.Flag.DRAINING,
                isDraining(),
                Status.Flag.PENDING,
                notice.isPending() && !notice.draining));
    flags.values().removeIf(isSet -> !isSet);
    sent = new Status(flags.keySet(), ready());
    isRebalancing = true;
    return sent;
  }

  void assigned(List<TopicPartition> partitions, Notice news, int newGeneration) {
    isMember = true;
    Set<TopicPartition> before = held;
    held = new HashSet<>(partitions);
    notice = news;
    generation = newGeneration;
    isRebalancing = false;
    hasReplacedADrainedMember = news.draining && !sent.is(Status.Flag.DRAINING);
    wasDrainIgnored = !news.draining && sent.is(Status.Flag.DRAINING);
    for (TopicPartition partition : partitions) {
      if (!before.contains(partition)) {
        metrics.countHandOver(pod != null && pod.warmUps.assigned(group, partition));
      }
    }
    // A warm-up that was cancelled and is started again has yet to be reported.
    sent =
        new Status(
            sent.flags,
            sent.ready.stream().filter(warming::containsKey).collect(Collectors.toList()));
    awaitOnly(news.coming);
  }

  /** Returns why the wrapper should start a rebalance now, or null. */
  @Nullable String reasonToRebalance() {
    String reason = isRebalancing ? null : news();
    isRebalancing |= reason != null;
    return reason;
  }

  int generation() {
    return generation;
  }

  boolean hasDrained() {
    return notice.drained && !hasReplacedADrainedMember;
  }

  /** Returns why hand-overs cannot be warm in this group, or null if nothing shows that. */
  @Nullable String whyCold() {
    if (!isCooperative) {
      return "partition.assignment.strategy lists an eager assignor, so this consumer lets go of everything in each rebalance";
    }
    return wasDrainIgnored
        ? "some members are older than Ringwise 0.4.0, or use the eager protocol"
        : null;
  }

  boolean isMember() {
    return isMember;
  }

  /** The consumer has left its group, or the group has chosen another assignor. */
  void left() {
    isMember = false;
    if (!warming.isEmpty()) {
      awaitOnly(List.of());
    }
  }

  private @Nullable String news() {
    if (isDraining() && !sent.is(Status.Flag.DRAINING)) {
      metrics.show(held, warming.keySet(), true);
      return "this member is draining";
    }
    if (hasReplacedADrainedMember) {
      return "this static member has restarted after a drain";
    }
    if (!warming.isEmpty()) {
      int ready = ready().size();
      // Waiting for all of them saves a rebalance for each.
      boolean isNews =
          ready == warming.size() && !new HashSet<>(sent.ready).containsAll(warming.keySet());
      return isNews ? "this member has warmed up" : null;
    }
    return isTrafficUneven.getAsBoolean() ? "traffic is uneven" : null;
  }

  private List<TopicPartition> ready() {
    long now = host.clock.millis();
    List<TopicPartition> ready = new ArrayList<>();
    warming.forEach(
        (partition, loading) -> {
          if (!loading.outcome.isDone() && now - loading.startedAt >= timeoutMillis) {
            WarmUps.giveUp(
                loading, group, partition, "has outlasted " + Settings.WARMUP_TIMEOUT, null);
          }
          if (loading.outcome.isDone()) {
            ready.add(partition);
          }
        });
    return ready;
  }

  /** Starts the warm-ups of these partitions, and cancels all others. */
  private void awaitOnly(List<TopicPartition> coming) {
    if (pod != null && pod.warmUps.isWanted()) {
      Set<TopicPartition> gone = new HashSet<>(warming.keySet());
      coming.forEach(gone::remove);
      for (TopicPartition partition : gone) {
        warming.remove(partition);
        pod.warmUps.abandon(this, group, partition);
      }
      for (TopicPartition partition : coming) {
        warming.put(partition, pod.warmUps.await(this, group, partition, host.clock.millis()));
      }
    }
    metrics.show(held, warming.keySet(), isDraining());
  }

  private boolean isDraining() {
    return pod != null && pod.isDraining();
  }
}

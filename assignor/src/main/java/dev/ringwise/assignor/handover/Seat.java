package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.host.Workers;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.UserData;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * One consumer's place in a {@link Ledger}. It is changed only under the ledger's lock, and its
 * volatile fields may be read without that.
 */
final class Seat {
  /** Where a consumer stands with its group. */
  enum Stage {
    /** It has neither subscribed nor assigned partitions to itself. */
    NEW,
    /** It has assigned partitions to itself, or has unsubscribed. */
    OUTSIDE,
    /** It has subscribed, or has been expelled, and has had no assignment since. */
    JOINING,
    /** It has its first assignment, but the poll that brought it has not returned. */
    ARRIVING,
    MEMBER
  }

  final Liveness liveness;
  final Map<TopicPartition, Entry> held = new HashMap<>();

  /** What the pod keeps paused for the consumer, for any reason. Any thread may ask. */
  final Supplier<Set<TopicPartition>> paused;

  volatile Stage stage = Stage.NEW;

  /** From a join request until its answer. It is known only under Ringwise's assignor. */
  volatile boolean isRejoining;

  /** The thread that last polled the consumer. */
  volatile @Nullable Thread thread;

  /** The last round whose result it has heard, and what the leader then told it. */
  int generation = UserData.NO_GENERATION;

  String memberId = "";
  Notice notice = Notice.NONE;

  Seat(Workers time, Supplier<Set<TopicPartition>> paused) {
    this.paused = paused;
    liveness = new Liveness(time);
  }

  /** Returns whether the consumer is in its group, as far as can be told without polling it. */
  boolean isInGroup() {
    return (stage == Stage.ARRIVING || stage == Stage.MEMBER)
        && (liveness.isPolled() || !liveness.knowsTheSettings())
        && (isRejoining || !liveness.isSilent());
  }

  boolean hasJoined() {
    return stage == Stage.MEMBER && isInGroup();
  }

  /**
   * Returns whether the consumer may yet be told the result of a generation. A member that is
   * further behind than one round, and is not rejoining, counts its generations apart.
   */
  boolean awaits(int round) {
    if (generation >= round) {
      return false;
    }
    return stage == Stage.JOINING
        ? liveness.isPolled()
        : isInGroup() && (isRejoining || generation + 1 == round);
  }
}

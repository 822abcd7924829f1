package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.host.Workers;

/**
 * Decides whether a consumer goes without records during a round, by {@code
 * ringwise.rebalance.pause}. It runs on the polling thread.
 *
 * <p>Under the cooperative protocol, Kafka goes on returning records after a join request. But
 * until a poll has read the answer, the member sends no heartbeat and cannot commit. So a slow
 * batch gets it expelled, and a commit or a transaction fails. A paused member polls again at once.
 * The price is that its records wait for the group's slowest member.
 */
final class RoundPause {
  /** The values of the setting. */
  enum When {
    SLOW,
    ALWAYS
  }

  private static final long SLOW_MILLIS = 1_000;

  /** A short batch says little, as it may be only what was left of a fetch. */
  private static final int BATCHES_REMEMBERED = 10;

  private static final long NEVER = Long.MIN_VALUE;

  private final Workers time;
  private long batchBeganAt = NEVER;

  /** For how many more batches the consumer counts as slow. It does until its first has ended. */
  private int slowFor = 1;

  private long pausedAt = NEVER;
  private long pausedMillis;

  RoundPause(Workers time) {
    this.time = time;
  }

  /** A poll is returning records. */
  void batchBegins() {
    batchBeganAt = time.now();
  }

  /** The application has come back for more. */
  void polled() {
    if (batchBeganAt != NEVER) {
      boolean wasSlow = time.now() - batchBeganAt > SLOW_MILLIS;
      slowFor = wasSlow ? BATCHES_REMEMBERED : Math.max(0, slowFor - 1);
      batchBeganAt = NEVER;
    }
  }

  /** Returns whether all that the consumer holds must be paused now, and counts that time. */
  synchronized boolean applies(boolean isInARound, When when) {
    boolean applies = isInARound && (when == When.ALWAYS || slowFor > 0);
    if (applies && pausedAt == NEVER) {
      pausedAt = time.now();
    } else if (!applies && pausedAt != NEVER) {
      pausedMillis = millis();
      pausedAt = NEVER;
    }
    return applies;
  }

  /** Returns how long the pauses have lasted in all. Any thread may call it. */
  synchronized long millis() {
    return pausedMillis + (pausedAt == NEVER ? 0 : time.now() - pausedAt);
  }
}

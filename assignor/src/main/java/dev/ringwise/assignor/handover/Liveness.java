package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.host.Workers;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.Metric;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether Kafka has expelled a consumer. The consumer itself finds that out only when it is
 * next polled, so this goes by the same two timeouts as Kafka.
 */
final class Liveness {
  /** Kafka checks the time between polls only now and then. */
  private static final long MARGIN_MILLIS = 1_000;

  private final Workers time;

  /** They are Kafka's defaults unless Ringwise's assignor has shown the real ones. */
  volatile MemberSettings settings = MemberSettings.DEFAULTS;

  private volatile @Nullable Metric lastHeartbeat;
  private volatile long polledAt;
  private volatile long assignedAt;
  private volatile boolean wasPolled;
  private boolean wasOverdue;

  Liveness(Workers time) {
    this.time = time;
  }

  /** Runs as each slice of a poll begins. */
  void polled() {
    long now = time.now();
    wasOverdue |= wasPolled && isOverdue(now);
    polledAt = now;
    wasPolled = true;
  }

  /** Runs when a rebalance has ended. */
  void assigned(Consumer<?, ?> consumer) {
    assignedAt = time.now();
    wasOverdue = false;
    if (lastHeartbeat == null) {
      consumer
          .metrics()
          .forEach(
              (name, metric) -> {
                if (name.name().equals("last-heartbeat-seconds-ago")) {
                  lastHeartbeat = metric;
                }
              });
    }
  }

  @SuppressWarnings("ReferenceEquality")
  boolean knowsTheSettings() {
    return settings != MemberSettings.DEFAULTS;
  }

  /** Returns whether the application is polling within {@code max.poll.interval.ms}. */
  boolean isPolled() {
    return wasPolled && !isOverdue(time.now());
  }

  /**
   * Returns whether the consumer has gone unpolled for long enough to be expelled. One that is
   * being polled hears of an expulsion by itself. If its timeouts are not known, they may be short.
   */
  boolean isAway() {
    long shortest =
        knowsTheSettings()
            ? Math.min(settings.sessionMillis, settings.maxPollMillis) - settings.heartbeatMillis
            : MARGIN_MILLIS;
    return time.now() - polledAt >= shortest;
  }

  /** Returns whether polls have been too far apart since the last rebalance. */
  boolean wasOverdue() {
    return wasOverdue;
  }

  /** Returns whether no heartbeat has gone out for a whole session. None do during a rebalance. */
  boolean isSilent() {
    Metric metric = lastHeartbeat;
    if (metric == null || time.now() - assignedAt <= settings.sessionMillis) {
      return false;
    }
    double seconds = ((Number) metric.metricValue()).doubleValue();
    return seconds < 0 || seconds * 1_000 > settings.sessionMillis;
  }

  private boolean isOverdue(long now) {
    return now - polledAt > settings.maxPollMillis + MARGIN_MILLIS;
  }
}

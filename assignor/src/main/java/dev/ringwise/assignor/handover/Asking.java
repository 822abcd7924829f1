package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.Status;
import java.util.HashSet;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;

/**
 * Decides when a member asks for a round. A round is a barrier across the whole group, so a change
 * may cost only a bounded number of them, whatever the group's size.
 *
 * <p>The leader revokes partitions for their ready owners only in a <em>hand-over round</em>, which
 * is one that some member has asked to be. All waiting members hear of it, and stay quiet for a
 * time after it. So they count from the same moment, and those that become ready meanwhile share
 * the next one. With a quiet time of its own, each member would start a round of its own.
 */
final class Asking {
  private static final long QUIET_MILLIS = 10_000;
  private static final long LONGEST_REPORT_QUIET_MILLIS = 60_000;

  /** A round needs a few heartbeats to reach every member, and one that comes sooner undoes it. */
  private final long leastQuietMillis;

  /** The coming partitions that their holders are still reading. */
  private final Set<TopicPartition> awaited = new HashSet<>();

  /** Those that were ready in the last hand-over round, and for which asking again is of no use. */
  private final Set<TopicPartition> answered = new HashSet<>();

  /** In how many rounds in a row the member was told that holders are letting go for it. */
  private int roundsOfReleases;

  private boolean hasHadAHandOver;
  private long warmingSince;
  private long quietSince;
  private long lastRoundAt;
  private long lastGainAt;

  Asking(long heartbeatMillis) {
    leastQuietMillis = 3 * heartbeatMillis;
  }

  /**
   * Takes note of a round's result.
   *
   * @param hasGained whether the round gave the member anything new to load
   */
  void told(Notice notice, Status sent, boolean hasGained, long now) {
    lastRoundAt = now;
    roundsOfReleases = notice.released.isEmpty() ? 0 : roundsOfReleases + 1;
    lastGainAt = hasGained ? now : lastGainAt;
    if (awaited.isEmpty()) {
      warmingSince = now;
      quietSince = now;
      hasHadAHandOver = false;
    } else if (notice.handsOver) {
      quietSince = now;
      hasHadAHandOver = true;
    }
    awaited.clear();
    awaited.addAll(notice.coming);
    notice.released.forEach(awaited::remove);
    if (notice.handsOver) {
      answered.clear();
      answered.addAll(sent.ready);
    }
    answered.retainAll(awaited);
  }

  boolean isWaiting() {
    return !awaited.isEmpty();
  }

  /**
   * Returns whether partitions that were revoked for this member are overdue. Their holder starts
   * the round that brings them, but a static one may restart first, and then no round follows. The
   * wait doubles each time, because a round that comes before a slow holder has heard undoes the
   * revocation.
   */
  boolean hasWaitedTooLong(long now) {
    return roundsOfReleases > 0
        && now - lastRoundAt
            >= Math.max(QUIET_MILLIS, leastQuietMillis) << Math.min(roundsOfReleases - 1, 5);
  }

  /** Returns whether to ask for a hand-over round, now that these partitions are ready. */
  boolean wantsAHandOver(Set<TopicPartition> ready, long now) {
    answered.retainAll(ready);
    long readyCount = awaited.stream().filter(ready::contains).count();
    if (readyCount == answered.size()) {
      return false;
    }
    boolean isStillLoading = readyCount < awaited.size();
    if (!isStillLoading && !hasHadAHandOver) {
      return true;
    }
    // A member that has everything ready waits in proportion to its loads, so that a change with
    // short loads is over quickly.
    long quiet = isStillLoading ? QUIET_MILLIS : Math.min(QUIET_MILLIS, (now - warmingSince) / 2);
    return now - quietSince >= Math.max(quiet, leastQuietMillis);
  }

  /**
   * Returns whether the member may start a round only to report on its backups or its failures.
   * Nothing is waiting for that, and any other round would carry the news. So the group must have
   * been quiet for twice as long as the loads took.
   */
  boolean mayReport(long newsSince, long now) {
    long quiet = Math.min(2 * (newsSince - lastGainAt), LONGEST_REPORT_QUIET_MILLIS);
    return now - lastRoundAt >= Math.max(quiet, leastQuietMillis);
  }
}

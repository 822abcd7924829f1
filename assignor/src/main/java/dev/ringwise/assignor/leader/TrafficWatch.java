package dev.ringwise.assignor.leader;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.traffic.Meter;
import dev.ringwise.assignor.traffic.TrafficMeter;
import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.placement.Group;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.traffic.Traffic;
import dev.ringwise.settings.Settings;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lets a wrapped leader notice uneven traffic by itself. Once in each window it measures, off the
 * polling thread, and tries whether a rebalance would move anything to lower an imbalance that is
 * above the threshold.
 */
final class TrafficWatch {
  private static final Logger LOG = LoggerFactory.getLogger(ConsistentHashAssignor.class);

  private final Host host;
  private final Meter meter;
  private final long windowMillis;
  private volatile @Nullable Watched watched;

  /** The group as one round left it. A later round replaces it, and so voids its verdict. */
  private static final class Watched {
    final Rebalance rebalance;
    volatile long measuredAt;
    volatile boolean isWorthARebalance;

    Watched(Rebalance rebalance, long at) {
      this.rebalance = rebalance;
      measuredAt = at;
    }
  }

  TrafficWatch(Host host, Meter meter, Settings settings) {
    this.host = host;
    this.meter = meter;
    windowMillis =
        settings.millis(Settings.TRAFFIC_WINDOW, 1, TrafficMeter.DEFAULT_WINDOW).toMillis();
  }

  /** Watches the group that a round has left, or nothing if this member no longer leads. */
  void watch(@Nullable Rebalance rebalance) {
    boolean isSettledByTraffic =
        rebalance != null
            && rebalance.agreed.balance != Profile.Balance.COUNT
            && rebalance.heldBack() == 0;
    watched =
        rebalance != null && isSettledByTraffic
            ? new Watched(rebalance, host.clock.millis())
            : null;
  }

  /** Returns the last verdict at once, and starts a measurement if one is due. */
  boolean isUneven() {
    Watched now = watched;
    if (now != null
        && !now.isWorthARebalance
        && host.clock.millis() - now.measuredAt >= windowMillis) {
      now.measuredAt = Long.MAX_VALUE;
      host.background.execute(
          () -> {
            try {
              now.isWorthARebalance = wouldImprove(now.rebalance);
            } catch (RuntimeException e) {
              LOG.warn("Could not tell whether traffic is uneven", e);
            }
            now.measuredAt = host.clock.millis();
          });
    }
    return now != null && now.isWorthARebalance;
  }

  /** Tries the very placement that a rebalance would make, as a rollout under way can change it. */
  private boolean wouldImprove(Rebalance rebalance) {
    Group group = rebalance.settledGroup();
    double[][] rates = meter.rates(group.topics(), rebalance.agreed.balance == Profile.Balance.LAG);
    return rates != null
        && Placement.trafficImbalance(group, rates, rebalance.agreed.copartition)
            > Traffic.TOLERATED
        && Placement.byTraffic(group, rates, rebalance.agreed.copartition).moves() > 0;
  }
}

package dev.ringwise.assignor.leader;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.RebalanceMXBean;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.traffic.Meter;
import dev.ringwise.placement.HomeCache;
import dev.ringwise.settings.Settings;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupAssignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupSubscription;
import org.apache.kafka.common.Cluster;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs the rounds that one member leads, and keeps what is of use from one round to the next. */
public final class Leader {
  private static final Logger LOG = LoggerFactory.getLogger(ConsistentHashAssignor.class);

  private final BrokerRacks racks = new BrokerRacks();
  private final HomeCache cache = new HomeCache();
  private final Advice advice = new Advice(LOG::warn);
  private final RebalanceMetrics metrics = new RebalanceMetrics();
  private final String groupId;
  private final Meter meter;
  private final TrafficWatch traffic;
  private @Nullable Plan unfinished;

  public Leader(Host host, Meter meter, Settings settings) {
    this.meter = meter;
    groupId = settings.text("group.id");
    traffic = new TrafficWatch(host, meter, settings);
  }

  public RebalanceMXBean metrics() {
    return metrics;
  }

  /** Returns whether a rebalance would even out the group's traffic. It never blocks. */
  public boolean isTrafficUneven() {
    return traffic.isUneven();
  }

  /** Runs one round. */
  public GroupAssignment assign(Cluster cluster, GroupSubscription subscriptions) {
    long start = System.nanoTime();
    Rebalance rebalance =
        new Rebalance(cluster, subscriptions.groupSubscription(), racks, meter, cache, unfinished);
    GroupAssignment assignment = rebalance.assignment();
    long nanos = System.nanoTime() - start;

    unfinished = rebalance.unfinished();
    advice.review(rebalance);
    if (rebalance.hasFailed()) {
      LOG.error(
          "Group {}: placing it failed, so it gets a plain, balanced, sticky placement. Please report this",
          groupId,
          rebalance.placement.failure());
    }
    LOG.info(
        "Group {}: {}; {} held back until revoked; took {} ms",
        groupId,
        rebalance.placement,
        rebalance.heldBack(),
        TimeUnit.NANOSECONDS.toMillis(nanos));
    List<String> standingBy = rebalance.standingBy();
    if (!standingBy.isEmpty()) {
      LOG.info("Group {}: {}", groupId, String.join("; ", standingBy));
    }
    metrics.set(rebalance, standingBy, nanos);
    traffic.watch(rebalance);
    return assignment;
  }

  /** Another member has led a round. */
  public void stepDown() {
    traffic.watch(null);
    unfinished = null;
  }
}

package dev.ringwise.assignor.leader;

import dev.ringwise.assignor.RebalanceMXBean;
import dev.ringwise.placement.Placement;
import java.util.List;

/** A leader's last round, as JMX shows it. */
final class RebalanceMetrics implements RebalanceMXBean {
  private int moves;
  private int minimumMoves;
  private int loadGap;
  private double shareAtHome;
  private double timeMillis;

  private List<String> standingBy = List.of();
  private double trafficImbalance;
  private long fallbacks;
  private long recordBytes;
  private int missingBackups;

  @Override
  public synchronized int getMissingBackups() {
    return missingBackups;
  }

  @Override
  public synchronized long getRecordBytes() {
    return recordBytes;
  }

  synchronized void set(Rebalance rebalance, List<String> standingBy, long nanos) {
    Placement placement = rebalance.placement;
    recordBytes = rebalance.recordBytes();
    missingBackups = rebalance.missingBackups();
    this.standingBy = standingBy;
    trafficImbalance = placement.trafficImbalance();
    fallbacks += rebalance.hasFailed() ? 1 : 0;
    moves = placement.moves();
    minimumMoves = placement.minimumMoves();
    loadGap = placement.loadGap();
    shareAtHome = placement.shareAtHome();
    timeMillis = nanos / 1e6;
  }

  @Override
  public synchronized long getFallbacks() {
    return fallbacks;
  }

  @Override
  public synchronized int getMoves() {
    return moves;
  }

  @Override
  public synchronized int getMinimumMoves() {
    return minimumMoves;
  }

  @Override
  public synchronized int getLoadGap() {
    return loadGap;
  }

  @Override
  public synchronized double getShareAtHome() {
    return shareAtHome;
  }

  @Override
  public synchronized double getTimeMillis() {
    return timeMillis;
  }

  @Override
  public synchronized List<String> getStandingBy() {
    return standingBy;
  }

  @Override
  public synchronized double getTrafficImbalance() {
    return trafficImbalance;
  }
}

package dev.ringwise.assignor;

import dev.ringwise.placement.Placement;
import java.lang.management.ManagementFactory;
import java.util.List;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.MBeanServerDelegate;
import javax.management.MBeanServerNotification;
import javax.management.Notification;
import javax.management.NotificationListener;
import javax.management.ObjectName;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Shows a leader's last round in JMX for as long as it leads and is open.
 *
 * <p>Kafka never tells an assignor that its consumer has closed, and its own hook for plug-in
 * metrics cannot load before 4.1. But every consumer registers an app-info bean and removes it on
 * close, so ours exists only while that one does.
 */
final class RebalanceMetrics implements NotificationListener {
  private static final Logger LOG = LoggerFactory.getLogger(RebalanceMetrics.class);

  private final String groupId;
  private final String clientId;
  private final Figures figures = new Figures();
  private @Nullable ObjectName registered;
  private volatile @Nullable ObjectName appInfo;

  RebalanceMetrics(String groupId, String clientId) {
    this.groupId = groupId;
    this.clientId = clientId;
  }

  synchronized void publish(Rebalance rebalance, List<String> standingBy, long nanos) {
    figures.set(rebalance, standingBy, nanos);
    if (registered != null || clientId.isEmpty()) {
      return;
    }
    try {
      MBeanServer server = ManagementFactory.getPlatformMBeanServer();
      appInfo = new ObjectName("kafka.consumer:type=app-info,id=" + asKafkaQuotes(clientId));
      if (server.isRegistered(appInfo)) {
        String name =
            "group=" + ObjectName.quote(groupId) + ",client-id=" + ObjectName.quote(clientId);
        registered =
            server
                .registerMBean(figures, new ObjectName("dev.ringwise:type=assignor," + name))
                .getObjectName();
        server.addNotificationListener(MBeanServerDelegate.DELEGATE_NAME, this, null, null);
      }
    } catch (JMException | RuntimeException e) {
      LOG.debug("No JMX metrics for client {}", clientId, e);
    }
  }

  synchronized void withdraw() {
    ObjectName name = registered;
    if (name == null) {
      return;
    }
    registered = null;
    try {
      MBeanServer server = ManagementFactory.getPlatformMBeanServer();
      server.removeNotificationListener(MBeanServerDelegate.DELEGATE_NAME, this);
      server.unregisterMBean(name);
    } catch (JMException | RuntimeException e) {
      LOG.debug("Could not remove the JMX metrics of client {}", clientId, e);
    }
  }

  @Override
  public void handleNotification(Notification notification, @Nullable Object handback) {
    // No lock until the bean is known to be ours: all of the JVM's registrations come through here.
    if (notification.getType().equals(MBeanServerNotification.UNREGISTRATION_NOTIFICATION)
        && ((MBeanServerNotification) notification).getMBeanName().equals(appInfo)) {
      withdraw();
    }
  }

  private static String asKafkaQuotes(String id) {
    return id.matches("[\\w%. \t-]*") ? id : ObjectName.quote(id);
  }

  private static final class Figures implements RebalanceMXBean {
    private int moves;
    private int minimumMoves;
    private int loadGap;
    private double shareAtHome;
    private double timeMillis;

    private List<String> standingBy = List.of();
    private double trafficImbalance;
    private long fallbacks;
    private long recordBytes;

    @Override
    public synchronized long getRecordBytes() {
      return recordBytes;
    }

    synchronized void set(Rebalance rebalance, List<String> standingBy, long nanos) {
      Placement placement = rebalance.placement;
      recordBytes = rebalance.recordBytes();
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
}

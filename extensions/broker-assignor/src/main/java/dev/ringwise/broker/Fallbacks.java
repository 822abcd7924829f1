package dev.ringwise.broker;

import dev.ringwise.placement.Placement;
import java.lang.management.ManagementFactory;
import java.util.concurrent.atomic.AtomicLong;
import javax.management.JMException;
import javax.management.ObjectName;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts the engine's failures, for all of this broker's assignors. */
final class Fallbacks implements FallbacksMXBean {
  private static final Logger LOG = LoggerFactory.getLogger(ConsistentHashGroupAssignor.class);
  private static final AtomicLong COUNT = new AtomicLong();

  static {
    try {
      ManagementFactory.getPlatformMBeanServer()
          .registerMBean(new Fallbacks(), new ObjectName("dev.ringwise:type=broker-assignor"));
    } catch (JMException | RuntimeException e) {
      LOG.debug("No JMX bean for the assignor", e);
    }
  }

  static void review(Placement placement) {
    if (placement.failure() != null) {
      COUNT.incrementAndGet();
      LOG.error(
          "Placing a group failed, so it gets a plain, balanced, sticky placement. Please report this",
          placement.failure());
    }
  }

  @Override
  public long getFallbacks() {
    return COUNT.get();
  }
}

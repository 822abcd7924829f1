package dev.ringwise.settings.jmx;

import java.lang.management.ManagementFactory;
import javax.management.JMException;
import javax.management.ObjectName;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Shows beans in JMX. A failure to do so is never worth more than a line in the debug log. */
public final class Beans {
  private static final Logger LOG = LoggerFactory.getLogger(Beans.class);

  private Beans() {}

  /**
   * Registers a bean under {@code dev.ringwise:} and its properties. Returns null if that fails.
   */
  public static @Nullable ObjectName register(Object bean, String properties) {
    try {
      return ManagementFactory.getPlatformMBeanServer()
          .registerMBean(bean, new ObjectName("dev.ringwise:" + properties))
          .getObjectName();
    } catch (JMException | RuntimeException e) {
      LOG.debug("Could not register the JMX bean {}", properties, e);
      return null;
    }
  }

  /** Removes what {@link #register} returned. */
  public static void unregister(@Nullable ObjectName name) {
    try {
      if (name != null) {
        ManagementFactory.getPlatformMBeanServer().unregisterMBean(name);
      }
    } catch (JMException | RuntimeException e) {
      LOG.debug("Could not remove the JMX bean {}", name, e);
    }
  }
}

package dev.ringwise.assignor;

import dev.ringwise.settings.Settings;
import dev.ringwise.settings.jmx.Beans;
import java.lang.management.ManagementFactory;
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
 * Shows a bean in JMX for no longer than its consumer is open.
 *
 * <p>Kafka never tells an assignor that its consumer has closed, and its own hook for plug-in
 * metrics cannot load before 4.1. But every consumer registers an app-info bean and removes it on
 * close, so ours exists only while that one does.
 */
final class ConsumerBean implements NotificationListener {
  private static final Logger LOG = LoggerFactory.getLogger(ConsumerBean.class);

  private final Object bean;
  private final String properties;
  private final String clientId;
  private @Nullable ObjectName registered;
  private volatile @Nullable ObjectName appInfo;

  ConsumerBean(Object bean, String type, Settings settings) {
    this.bean = bean;
    clientId = settings.text("client.id");
    properties =
        "type="
            + type
            + ",group="
            + ObjectName.quote(settings.text("group.id"))
            + ",client-id="
            + ObjectName.quote(clientId);
  }

  synchronized void show() {
    if (registered != null || clientId.isEmpty()) {
      return;
    }
    try {
      MBeanServer server = ManagementFactory.getPlatformMBeanServer();
      appInfo =
          appInfo != null
              ? appInfo
              : new ObjectName("kafka.consumer:type=app-info,id=" + asKafkaQuotes(clientId));
      registered = server.isRegistered(appInfo) ? Beans.register(bean, properties) : null;
      if (registered != null) {
        server.addNotificationListener(MBeanServerDelegate.DELEGATE_NAME, this, null, null);
      }
    } catch (JMException | RuntimeException e) {
      LOG.debug("No JMX metrics for client {}", clientId, e);
    }
  }

  synchronized void withdraw() {
    if (registered == null) {
      return;
    }
    Beans.unregister(registered);
    registered = null;
    try {
      ManagementFactory.getPlatformMBeanServer()
          .removeNotificationListener(MBeanServerDelegate.DELEGATE_NAME, this);
    } catch (JMException | RuntimeException e) {
      LOG.debug("Could not stop watching client {}", clientId, e);
    }
  }

  @Override
  public void handleNotification(Notification notification, @Nullable Object handback) {
    // No lock is taken until the bean is known to be ours, as all of the JVM's beans pass here.
    if (notification.getType().equals(MBeanServerNotification.UNREGISTRATION_NOTIFICATION)
        && ((MBeanServerNotification) notification).getMBeanName().equals(appInfo)) {
      withdraw();
    }
  }

  private static String asKafkaQuotes(String id) {
    return id.matches("[\\w%. \t-]*") ? id : ObjectName.quote(id);
  }
}

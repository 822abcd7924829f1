package dev.ringwise.spring;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.MBeanServerDelegate;
import javax.management.MBeanServerNotification;
import javax.management.Notification;
import javax.management.NotificationListener;
import javax.management.ObjectName;
import org.jspecify.annotations.Nullable;

/** Mirrors Ringwise's JMX beans in Micrometer, each for as long as it is registered. */
final class JmxMeters implements MeterBinder, NotificationListener, AutoCloseable {
  private final MBeanServer server = ManagementFactory.getPlatformMBeanServer();
  private final List<MeterRegistry> registries = new ArrayList<>();
  private final Map<ObjectName, List<Runnable>> removals = new HashMap<>();

  @Override
  public synchronized void bindTo(MeterRegistry registry) {
    try {
      if (registries.isEmpty()) {
        server.addNotificationListener(MBeanServerDelegate.DELEGATE_NAME, this, null, null);
      }
      registries.add(registry);
      server
          .queryNames(new ObjectName("dev.ringwise:*"), null)
          .forEach(name -> new Mirror(name, registry).register());
    } catch (JMException e) {
      throw new IllegalStateException("Cannot watch Ringwise's JMX beans", e);
    }
  }

  @Override
  public void handleNotification(Notification notification, @Nullable Object handback) {
    if (notification instanceof MBeanServerNotification change
        && change.getMBeanName().getDomain().equals("dev.ringwise")) {
      update(change.getMBeanName());
    }
  }

  @Override
  public synchronized void close() throws JMException {
    if (!registries.isEmpty()) {
      server.removeNotificationListener(MBeanServerDelegate.DELEGATE_NAME, this);
    }
    registries.clear();
    List.copyOf(removals.keySet()).forEach(this::update);
  }

  private synchronized void update(ObjectName name) {
    Objects.requireNonNullElse(removals.remove(name), List.<Runnable>of()).forEach(Runnable::run);
    if (server.isRegistered(name)) {
      registries.forEach(registry -> new Mirror(name, registry).register());
    }
  }

  /** The meters of one bean in one registry. */
  private final class Mirror {
    private final ObjectName bean;
    private final MeterRegistry registry;
    private final List<Tag> tags = new ArrayList<>();

    Mirror(ObjectName bean, MeterRegistry registry) {
      this.bean = bean;
      this.registry = registry;
      bean.getKeyPropertyList()
          .forEach(
              (key, value) -> {
                if (!key.equals("type")) {
                  tags.add(
                      Tag.of(
                          key.replace('-', '.'),
                          value.startsWith("\"") ? ObjectName.unquote(value) : value));
                }
              });
    }

    void register() {
      switch (String.valueOf(bean.getKeyProperty("type"))) {
        case "member" -> {
          for (String state : List.of("active", "standing by", "draining")) {
            add(
                Gauge.builder("ringwise.member.state", () -> state.equals(read("State")) ? 1 : 0)
                    .tags(tags)
                    .tag("state", state)
                    .register(registry));
          }
          gauge("member.partitions.held", "HeldPartitions");
          gauge("member.partitions.warming", "WarmingPartitions");
          gauge("member.partitions.paused", "PausedPartitions");
          counter("member.rebalance.pause.millis", "RebalancePauseMillis");
          counter("member.handovers", "WarmHandOvers", "kind", "warm");
          counter("member.handovers", "ColdHandOvers", "kind", "cold");
        }
        case "pod" -> {
          for (String state : List.of("Loading", "Failing", "Warm")) {
            add(
                Gauge.builder("ringwise.pod.states", () -> number(state + "States"))
                    .tags(tags)
                    .tag("state", state.toLowerCase(Locale.ROOT))
                    .register(registry));
          }
          gauge("pod.waiting.millis", "WaitingMillis");
          gauge("pod.partitions.paused", "PausedPartitions");
          counter("pod.loads", "Loads");
          counter("pod.load.millis", "LoadMillis");
          counter("pod.reloads", "ReloadsOnRequest", "cause", "request");
          counter("pod.reloads", "ReloadsAfterFailures", "cause", "failures");
          counter("pod.reloads", "ReloadsAfterTimeout", "cause", "timeout");
          counter("pod.drains.cut.short", "DrainsCutShort");
        }
        case "store" -> {
          gauge("store.keys", "Keys");
          gauge("store.bytes", "Bytes");
          gauge("store.bytes.in.memory", "BytesInMemory");
          gauge("store.partitions.waiting", "WaitingPartitions");
          gauge("store.partitions.waited.for", "WaitingFor");
          gauge("store.problems", "Problems");
          counter("store.records.skipped", "SkippedRecords");
          counter("store.records.stray", "StrayRecords");
          counter("store.repairs", "Repairs");
          counter("store.moved.keys", "MovedKeys");
          counter("store.write.wait.millis", "WriteWaitMillis");
        }
        case "assignor" -> {
          gauge("leader.missing.backups", "MissingBackups");
          gauge("leader.moves", "Moves");
          gauge("leader.minimum.moves", "MinimumMoves");
          gauge("leader.load.gap", "LoadGap");
          gauge("leader.share.at.home", "ShareAtHome");
          gauge("leader.traffic.imbalance", "TrafficImbalance");
          gauge("leader.standing.by", "StandingBy");
          gauge("leader.time.millis", "TimeMillis");
          gauge("leader.record.bytes", "RecordBytes");
          counter("leader.fallbacks", "Fallbacks");
        }
        case "growth-gate" -> gauge("gate.partitions.held", "HeldPartitions");
        default -> {}
      }
    }

    private void gauge(String name, String attribute) {
      add(Gauge.builder("ringwise." + name, () -> number(attribute)).tags(tags).register(registry));
    }

    /**
     * A counter reads 0 the first time. Prometheus sees only increases, so it would miss whatever
     * was counted before its first scrape.
     */
    private void counter(String name, String attribute, String... more) {
      AtomicBoolean wasRead = new AtomicBoolean();
      add(
          FunctionCounter.builder(
                  "ringwise." + name,
                  this,
                  mirror -> wasRead.getAndSet(true) ? mirror.number(attribute) : 0)
              .tags(tags)
              .tags(more)
              .register(registry));
    }

    /** Micrometer refers to a counter's source weakly, so the removal keeps this mirror alive. */
    private void add(Meter meter) {
      removals.computeIfAbsent(bean, key -> new ArrayList<>()).add(() -> registry.remove(meter));
    }

    /** A list counts as its length. */
    private double number(String attribute) {
      Object value = read(attribute);
      return value instanceof Object[] list
          ? list.length
          : value instanceof Number number ? number.doubleValue() : Double.NaN;
    }

    /** Returns null if the bean has just gone. */
    private @Nullable Object read(String attribute) {
      try {
        return server.getAttribute(bean, attribute);
      } catch (JMException e) {
        return null;
      }
    }
  }
}

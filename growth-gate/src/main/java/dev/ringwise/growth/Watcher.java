package dev.ringwise.growth;

import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.GrowthStep;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import javax.management.JMException;
import javax.management.ObjectName;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Checks the {@link Fences} of the steps whose topics a consumer reads. Its thread, its connection
 * and its JMX bean exist only until those steps are over. A failure keeps the gate shut.
 */
final class Watcher implements GrowthGateMXBean {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);
  private static final AtomicInteger IDS = new AtomicInteger();
  private static final long CHECK_MS = 500;

  /** Once its own gate is open, a consumer watches on only for members that are still to come. */
  private static final long CHECK_WHEN_OPEN_MS = 5_000;

  private static final long LOG_NANOS = TimeUnit.SECONDS.toNanos(30);

  private final Supplier<Fences> newFences;
  private final String group;
  private final Set<GrowthStep> open = ConcurrentHashMap.newKeySet();

  private final Set<GrowthStep> over = ConcurrentHashMap.newKeySet();
  private final Map<GrowthStep, Map<TopicPartition, Long>> known = new ConcurrentHashMap<>();
  private final AtomicReference<@Nullable Map<TopicPartition, OffsetAndMetadata>> news =
      new AtomicReference<>();
  private List<GrowthStep> steps = List.of();
  private @Nullable Thread thread;
  private volatile List<String> held = List.of();
  private volatile List<String> waitingFor = List.of();

  Watcher(String group, Supplier<Fences> newFences) {
    this.group = group;
    this.newFences = newFences;
  }

  boolean isOpen(GrowthStep step) {
    return open.contains(step);
  }

  /** Returns an old partition's fence, which lies beyond all offsets until it is known. */
  long fence(GrowthStep step, TopicPartition partition) {
    return known.getOrDefault(step, Map.of()).getOrDefault(partition, Long.MAX_VALUE);
  }

  /** Returns the group's commits once for each time that they are read, and otherwise null. */
  @Nullable Map<TopicPartition, OffsetAndMetadata> takeCommits() {
    return news.getAndSet(null);
  }

  synchronized void watch(List<GrowthStep> read, Set<TopicPartition> partitions) {
    steps = read;
    held =
        partitions.stream()
            .sorted(
                Comparator.comparing(TopicPartition::topic)
                    .thenComparing(TopicPartition::partition))
            .map(String::valueOf)
            .collect(Collectors.toList());
    if (thread == null && !over.containsAll(steps)) {
      thread = new Thread(this::run, "ringwise-growth-gate");
      thread.setDaemon(true);
      thread.start();
    }
  }

  synchronized void close() {
    steps = List.of();
    notifyAll();
  }

  @Override
  public List<String> getHeldPartitions() {
    return held;
  }

  @Override
  public List<String> getWaitingFor() {
    return waitingFor;
  }

  private void run() {
    ObjectName bean = register();
    try (Fences fences = newFences.get()) {
      String logged = "";
      long loggedAt = 0;
      for (List<GrowthStep> shut = next(0); !shut.isEmpty(); shut = next(CHECK_MS)) {
        List<String> waiting = new ArrayList<>();
        shut.forEach(step -> waiting.addAll(check(fences, step)));
        waitingFor = waiting;
        // A wait for a time is said once. Offsets change, or fail to, and are said again.
        String kind = waiting.toString().replaceAll("\\d", "");
        if (!waiting.isEmpty()
            && !held.isEmpty()
            && (!kind.equals(logged)
                || (!kind.startsWith("[the time") && System.nanoTime() - loggedAt > LOG_NANOS))) {
          LOG.info("Group {}: holding {} back, waiting for {}", group, held, waiting);
          logged = kind;
          loggedAt = System.nanoTime();
        }
      }
    } finally {
      unregister(bean);
    }
  }

  /** Waits, and returns the steps still to check. With none, this thread counts as ended. */
  @SuppressWarnings("WaitNotInLoop") // Waking early only brings a check forward.
  private synchronized List<GrowthStep> next(long millis) {
    try {
      if (millis > 0 && !over.containsAll(steps)) {
        wait(open.containsAll(steps) ? CHECK_WHEN_OPEN_MS : millis);
      }
    } catch (InterruptedException e) {
      LOG.debug("Interrupted, but the gate still needs its checks", e);
    }
    List<GrowthStep> shut =
        steps.stream().filter(step -> !over.contains(step)).collect(Collectors.toList());
    thread = shut.isEmpty() ? null : thread;
    return shut;
  }

  private List<String> check(Fences fences, GrowthStep step) {
    try {
      List<String> waiting = fences.waitingFor(step);
      if (!fences.of(step).isEmpty()) {
        known.put(step, fences.of(step));
        news.set(fences.commits());
      }
      if (waiting.isEmpty() && open.add(step)) {
        LOG.info("Group {}: the gate of {} is open", group, step);
      }
      if (fences.isOver(step)) {
        over.add(step);
      }
      return waiting;
    } catch (ExecutionException | InterruptedException | RuntimeException e) {
      return List.of(
          "an answer from the brokers (" + Objects.toString(e.getCause(), e.toString()) + ")");
    }
  }

  private @Nullable ObjectName register() {
    try {
      ObjectName name =
          new ObjectName(
              "dev.ringwise:type=growth-gate,group="
                  + ObjectName.quote(group)
                  + ",id="
                  + IDS.incrementAndGet());
      return ManagementFactory.getPlatformMBeanServer().registerMBean(this, name).getObjectName();
    } catch (JMException | RuntimeException e) {
      LOG.debug("No JMX bean for the gate of group {}", group, e);
      return null;
    }
  }

  private void unregister(@Nullable ObjectName bean) {
    try {
      if (bean != null) {
        ManagementFactory.getPlatformMBeanServer().unregisterMBean(bean);
      }
    } catch (JMException | RuntimeException e) {
      LOG.debug("Could not remove the JMX bean of the gate of group {}", group, e);
    }
  }
}

package dev.ringwise.growth;

import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.growth.GrowthStep;
import dev.ringwise.settings.jmx.Beans;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.management.ObjectName;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.GroupAuthorizationException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Checks the {@link Fences} of the steps that a consumer is waiting at, and says what they wait
 * for. Its thread, its connections and its JMX bean exist only while there is such a step, or a
 * fence still to find.
 */
final class Watcher implements GrowthGateMXBean {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);
  private static final AtomicInteger IDS = new AtomicInteger();
  private static final long CHECK_MS = 500;
  private static final long REPEAT_NANOS = TimeUnit.SECONDS.toNanos(30);

  /** What a consumer needs to know of one step. */
  static final class Need {
    final boolean commits;
    final boolean subscribes;

    /** The old partitions that it has sought on, whose fences it needs whatever is committed. */
    final Set<TopicPartition> rewound;

    /**
     * The old partitions that it holds, and whose fences are not known. They are found at once,
     * because a fence that was first found after a seek would lie at that later time's end.
     */
    final Set<TopicPartition> unfenced;

    Need(
        boolean commits,
        boolean subscribes,
        Set<TopicPartition> rewound,
        Set<TopicPartition> unfenced) {
      this.commits = commits;
      this.subscribes = subscribes;
      this.rewound = Set.copyOf(rewound);
      this.unfenced = unfenced;
    }
  }

  private final Supplier<Fences> newFences;
  private final String group;
  private final Map<GrowthStep, Map<TopicPartition, Long>> fences = new ConcurrentHashMap<>();

  /** By step, once it has been checked: the old partitions that the group has not passed. */
  private final Map<GrowthStep, Set<TopicPartition>> behind = new ConcurrentHashMap<>();

  private Map<GrowthStep, Need> needs = Map.of();
  private boolean running;
  private volatile Set<TopicPartition> held = Set.of();
  private volatile List<String> waitingFor = List.of();

  Watcher(String group, Supplier<Fences> newFences) {
    this.group = group;
    this.newFences = newFences;
  }

  /** Returns whether the group has passed every fence but those of the partitions excused. */
  boolean hasPassed(GrowthStep step, Predicate<TopicPartition> excused) {
    Set<TopicPartition> left = behind.get(step);
    return left != null && left.stream().allMatch(excused);
  }

  /** Returns an old partition's fence, or {@link Fences#UNKNOWN}. */
  long fence(GrowthStep step, TopicPartition partition) {
    return fences.getOrDefault(step, Map.of()).getOrDefault(partition, Fences.UNKNOWN);
  }

  synchronized void watch(Map<GrowthStep, Need> needed, Set<TopicPartition> paused) {
    needs = needed;
    held = paused;
    if (!running
        && needs.entrySet().stream().anyMatch(need -> isWanted(need.getKey(), need.getValue()))) {
      running = true;
      Thread thread = new Thread(this::run, "ringwise-growth-gate");
      thread.setDaemon(true);
      thread.start();
    }
  }

  void close() {
    watch(Map.of(), Set.of());
  }

  @Override
  public List<String> getHeldPartitions() {
    return held.stream()
        .sorted(
            Comparator.comparing(TopicPartition::topic).thenComparing(TopicPartition::partition))
        .map(String::valueOf)
        .collect(Collectors.toList());
  }

  @Override
  public List<String> getWaitingFor() {
    return waitingFor;
  }

  private boolean isWanted(GrowthStep step, Need need) {
    boolean isDue = fences.containsKey(step);
    return !held.isEmpty()
        || !isDue
        || Stream.concat(need.rewound.stream(), need.unfenced.stream())
            .anyMatch(p -> fence(step, p) == Fences.UNKNOWN);
  }

  private void run() {
    ObjectName bean =
        Beans.register(
            this,
            "type=growth-gate,group=" + ObjectName.quote(group) + ",id=" + IDS.incrementAndGet());
    try (Fences brokers = newFences.get()) {
      String said = "";
      long saidAt = 0;
      for (Map<GrowthStep, Need> next = next(0); !next.isEmpty(); next = next(CHECK_MS)) {
        List<String> waiting = new ArrayList<>();
        next.forEach((step, need) -> waiting.addAll(check(brokers, step, need)));
        waitingFor = waiting;
        // Offsets change at every check, so a new line is worth it only if the rest has changed.
        String kind = waiting.toString().replaceAll("\\d", "");
        boolean isStuck =
            !kind.startsWith("[the time") && System.nanoTime() - saidAt > REPEAT_NANOS;
        if (!waiting.isEmpty() && !held.isEmpty() && (!kind.equals(said) || isStuck)) {
          if (kind.equals(said)) {
            LOG.warn(
                "Group {}: still holding {} back, waiting for {}. {}",
                group,
                getHeldPartitions(),
                waiting,
                Fences.CURE);
          } else {
            LOG.info(
                "Group {}: holding {} back, waiting for {}", group, getHeldPartitions(), waiting);
          }
          said = kind;
          saidAt = System.nanoTime();
        }
      }
      if (!said.isEmpty()) {
        LOG.info("Group {}: this consumer holds no partition back any more", group);
      }
    } finally {
      Beans.unregister(bean);
    }
  }

  /** Waits, and returns what is still to check. With nothing, this thread counts as ended. */
  @SuppressWarnings("WaitNotInLoop") // Waking early only brings a check forward.
  private synchronized Map<GrowthStep, Need> next(long millis) {
    try {
      TimeUnit.MILLISECONDS.timedWait(this, millis);
    } catch (InterruptedException e) {
      LOG.debug("Interrupted, but the gate still needs its checks", e);
    }
    Map<GrowthStep, Need> wanted = new HashMap<>(needs);
    wanted.entrySet().removeIf(need -> !isWanted(need.getKey(), need.getValue()));
    running = !wanted.isEmpty();
    return wanted;
  }

  /** Returns what a step waits for. A failure keeps it shut. */
  private List<String> check(Fences brokers, GrowthStep step, Need need) {
    if (!brokers.isDue(step)) {
      return List.of(brokers.timeOf(step));
    }
    Map<TopicPartition, Long> known =
        fences.computeIfAbsent(step, any -> new ConcurrentHashMap<>());
    List<String> waiting = new ArrayList<>();
    try {
      brokers.find(step, need.rewound, known);
      need.rewound.forEach(
          p -> waiting.add("this consumer to read " + p + " up to its fence, after a seek"));
      if (need.commits) {
        Map<TopicPartition, String> left = brokers.behind(step, known);
        behind.put(step, left.keySet());
        waiting.addAll(left.values());
      }
      brokers.find(step, need.unfenced, known);
    } catch (ExecutionException | InterruptedException | RuntimeException e) {
      if (e.getCause() instanceof GroupAuthorizationException && !need.subscribes) {
        // A consumer that assigns itself partitions, and cannot commit, takes no part in the group.
        behind.put(step, Set.of());
      } else {
        waiting.add("an answer from the brokers (" + Fences.causeOf(e) + ")");
      }
    }
    return waiting;
  }
}

package dev.ringwise.demo;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.partitioner.ConsistentHashPartitioner;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import dev.ringwise.store.kafka.StoreMXBean;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;
import javax.management.JMX;
import javax.management.MBeanServer;
import javax.management.MalformedObjectNameException;
import javax.management.ObjectName;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * The counting service under one partitioner, taken through an {@link Expansion}. Every key is
 * counted before the growth and after it.
 */
final class Grower implements AutoCloseable, CountingPod.Listener {
  static final int PODS = 3;
  static final int FROM = CountingPod.PARTITIONS;
  static final int TO = FROM + 1;
  static final Duration WAIT = Duration.ofSeconds(2);

  /** The pods have so long to start and catch up. Then the topic grows in any case. */
  private static final Duration START = Duration.ofSeconds(6);

  /** From then until the producer switches. */
  private static final Duration NOTICE = Duration.ofSeconds(3);

  private static final int PER_SECOND = 500;
  private static final int COMMIT_MILLIS = 500;

  /**
   * What the growth did.
   *
   * @param keysMoved the share of keys that the producer now sends to another partition
   * @param stateMoved the share of keys whose counts the stores moved
   * @param wrongCounts the keys that do not have exactly one count, equal to the records sent
   * @param unread the records that no pod has received
   */
  record Outcome(
      double keysMoved,
      double stateMoved,
      long wrongCounts,
      long unread,
      long movingWaitMillis,
      long otherWaitMillis) {}

  private final Lane lane;
  private final String topic;
  private final boolean isRingwise;
  private final Map<String, Object> ofConsumers;
  private final List<CountingPod> pods = new CopyOnWriteArrayList<>();
  private Map<String, Integer> partitionBefore = Map.of();
  private volatile boolean hasReadTheNewPartition;
  private boolean closed;

  /** Each key's longest wait, among the records that were sent between these two times. */
  private final Map<String, Long> waits = new ConcurrentHashMap<>();

  private volatile long timedFrom = Long.MAX_VALUE;
  private volatile long timedUntil = Long.MAX_VALUE;

  Grower(Lane lane, Protocol protocol, boolean isRingwise) {
    this.lane = lane;
    this.isRingwise = isRingwise;
    topic = lane.topic(CountingPod.INPUT);
    ofConsumers = new HashMap<>(protocol.settings(ConsistentHashAssignor.NAME));
    ofConsumers.put("metadata.max.age.ms", 500);
    ofConsumers.put("auto.commit.interval.ms", COMMIT_MILLIS);
  }

  void run() {
    CountingPod.prepare(lane);
    Map<String, Object> ofProducer = new HashMap<>();
    if (isRingwise) {
      ofProducer.put("partitioner.class", ConsistentHashPartitioner.class);
    }
    lane.produce(ofProducer, PER_SECOND, DemoProducer.KEYS).sendEveryKey();
    partitionBefore = lane.ledger.partitionOfKey(topic);

    Instant latestGrowth = Instant.now().plus(START);
    GrowthStep step = new GrowthStep(topic, FROM, TO, latestGrowth.plus(NOTICE));
    if (isRingwise) {
      ofProducer.put(Settings.GROW, step.toString());
      ofConsumers.putAll(
          Map.of(Settings.GROW, step.toString(), Settings.GROW_WAIT, WAIT.toMillis()));
    }
    DemoProducer producer = lane.produce(ofProducer, PER_SECOND, DemoProducer.KEYS);
    startPods();
    await("the pods", () -> isPast(latestGrowth) || hasCaughtUp());

    timedFrom = System.currentTimeMillis();
    lane.grow(CountingPod.INPUT, TO);
    await("the switch", () -> isPast(step.at.plus(WAIT)));
    await("the new partition", () -> isRingwise ? hasReadTheNewPartition : hasRefusedTheGrowth());
    timedUntil = System.currentTimeMillis();

    producer.sendEveryKey();
    lane.stopProducing();
    if (isRingwise) {
      lane.drain();
    } else {
      await("the old partitions", () -> lane.ledger.missingIn(number -> number < FROM) == 0);
    }
  }

  Outcome outcome() {
    Map<String, Integer> partitionAfter = lane.ledger.partitionOfKey(topic);
    Predicate<String> hasMoved =
        key -> !Objects.equals(partitionBefore.get(key), partitionAfter.get(key));
    Map<String, Long> truth = lane.ledger.counts();
    Map<String, List<Long>> stored = storedCounts();
    double keys = truth.size();
    return new Outcome(
        truth.keySet().stream().filter(hasMoved).count() / keys,
        stores().mapToLong(StoreMXBean::getMovedKeys).sum() / keys,
        truth.entrySet().stream()
            .filter(count -> !List.of(count.getValue()).equals(stored.get(count.getKey())))
            .count(),
        lane.ledger.missing(),
        longestWait(hasMoved),
        longestWait(hasMoved.negate()));
  }

  @Override
  public void received(ConsumerRecord<String, String> record) {
    lane.ledger.received(record);
    if (record.timestamp() >= timedFrom && record.timestamp() < timedUntil) {
      waits.merge(record.key(), System.currentTimeMillis() - record.timestamp(), Math::max);
    }
    if (record.partition() >= FROM) {
      hasReadTheNewPartition = true;
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    Lane.inParallel(pods, CountingPod::close);
  }

  private synchronized void startPods() {
    checkOpen();
    for (int i = 0; i < PODS; i++) {
      pods.add(new CountingPod(lane, "counter-" + i, ofConsumers, this));
    }
  }

  private boolean hasCaughtUp() {
    return pods.stream().allMatch(pod -> pod.isReady() && pod.owns.size() == FROM / PODS)
        && lane.ledger.missing() < PER_SECOND / 5;
  }

  private boolean hasRefusedTheGrowth() {
    return stores()
        .flatMap(store -> store.getProblems().stream())
        .anyMatch(problem -> problem.contains(Settings.GROW));
  }

  /** A key has several counts if several partitions have counted it. */
  private Map<String, List<Long>> storedCounts() {
    Map<String, List<Long>> stored = new HashMap<>();
    for (CountingPod pod : pods) {
      pod.counts.forEach(
          (key, count) -> stored.computeIfAbsent(key, any -> new ArrayList<>()).add(count));
    }
    return stored;
  }

  private long longestWait(Predicate<String> keys) {
    return waits.entrySet().stream()
        .filter(wait -> keys.test(wait.getKey()))
        .mapToLong(Map.Entry::getValue)
        .max()
        .orElse(0);
  }

  /** Returns the metrics of each pod's store. */
  private Stream<StoreMXBean> stores() {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    try {
      ObjectName pattern =
          new ObjectName("dev.ringwise:type=store,group=" + ObjectName.quote(lane.group) + ",*");
      return server.queryNames(pattern, null).stream()
          .map(name -> JMX.newMXBeanProxy(server, name, StoreMXBean.class));
    } catch (MalformedObjectNameException e) {
      throw new IllegalStateException(e);
    }
  }

  private void await(String what, BooleanSupplier condition) {
    Lane.waitFor(what)
        .until(
            () -> {
              checkOpen();
              return condition.getAsBoolean();
            });
  }

  private synchronized void checkOpen() {
    if (closed) {
      throw new Failure("Interrupted");
    }
  }

  private static boolean isPast(Instant time) {
    return Instant.now().isAfter(time);
  }
}

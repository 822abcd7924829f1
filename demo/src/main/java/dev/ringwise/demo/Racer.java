package dev.ringwise.demo;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.settings.Settings;
import dev.ringwise.store.kafka.LoaderHook;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.CloseOptions.GroupMembershipOperation;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** One way to run the counting service, taken through a {@link Race}. */
final class Racer implements AutoCloseable, CountingPod.Listener {
  static final int PARTITIONS = CountingPod.PARTITIONS;
  static final int PODS = 3;
  static final int HEARTBEAT_MILLIS = 300;
  static final int SESSION_MILLIS = 6_000;

  enum Kind {
    BACKUPS("consistent-hash, backups"),
    WARM("consistent-hash, warm"),
    COOPERATIVE_STICKY("cooperative-sticky"),
    STATIC("cooperative-sticky, static"),
    UNIFORM("uniform");

    final String title;

    Kind(String title) {
      this.title = title;
    }

    boolean isRingwise() {
      return this == BACKUPS || this == WARM;
    }
  }

  /**
   * What one event cost.
   *
   * @param copies the most partitions whose state was in memory or being loaded at one time
   */
  record Cost(
      long waitMillis,
      int loaded,
      int handOvers,
      int rebalances,
      int copies,
      long shutdownMillis) {}

  final Kind kind;
  final Lane lane;
  final List<Cost> costs = new ArrayList<>();

  private final SlowLoader loader;
  private final AtomicInteger handOvers = new AtomicInteger();
  private final Duration loadTime;
  private final Map<String, CountingPod> pods = new ConcurrentSkipListMap<>();
  private int revision;
  private long shutdownMillis;
  private boolean closed;

  Racer(Kind kind, Lane lane, Duration loadTime) {
    this.kind = kind;
    this.lane = lane;
    this.loadTime = loadTime;
    loader = new SlowLoader(loadTime);
  }

  void begin() {
    CountingPod.prepare(lane);
    IntStream.range(0, PODS).forEach(i -> start(nameOf(i)));
    settle();
    lane.produce(Map.of(), 100, 1_000);
    settle();
  }

  void measure(Consumer<Racer> event) {
    int generation = generation();
    lane.ledger.longestWait.reset();
    shutdownMillis = 0;
    loader.reset();
    handOvers.set(0);
    event.accept(this);
    costs.add(
        new Cost(
            lane.ledger.longestWait.get(),
            loader.loads.get(),
            handOvers.get(),
            generation() - generation,
            loader.mostStates.get(),
            shutdownMillis));
  }

  /** Replaces a pod that the last event has lost. */
  void recover() {
    if (pods.size() == PODS - 1) {
      start(nameOf(PODS - 1));
      settle();
    }
  }

  /** A pod closes its consumer at once, as on a spot instance. */
  void stopWithNoDrain() {
    lose(GroupMembershipOperation.LEAVE_GROUP);
  }

  /** A pod goes without a word, so Kafka notices only when its session ends. */
  void crash() {
    lose(GroupMembershipOperation.REMAIN_IN_GROUP);
  }

  void scaleUp() {
    start(nameOf(PODS));
    settle();
  }

  void scaleDown() {
    stop(nameOf(PODS), GroupMembershipOperation.LEAVE_GROUP);
    settle();
  }

  /** A Deployment starts each new pod before it stops an old one. */
  void rollOut() {
    List<String> old = List.copyOf(pods.keySet());
    revision++;
    for (int i = 0; i < old.size(); i++) {
      start(nameOf(i));
      settle();
      stop(old.get(i), GroupMembershipOperation.LEAVE_GROUP);
      settle();
    }
  }

  /**
   * A StatefulSet restarts each pod under its old name. A static member keeps its place meanwhile.
   */
  void roll() {
    for (int i = PODS - 1; i >= 0; i--) {
      if (kind == Kind.STATIC) {
        stop(nameOf(i), GroupMembershipOperation.REMAIN_IN_GROUP);
      } else {
        stop(nameOf(i), GroupMembershipOperation.LEAVE_GROUP);
        settle();
      }
      start(nameOf(i));
      settle();
    }
  }

  @Override
  public void received(ConsumerRecord<String, String> record) {
    lane.ledger.received(record);
  }

  @Override
  public void assigned(int partitions) {
    handOvers.addAndGet(partitions);
  }

  @Override
  public synchronized void close() {
    closed = true;
    Lane.inParallel(List.copyOf(pods.values()), CountingPod::close);
  }

  private void lose(GroupMembershipOperation operation) {
    requireNonNull(pods.remove(nameOf(PODS - 1))).stop(operation);
    settle();
  }

  private String nameOf(int pod) {
    return "counter" + revision + "-" + pod;
  }

  private synchronized void start(String name) {
    checkOpen();
    Map<String, Object> settings = new HashMap<>(Map.of(LoaderHook.KEY, loader));
    if (kind == Kind.UNIFORM) {
      settings.putAll(Protocol.CONSUMER.settings("uniform"));
    } else {
      settings.putAll(
          Protocol.CLASSIC.settings(
              kind.isRingwise() ? ConsistentHashAssignor.NAME : "cooperative-sticky"));
      settings.put("heartbeat.interval.ms", HEARTBEAT_MILLIS);
      settings.put("session.timeout.ms", SESSION_MILLIS);
    }
    // Under the consumer protocol, only a static member can close without leaving, as in a crash.
    if (kind == Kind.STATIC || kind == Kind.UNIFORM) {
      settings.put("group.instance.id", name);
    } else if (kind.isRingwise()) {
      settings.put(Settings.REVISION, "v" + revision);
      settings.put(Settings.BACKUPS, kind == Kind.BACKUPS ? 1 : 0);
    }
    pods.put(name, new CountingPod(lane, name, settings, this));
  }

  private void stop(String name, GroupMembershipOperation operation) {
    long start = System.nanoTime();
    CountingPod pod = requireNonNull(pods.get(name));
    pod.drain();
    pod.stop(operation);
    pods.remove(name);
    shutdownMillis =
        Math.max(shutdownMillis, TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start));
  }

  /** Waits until all is owned, nothing is loading or about to move, and no record is overdue. */
  private void settle() {
    Lane.waitFor("group " + lane.group + " to settle")
        .atMost(loadTime.multipliedBy(6).plusSeconds(90))
        .during(Duration.ofMillis(3 * HEARTBEAT_MILLIS))
        .until(
            () -> {
              checkOpen();
              return pods.values().stream().allMatch(this::isReady)
                  && loader.loading.get() == 0
                  && loader.states.get() == PARTITIONS * (kind == Kind.BACKUPS ? 2 : 1)
                  && isSharedEvenly()
                  && lane.ledger.missing() < 50;
            });
  }

  /** Kafka's assignors give every pod a share, though not always in its first assignment. */
  private boolean isReady(CountingPod pod) {
    return pod.isReady() && (kind.isRingwise() || !pod.owns.isEmpty());
  }

  /** A pod that holds nothing is standing by, and does not count. */
  private boolean isSharedEvenly() {
    IntSummaryStatistics held =
        pods.values().stream()
            .mapToInt(pod -> pod.owns.size())
            .filter(count -> count > 0)
            .summaryStatistics();
    return held.getSum() == PARTITIONS && held.getMax() - held.getMin() <= 1;
  }

  private synchronized void checkOpen() {
    if (closed) {
      throw new Failure("Interrupted");
    }
  }

  private int generation() {
    return pods.values().stream().mapToInt(pod -> pod.generation).max().orElse(0);
  }
}

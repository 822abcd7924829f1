package dev.ringwise.demo;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.settings.Settings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.CloseOptions.GroupMembershipOperation;

/** One way to run the counting service, taken through a {@link Race}. */
final class Racer implements AutoCloseable {
  static final String INPUT = "clicks";
  static final String CHANGELOG = "counts";
  static final int PARTITIONS = 12;
  static final int PODS = 3;
  static final int HEARTBEAT_MILLIS = 300;

  enum Kind {
    WARM("consistent-hash, warm"),
    COOPERATIVE_STICKY("cooperative-sticky"),
    STATIC("cooperative-sticky, static"),
    UNIFORM("uniform");

    final String title;

    Kind(String title) {
      this.title = title;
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
      int rebalances,
      int copies,
      int cancelled,
      long shutdownMillis) {}

  final Kind kind;
  final Lane lane;
  final List<Cost> costs = new ArrayList<>();
  final AtomicInteger cancelled = new AtomicInteger();
  private final Duration loadTime;
  private final Map<String, CountingPod> pods = new ConcurrentSkipListMap<>();
  private final AtomicInteger loaded = new AtomicInteger();
  private final AtomicInteger copies = new AtomicInteger();
  private int revision;
  private long shutdownMillis;
  private boolean closed;

  Racer(Kind kind, Lane lane, Duration loadTime) {
    this.kind = kind;
    this.lane = lane;
    this.loadTime = loadTime;
  }

  void begin() {
    lane.createTopic(INPUT, PARTITIONS);
    lane.createChangelog(CHANGELOG, PARTITIONS);
    IntStream.range(0, PODS).forEach(i -> start(nameOf(i)));
    settle();
    lane.produce(Map.of(), 100, 1_000);
    settle();
  }

  void measure(Consumer<Racer> event) {
    int generation = generation();
    lane.ledger.longestWait.reset();
    shutdownMillis = 0;
    copies.set(PARTITIONS);
    loaded.set(0);
    cancelled.set(0);
    event.accept(this);
    costs.add(
        new Cost(
            lane.ledger.longestWait.get(),
            loaded.get(),
            generation() - generation,
            copies.get(),
            cancelled.get(),
            shutdownMillis));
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
      stop(nameOf(i), GroupMembershipOperation.DEFAULT);
      if (kind != Kind.STATIC) {
        settle();
      }
      start(nameOf(i));
      settle();
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    pods.values().forEach(pod -> pod.stop(GroupMembershipOperation.LEAVE_GROUP));
  }

  private String nameOf(int pod) {
    return "counter" + revision + "-" + pod;
  }

  private synchronized void start(String name) {
    checkOpen();
    Map<String, Object> settings = new HashMap<>(lane.connection);
    settings.putAll(
        Map.of(
            "group.id",
            lane.group,
            "client.id",
            lane.group + "-" + name,
            "auto.offset.reset",
            "earliest"));
    if (kind == Kind.UNIFORM) {
      settings.putAll(Protocol.CONSUMER.settings("uniform"));
    } else {
      settings.putAll(
          Protocol.CLASSIC.settings(
              kind == Kind.WARM ? ConsistentHashAssignor.NAME : "cooperative-sticky"));
      settings.put("heartbeat.interval.ms", HEARTBEAT_MILLIS);
    }
    if (kind == Kind.STATIC) {
      settings.put("group.instance.id", name);
    } else if (kind == Kind.WARM) {
      settings.put(Settings.REVISION, "v" + revision);
    }
    pods.put(name, new CountingPod(this, settings, kind == Kind.WARM, this::loadSlowly));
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

  /**
   * The real changelog is small, so a delay stands in for a large one. Partitions load side by
   * side.
   */
  private void loadSlowly(Runnable load) {
    loaded.incrementAndGet();
    copies.accumulateAndGet(
        pods.values().stream().mapToInt(pod -> pod.owns.size() + pod.loads.size()).sum(),
        Math::max);
    CompletableFuture.delayedExecutor(
            loadTime.toMillis(), TimeUnit.MILLISECONDS, task -> new Thread(task, "loader").start())
        .execute(load);
  }

  /** Waits until all is owned, nothing is loading or about to move, and no record is overdue. */
  private void settle() {
    Lane.waitFor("group " + lane.group + " to settle")
        .atMost(loadTime.multipliedBy(4).plusSeconds(90))
        .during(Duration.ofMillis(3 * HEARTBEAT_MILLIS))
        .until(
            () -> {
              checkOpen();
              pods.values().forEach(CountingPod::check);
              // Under the consumer protocol, a new member's first assignment is empty.
              return pods.values().stream()
                      .allMatch(
                          pod ->
                              pod.generation > 0
                                  && pod.loads.isEmpty()
                                  && (kind == Kind.WARM || !pod.owns.isEmpty()))
                  && pods.values().stream().mapToInt(pod -> pod.owns.size()).sum() == PARTITIONS
                  && lane.ledger.missing() < 50;
            });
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

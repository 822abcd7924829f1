package dev.ringwise.benchmarks.store;

import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;

/** One measurement of one contender, which has this JVM to itself. */
record Trial(String who, Input input, String bootstrap, String group) {
  static final String OURS = "ringwise";
  static final String PEER = "streams";

  private static final Duration PATIENCE = Duration.ofMinutes(10);

  /** The clock, and the CPU time of all this JVM's threads. */
  private record Moment(long nanos, long cpuNanos) {
    static Moment now() {
      return new Moment(
          System.nanoTime(),
          ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getProcessCpuTime());
    }
  }

  /** Takes the kind of trial and then the components, and prints the figures on one line. */
  public static void main(String[] args) {
    // A client that has failed may leave threads behind, so the JVM is ended either way.
    try {
      Trial trial = new Trial(args[1], Input.valueOf(args[2]), args[3], args[4]);
      double[] figures =
          switch (args[0]) {
            case "count" -> trial.count();
            case "load" -> trial.load();
            case "catch-up" -> new CatchUpTrial(trial).run();
            case "growth" -> new GrowthTrial(trial).run();
            default -> throw new IllegalArgumentException("There is no trial named " + args[0]);
          };
      System.out.println(
          Arrays.stream(figures).mapToObj(Double::toString).collect(Collectors.joining(" ")));
      System.exit(0);
    } catch (Throwable e) {
      Thread.currentThread().getThreadGroup().uncaughtException(Thread.currentThread(), e);
      System.exit(1);
    }
  }

  static void await(String what, Callable<Boolean> isThere) throws Exception {
    for (long start = System.nanoTime(); !isThere.call(); Thread.sleep(5)) {
      if (System.nanoTime() - start > PATIENCE.toNanos()) {
        throw new IllegalStateException("Gave up waiting for " + what);
      }
    }
  }

  static double millisSince(long nanos) {
    return (System.nanoTime() - nanos) / 1e6;
  }

  /**
   * Counts the whole input. Returns the records a second, and the nanoseconds of CPU time for each.
   * The first two fifths are not timed: they bring in every key, and warm the compiler up.
   */
  private double[] count() throws Exception {
    int untimed = input.records / 5 * 2;
    Moment[] moments = new Moment[2];
    AtomicInteger seen = new AtomicInteger();
    Runnable onRecord =
        () -> {
          int number = seen.getPlain() + 1;
          if (number == untimed || number == input.records) {
            moments[number == untimed ? 0 : 1] = Moment.now();
          }
          seen.setRelease(number);
        };
    try (Counter counter = start(input, group, onRecord);
        Admin admin = Admin.create(Map.of("bootstrap.servers", bootstrap))) {
      await("the last record", () -> counter.isReady() && seen.get() >= input.records);
      await("the last commit", () -> committed(admin) == input.records);
      counter.check(input.counts());
    }
    if (seen.get() != input.records) {
      throw new IllegalStateException("Some records were read twice, so the time is not a rate");
    }
    double timed = input.records - untimed;
    return new double[] {
      timed * 1e9 / (moments[1].nanos - moments[0].nanos),
      (moments[1].cpuNanos - moments[0].cpuNanos) / timed
    };
  }

  /**
   * Loads what {@link #count} has left. Returns the milliseconds from the start until the service
   * is ready, the same less those of a service with no keys, and the bytes of heap for each key.
   */
  private double[] load() throws Exception {
    // The first start loads the classes and makes the empty service's changelog.
    startUp(Input.EMPTY, group + "-empty");
    StartUp empty = startUp(Input.EMPTY, group + "-empty");
    StartUp full = startUp(input, group);
    return new double[] {
      full.millis, full.millis - empty.millis, (double) (full.heap - empty.heap) / input.keys
    };
  }

  private record StartUp(double millis, long heap) {}

  private StartUp startUp(Input its, String itsGroup) throws Exception {
    long start = System.nanoTime();
    try (Counter counter = start(its, itsGroup, () -> {})) {
      await("the load", counter::isReady);
      double millis = millisSince(start);
      ManagementFactory.getMemoryMXBean().gc();
      long heap = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
      counter.check(its.counts());
      return new StartUp(millis, heap);
    }
  }

  private Counter start(Input its, String itsGroup, Runnable onRecord) throws IOException {
    return who.equals(OURS)
        ? new StoreCounter(
            its, StoreCounter.settings(bootstrap, itsGroup), record -> onRecord.run())
        : new StreamsCounter(its, bootstrap, itsGroup, onRecord);
  }

  private long committed(Admin admin) throws Exception {
    return admin
        .listConsumerGroupOffsets(group)
        .partitionsToOffsetAndMetadata()
        .get()
        .values()
        .stream()
        .mapToLong(OffsetAndMetadata::offset)
        .sum();
  }
}

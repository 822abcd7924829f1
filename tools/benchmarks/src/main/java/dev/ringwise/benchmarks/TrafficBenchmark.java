package dev.ringwise.benchmarks;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.HomeCache;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.Policy;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** The engine alone: levelling a group that was balanced by count, beside a join by count. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 4, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Fork(1)
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class TrafficBenchmark {
  /** See {@link Workload}; no features. */
  @Param("200/50/200")
  public String shape;

  @Param({"numbered", "words"})
  public String names;

  @Param({Main.OURS, "count-join"})
  public String who;

  private Group group;
  private double[][] rates;

  @Setup
  public void prepare() {
    Workload workload = new Workload(shape, names);
    List<String> all = workload.newNames();
    List<String> before = all.subList(0, workload.members);
    group =
        workload.group(
            who.equals(Main.OURS) ? before : all,
            Placement.of(workload.group(before), Policy.STICKY, false));
    // Each topic's keys follow Zipf's law, with an exponent of 1.
    Random random = new Random(1);
    rates = new double[workload.topics.size()][workload.partitionsOf(0)];
    for (double[] topic : rates) {
      IntStream.rangeClosed(1, 10_000)
          .forEach(rank -> topic[random.nextInt(topic.length)] += 1.0 / rank);
    }
  }

  @Setup(Level.Invocation)
  public void forget() {
    group.setCache(new HomeCache());
  }

  @Benchmark
  public Placement place() {
    return who.equals(Main.OURS)
        ? Placement.byTraffic(group, rates, false)
        : Placement.of(group, Policy.STICKY, false);
  }
}

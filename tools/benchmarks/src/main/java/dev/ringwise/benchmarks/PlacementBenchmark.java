package dev.ringwise.benchmarks;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.HomeCache;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.Policy;
import java.util.List;
import java.util.concurrent.TimeUnit;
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

/** The engine alone, as groups grow and with each feature. The heap is 256 MB, input included. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 1, time = 2)
@Measurement(iterations = 2, time = 300, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
    value = 1,
    jvmArgsAppend = {"-Xms256m", "-Xmx256m"})
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class PlacementBenchmark {
  /** See {@link Workload}. */
  @Param({
    "150/50/2000",
    "1500/50/2000",
    "1500/500/2000",
    "15000/500/2000",
    "1500/500/2000/weights",
    "1500/500/2000/copartition",
    "1500/500/2000/racks",
    "1500/500/2000/omit"
  })
  public String shape;

  @Param({"fresh", "join"})
  public String event;

  @Param({"numbered", "words"})
  public String names;

  private Workload workload;
  private Group group;

  @Setup
  public void prepareGroup() {
    workload = new Workload(shape, names);
    List<String> all = workload.newNames();
    Placement before =
        Placement.of(
            workload.group(all.subList(0, workload.members)),
            Policy.STICKY,
            workload.copartition());
    group = workload.group(all, before);
  }

  @Setup(Level.Invocation)
  public void prepareCall() {
    if (event.equals("fresh")) {
      group = workload.group(workload.newNames().subList(0, workload.members));
    }
    // Nothing is kept from before, as under a new leader.
    group.setCache(new HomeCache());
  }

  @Benchmark
  public Placement place(Allocation allocation) {
    return allocation.of(() -> Placement.of(group, Policy.STICKY, workload.copartition()));
  }
}

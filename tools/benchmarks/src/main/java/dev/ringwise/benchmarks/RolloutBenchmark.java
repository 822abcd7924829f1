package dev.ringwise.benchmarks;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.Policy;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/**
 * The engine alone: a quarter of the old pods leave while as many new ones stand by, beside one pod
 * that leaves with no rollout under way. Pods have four threads.
 */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 4, time = 1)
@Fork(1)
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class RolloutBenchmark {
  private static final int THREADS = 4;

  /** See {@link Workload}. With racks it is balanced by count, and without by traffic. */
  @Param({"1200/10/1000", "2000/10/1000/racks"})
  public String shape;

  @Param({Main.OURS, "one-leaves"})
  public String who;

  private Group group;
  private double @Nullable [][] rates;

  @Setup
  public void prepare() {
    Workload workload = new Workload(shape, "words");
    Random random = new Random(1);
    rates =
        shape.endsWith("racks")
            ? null
            : workload.topics.stream()
                .map(
                    topic ->
                        random.doubles(workload.partitionsOf(0), 1, 3).map(r -> r * r).toArray())
                .toArray(double[][]::new);
    List<String> names = workload.newNames();
    int leaving = who.equals(Main.OURS) ? workload.members / 4 : THREADS;
    int coming = who.equals(Main.OURS) ? leaving : 0;
    group =
        workload.group(
            IntStream.range(0, workload.members).mapToObj(m -> names.get(m / THREADS)).toList());
    Placement before = place();

    List<Map<String, int[]>> held =
        Stream.<Map<String, int[]>>generate(TreeMap::new).limit(workload.members).toList();
    for (int t = 0; t < workload.topics.size(); t++) {
      for (int p = 0; p < workload.partitionsOf(t); p++) {
        held.get(before.owner(t, p))
            .merge(
                workload.topics.get(t),
                new int[] {p},
                (a, b) -> IntStream.concat(IntStream.of(a), IntStream.of(b)).toArray());
      }
    }
    List<Member> members = new ArrayList<>();
    for (int m = leaving; m < workload.members + coming; m++) {
      Member like = group.members().get(m % workload.members);
      members.add(
          m < workload.members
              ? like.withRevision("old")
                  .withMemory(Memory.NONE.after(1, held.get(m)).unchangedAfter(3))
              : new Member("new" + like.identity(), 1, like.rack(), like.topics())
                  .withRevision("new")
                  .withMemory(Memory.NONE.after(2, Map.of()).unchangedAfter(3)));
    }
    group = new Group(members, group.topics());
    for (int t = 0; t < workload.topics.size(); t++) {
      for (int p = 0; p < workload.partitionsOf(t); p++) {
        group.setOwner(t, p, Math.max(Group.NOBODY, before.owner(t, p) - leaving));
      }
    }
  }

  @Benchmark
  public Placement place() {
    return rates == null
        ? Placement.of(group, Policy.STICKY, false)
        : Placement.byTraffic(group, rates, false);
  }
}

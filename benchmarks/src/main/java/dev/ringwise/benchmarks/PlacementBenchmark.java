package dev.ringwise.benchmarks;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.Policy;
import dev.ringwise.placement.ReplicaRacks;
import dev.ringwise.placement.Topic;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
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

/** The engine alone, as groups grow and with each feature. The heap is 256 MB, input included. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 2, time = 1)
@Measurement(iterations = 3, time = 300, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
    value = 1,
    jvmArgsAppend = {"-Xms256m", "-Xmx256m"})
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class PlacementBenchmark {
  /** See {@link Workload}. */
  @Param({
    "20/10/100",
    "2000/50/2000",
    "200/500/2000",
    "1500/500/2000",
    "2000/500/2000",
    "20000/500/2000",
    "2000/500/2000/sizes",
    "2000/500/2000/weights",
    "2000/500/2000/copartition",
    "2000/500/2000/racks",
    "2000/500/2000/omit"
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
            group(all.subList(0, workload.members)), Policy.STICKY, workload.copartition());
    group = group(all);
    for (int t = 0; t < workload.topics.size(); t++) {
      for (int p = 0; p < workload.partitionsOf(t); p++) {
        group.setOwner(t, p, before.owner(t, p));
      }
    }
  }

  @Setup(Level.Invocation)
  public void renameIfFresh() {
    if (event.equals("fresh")) {
      group = group(workload.newNames().subList(0, workload.members));
    }
  }

  @Benchmark
  public Placement place(Allocation allocation) {
    return allocation.of(() -> Placement.of(group, Policy.STICKY, workload.copartition()));
  }

  private Group group(List<String> identities) {
    Map<List<String>, Set<String>> shared = new HashMap<>();
    List<Member> members = new ArrayList<>();
    for (int m = 0; m < identities.size(); m++) {

      Set<String> topics = shared.computeIfAbsent(workload.topicsOf(m), Set::copyOf);
      members.add(
          new Member(
              identities.get(m), workload.weightOf(m), workload.rackOf(m).orElse(null), topics));
    }
    List<ReplicaRacks> racks =
        IntStream.range(0, 3).mapToObj(p -> new ReplicaRacks(Workload.racksOf(p), true)).toList();
    return new Group(
        members,
        IntStream.range(0, workload.topics.size())
            .mapToObj(
                t ->
                    new Topic(
                        workload.topics.get(t), workload.partitionsOf(t), p -> racks.get(p % 3)))
            .toList());
  }
}

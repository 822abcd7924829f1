package dev.ringwise.benchmarks;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupSubscription;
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

/** The leader's {@code assign} for a fresh group, and for both cooperative rounds of a join. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 3, time = 3)
@Measurement(iterations = 10, time = 1)
@Fork(
    value = 1,
    jvmArgsAppend = {"-Xms3g", "-Xmx3g", "-XX:+AlwaysPreTouch"})
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class AssignorBenchmark {
  /** See {@link Workload}. */
  @Param({
    "12/6/48",
    "450/10/300",
    "1500/500/2000",
    "1500/500/2000/sizes",
    "800/100/400/omit",
    "600/100/600/racks"
  })
  public String shape;

  @Param({"fresh", "join"})
  public String event;

  @Param({"numbered", "words"})
  public String names;

  @Param({Main.OURS, "cooperative-sticky"})
  public String who;

  private ClassicRebalance group;
  private List<Map<String, ByteBuffer>> requests;
  private List<GroupSubscription> rounds;

  @Setup
  public void prepareGroup() {
    group = new ClassicRebalance(new Workload(shape, names), who.equals(Main.OURS));
    if (event.equals("join")) {
      String joiner = group.reset();
      group.round();
      group.add(joiner);
      requests = List.of(group.round(), group.round());
    }
  }

  @Setup(Level.Invocation)
  public void prepareRounds() {
    if (event.equals("fresh")) {
      group.reset();
      requests = List.of(group.joinRequests());
    }
    rounds = requests.stream().map(ClassicRebalance::read).toList();
  }

  @Benchmark
  public Object assign(Allocation allocation) {
    return allocation.of(() -> rounds.stream().map(group::assign).toList());
  }
}

package dev.ringwise.benchmarks;

import dev.ringwise.broker.ConsistentHashGroupAssignor;
import dev.ringwise.player.BrokerGroup;
import dev.ringwise.player.Participant;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.apache.kafka.coordinator.group.api.assignor.GroupSpec;
import org.apache.kafka.coordinator.group.api.assignor.SubscribedTopicDescriber;
import org.apache.kafka.coordinator.group.assignor.UniformAssignor;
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

/**
 * One call on a coordinator thread, for a fresh group and for a join. In the event {@code aged}, a
 * member rejoins a group that has been through many restarts.
 */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 2, time = 2)
@Measurement(iterations = 8, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
    value = 2,
    jvmArgsAppend = {"-Xms2g", "-Xmx2g", "-XX:+AlwaysPreTouch"})
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class BrokerBenchmark {
  /** See {@link Workload}; no features. */
  @Param("1000/1000/50")
  public String shape;

  @Param({"fresh", "join"})
  public String event;

  @Param({"numbered", "words"})
  public String names;

  @Param({Main.OURS, "range", "uniform"})
  public String who;

  private Workload workload;
  private Cluster cluster;
  private SubscribedTopicDescriber topics;
  private ConsumerGroupPartitionAssignor assignor;
  private GroupSpec spec;
  private GroupSpec before;
  private BrokerGroup group;
  private final Random random = new Random(1);

  @Setup
  public void prepareGroup() {
    workload = new Workload(shape, names);
    cluster = workload.cluster();
    topics = BrokerGroup.describer(cluster);
    List<String> all = workload.newNames();
    group = groupOf(all);
    before = group.spec(cluster);
    group.settle(cluster);
    add(group, all.get(workload.members));
    spec = group.spec(cluster);
    if (event.equals("aged")) {
      IntStream.range(0, 30).forEach(restart -> restartOne());
    }
  }

  /** Leaves the group just before the round in which the member is back. */
  private void restartOne() {
    group.settle(cluster);
    String name = List.copyOf(group.members.keySet()).get(random.nextInt(workload.members));
    group.leave(name);
    group.settle(cluster);
    add(group, name);
  }

  /** Each call gets an assignor that remembers nothing, or just the group before the join. */
  @Setup(Level.Invocation)
  public void prepareCall() {
    assignor = event.equals("aged") ? group.assignor : newAssignor();
    if (event.equals("aged")) {
      restartOne();
      spec = group.spec(cluster);
    } else if (event.equals("fresh")) {
      spec = groupOf(workload.newNames()).spec(cluster);
    } else {
      assignor.assign(before, topics);
    }
  }

  private ConsumerGroupPartitionAssignor newAssignor() {
    return switch (who) {
      case "range" -> new org.apache.kafka.coordinator.group.assignor.RangeAssignor();
      case "uniform" -> new UniformAssignor();
      default -> new ConsistentHashGroupAssignor();
    };
  }

  @Benchmark
  public Object assign(Allocation allocation) {
    return allocation.of(() -> assignor.assign(spec, topics));
  }

  private BrokerGroup groupOf(List<String> all) {
    BrokerGroup made = new BrokerGroup(this::newAssignor, 0);
    all.subList(0, workload.members).forEach(name -> add(made, name));
    return made;
  }

  private void add(BrokerGroup to, String name) {
    Participant member = workload.participant(to.members.size(), name, null);
    member.instanceId = name;
    to.join(member);
  }
}

package dev.ringwise.benchmarks;

import dev.ringwise.broker.ConsistentHashGroupAssignor;
import dev.ringwise.player.BrokerGroup;
import dev.ringwise.player.Participant;
import java.util.List;
import java.util.concurrent.TimeUnit;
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

/** One call on a coordinator thread, for a fresh group and for a join. */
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

  @Setup
  public void prepareGroup() {
    workload = new Workload(shape, names);
    cluster = workload.cluster();
    topics = BrokerGroup.describer(cluster);
    List<String> all = workload.newNames();
    BrokerGroup group = groupOf(all);
    before = group.spec(cluster);
    group.settle(cluster);
    add(group, all.get(workload.members));
    spec = group.spec(cluster);
  }

  /** Each call gets an assignor that remembers nothing, or just the group before the join. */
  @Setup(Level.Invocation)
  public void prepareCall() {
    assignor = newAssignor();
    if (event.equals("fresh")) {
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
    BrokerGroup group = new BrokerGroup(this::newAssignor, 0);
    all.subList(0, workload.members).forEach(name -> add(group, name));
    return group;
  }

  private void add(BrokerGroup group, String name) {
    Participant member = workload.participant(group.members.size(), name, null);
    member.instanceId = name;
    group.join(member);
  }
}

package dev.ringwise.benchmarks;

import dev.ringwise.broker.ConsistentHashGroupAssignor;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.apache.kafka.coordinator.group.api.assignor.GroupSpec;
import org.apache.kafka.coordinator.group.api.assignor.MemberAssignment;
import org.apache.kafka.coordinator.group.api.assignor.SubscribedTopicDescriber;
import org.apache.kafka.coordinator.group.api.assignor.SubscriptionType;
import org.apache.kafka.coordinator.group.assignor.UniformAssignor;
import org.apache.kafka.coordinator.group.modern.Assignment;
import org.apache.kafka.coordinator.group.modern.GroupSpecImpl;
import org.apache.kafka.coordinator.group.modern.MemberSubscriptionAndAssignmentImpl;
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

  private record Topics(Map<Uuid, Integer> partitions) implements SubscribedTopicDescriber {
    @Override
    public int numPartitions(Uuid topicId) {
      return partitions.getOrDefault(topicId, -1);
    }

    @Override
    public Set<String> racksForPartition(Uuid topicId, int partition) {
      return Set.of();
    }
  }

  private final Topics topics = new Topics(new HashMap<>());
  private Workload workload;
  private ConsumerGroupPartitionAssignor assignor;
  private GroupSpec spec;
  private GroupSpec before;

  @Setup
  public void prepareGroup() {
    workload = new Workload(shape, names);
    Random random = new Random(1);
    for (int t = 0; t < workload.topics.size(); t++) {
      topics
          .partitions()
          .put(new Uuid(random.nextLong(), random.nextLong()), workload.partitionsOf(t));
    }
    List<String> all = workload.newNames();
    before = spec(all.subList(0, workload.members), Map.of());
    spec = spec(all, newAssignor().assign(before, topics).members());
  }

  /** Each call gets an assignor that remembers nothing, or just the group before the join. */
  @Setup(Level.Invocation)
  public void prepareCall() {
    assignor = newAssignor();
    if (event.equals("fresh")) {
      spec = spec(workload.newNames().subList(0, workload.members), Map.of());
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

  /** The coordinator keeps its targets in hash sets, whatever the assignor returned. */
  private GroupSpec spec(List<String> instanceIds, Map<String, MemberAssignment> targets) {
    Map<String, MemberSubscriptionAndAssignmentImpl> members = new HashMap<>();
    Map<Uuid, Map<Integer, String>> inverted = new HashMap<>();
    for (String id : instanceIds) {
      Map<Uuid, Set<Integer>> owned = new HashMap<>();
      targets
          .getOrDefault(id, Assignment.EMPTY)
          .partitions()
          .forEach(
              (topic, numbers) -> {
                owned.put(topic, new HashSet<>(numbers));
                numbers.forEach(
                    p -> inverted.computeIfAbsent(topic, t -> new HashMap<>()).put(p, id));
              });
      members.put(
          id,
          new MemberSubscriptionAndAssignmentImpl(
              Optional.empty(),
              Optional.of(id),
              topics.partitions().keySet(),
              new Assignment(owned)));
    }
    return new GroupSpecImpl(members, SubscriptionType.HOMOGENEOUS, inverted);
  }
}

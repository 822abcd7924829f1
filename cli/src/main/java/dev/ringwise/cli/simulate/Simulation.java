package dev.ringwise.cli.simulate;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.cli.common.Json;
import dev.ringwise.cli.group.ClassicRounds;
import dev.ringwise.cli.group.CoordinatorRound;
import dev.ringwise.cli.group.Engine;
import dev.ringwise.cli.group.MemberSpec;
import dev.ringwise.cli.group.Metadata;
import dev.ringwise.cli.group.Owners;
import dev.ringwise.cli.group.RingwiseOptions;
import dev.ringwise.cli.group.Strategy;
import dev.ringwise.cli.simulate.Scenario.Step;
import dev.ringwise.placement.Topic;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.RangeAssignor;
import org.apache.kafka.clients.consumer.RoundRobinAssignor;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.coordinator.group.assignor.UniformAssignor;
import org.jspecify.annotations.Nullable;

/** Takes each strategy through a scenario. A partition moves when it goes to another pod. */
final class Simulation {
  record Report(int version, List<Event> events) {}

  record Event(
      String event, int members, int partitions, int minimum, List<Outcome> strategies, int pods) {}

  /**
   * What one event did under one strategy.
   *
   * @param moves partitions that end the event on another pod
   * @param handovers every change of pod on the way there
   * @param rackLocal the fraction read from the owner's rack; null without racks
   * @param busiest the traffic of the busiest member or pod over the best possible; null without a
   *     skew
   */
  record Outcome(
      String strategy,
      int moves,
      int handovers,
      int loadGap,
      int topicGap,
      @Nullable Double rackLocal,
      int podGap,
      @Nullable Double busiest) {}

  final Report report = new Report(Json.VERSION, new ArrayList<>());

  private final Scenario scenario;

  private final RingwiseOptions options;
  private final @Nullable Skew skew;
  private final Progress progress;
  private final Map<String, Strategy> strategies = new LinkedHashMap<>();

  /** By strategy: the members that own the partitions now, and their pods. */
  private final Map<String, Owners> owners = new HashMap<>();

  private final Map<String, Owners> pods = new HashMap<>();

  /** What the pod that has stalled in this event held, under the strategy that is running. */
  private Set<TopicPartition> stalled = Set.of();

  /** Runs it all, and shows each strategy's pods to an observer after each event. */
  Simulation(
      Scenario scenario,
      RingwiseOptions options,
      int replicas,
      @Nullable Skew skew,
      Progress progress,
      Consumer<Owners> observer) {
    this.options = options;
    this.progress = progress;
    this.scenario = scenario;

    this.skew = skew;
    boolean named = !options.unnamed;
    strategies.put(ConsistentHashAssignor.NAME, ringwise("count"));
    strategies.put(
        "plain-ring", new ClassicRounds(member -> new PlainRingAssignor(member.weight()), named));
    strategies.put(
        "cooperative-sticky", new ClassicRounds(member -> new CooperativeStickyAssignor(), named));
    strategies.put("range", new ClassicRounds(member -> new RangeAssignor(), named));
    strategies.put("roundrobin", new ClassicRounds(member -> new RoundRobinAssignor(), named));
    strategies.put("uniform", new Uniform());
    if (skew != null) {
      strategies.put("ringwise.balance=traffic", ringwise("traffic"));
    }
    if (scenario.stalls()) {
      strategies.put("ringwise.balance=lag", ringwise("lag"));
    }
    for (Step step : scenario.steps) {
      Cluster cluster = Metadata.invented(step.topics(), scenario.racks(), replicas);
      int partitions = step.topics().values().stream().mapToInt(count -> count).sum();
      Owners ours = pods.getOrDefault(ConsistentHashAssignor.NAME, Owners.NONE);
      // A partition that is new does not move.
      int minimum =
          Engine.minimum(step.members(), ours, options.localIn(cluster), options.copartition)
              - (partitions - ours.byPartition().size());
      List<Outcome> outcomes = new ArrayList<>();
      strategies.forEach(
          (name, strategy) -> {
            outcomes.add(run(name, strategy, step, cluster));
            observer.accept(requireNonNull(pods.get(name)));
          });
      report
          .events()
          .add(
              new Event(
                  step.event(),
                  step.members().size() * scenario.threads,
                  partitions,
                  minimum,
                  outcomes,
                  step.members().size()));
    }
  }

  private Strategy ringwise(String balance) {
    return new ClassicRounds(new Processes(options, balance, this::work), !options.unnamed);
  }

  private double[][] work(List<Topic> topics, boolean withLag) {
    return requireNonNull(skew).work(topics, withLag ? stalled : Set.of());
  }

  private Outcome run(String name, Strategy strategy, Step step, Cluster cluster) {
    Owners before = pods.getOrDefault(name, Owners.NONE);
    Owners now = before;
    int handovers = 0;
    stalled = Set.copyOf(before.byMember().getOrDefault(step.stalled(), List.of()));
    if (step.stages().isEmpty()) {
      strategy.restartInPlace();
    }
    for (List<MemberSpec> stage : step.stages()) {
      List<MemberSpec> present = threadsOf(stage);
      Owners next = strategy.settle(present, cluster);
      progress.advance(step.event(), 1.0 / strategies.size() / scenario.stages());
      if (!present.isEmpty()) {
        owners.put(name, next);
        next = scenario.threads == 1 ? next : next.byIdentity(present);
        handovers += next.movedSince(now).size();
        now = next;
      }
    }
    pods.put(name, now);
    List<MemberSpec> members = threadsOf(step.members());
    Owners byMember = requireNonNull(owners.get(name));
    return new Outcome(
        name,
        now.movedSince(before).size(),
        handovers,
        byMember.loadGap(members),
        byMember.topicGap(members),
        scenario.racks().isEmpty()
            ? null
            : rackLocal(now, step.members(), options.localIn(cluster)),
        now.loadGap(step.members()),
        skew == null
            ? null
            : Engine.imbalance(
                members, byMember, cluster, work(Engine.topicsOf(cluster), true), false));
  }

  private List<MemberSpec> threadsOf(List<MemberSpec> stage) {
    return stage.stream().flatMap(pod -> pod.threads(scenario.threads).stream()).toList();
  }

  private static double rackLocal(Owners owners, List<MemberSpec> members, Cluster cluster) {
    Map<String, List<TopicPartition>> owned = owners.byMember();
    long local = 0;
    for (MemberSpec member : members) {
      local +=
          owned.getOrDefault(member.id(), List.of()).stream()
              .filter(partition -> Metadata.racksOf(cluster, partition).contains(member.rack()))
              .count();
    }
    return (double) local / owners.byPartition().size();
  }

  /** Kafka's default on the broker. It goes by member ids, which are new at each start. */
  private static final class Uniform implements Strategy {
    private final Random random = new Random(0);
    private final Map<String, Long> memberIds = new HashMap<>();
    private Owners owners = Owners.NONE;

    @Override
    public Owners settle(List<MemberSpec> members, Cluster cluster) {
      memberIds
          .keySet()
          .retainAll(members.stream().map(MemberSpec::id).collect(Collectors.toSet()));
      members.forEach(member -> memberIds.computeIfAbsent(member.id(), id -> random.nextLong()));
      owners =
          CoordinatorRound.assign(
              new UniformAssignor(),
              members.stream()
                  .sorted(Comparator.comparing(m -> memberIds.getOrDefault(m.id(), 0L)))
                  .toList(),
              owners,
              cluster,
              false);
      return owners;
    }
  }
}

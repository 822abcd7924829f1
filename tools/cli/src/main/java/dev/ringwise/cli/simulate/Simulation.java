package dev.ringwise.cli.simulate;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.cli.common.Json;
import dev.ringwise.cli.group.Measures;
import dev.ringwise.cli.group.MemberSpec;
import dev.ringwise.cli.group.Owners;
import dev.ringwise.cli.group.Processes;
import dev.ringwise.cli.group.RingwiseOptions;
import dev.ringwise.cli.group.Strategy;
import dev.ringwise.cli.simulate.Scenario.Step;
import dev.ringwise.placement.Topic;
import dev.ringwise.player.Clusters;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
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
    strategies.put(ConsistentHashAssignor.NAME, ringwise("count"));
    strategies.put("plain-ring", classic(member -> new PlainRingAssignor(member.weight()), false));
    strategies.put("cooperative-sticky", classic(member -> new CooperativeStickyAssignor(), true));
    strategies.put("range", classic(member -> new RangeAssignor(), false));
    strategies.put("roundrobin", classic(member -> new RoundRobinAssignor(), false));
    strategies.put("uniform", Strategy.onTheBroker(new UniformAssignor(), false, 0));
    if (skew != null) {
      strategies.put("ringwise.balance=traffic", ringwise("traffic"));
    }
    if (scenario.stalls()) {
      strategies.put("ringwise.balance=lag", ringwise("lag"));
    }
    for (Step step : scenario.steps) {
      Cluster cluster = Clusters.of(step.topics(), scenario.racks(), replicas, Set.of());
      int partitions = step.topics().values().stream().mapToInt(count -> count).sum();
      Owners ours = pods.getOrDefault(ConsistentHashAssignor.NAME, Owners.NONE);
      // A partition that is new does not move.
      int minimum =
          Measures.minimum(step.members(), ours, options.localIn(cluster), options.copartition)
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
    return classic(new Processes(options, balance, this::work, MemberSpec::identity), true);
  }

  private Strategy classic(
      Function<MemberSpec, ConsumerPartitionAssignor> assignors, boolean cooperative) {
    return Strategy.classic(assignors, cooperative, !options.unnamed, 0);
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
      strategy.restartInPlace(cluster);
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
            : Measures.imbalance(
                members, byMember, cluster, work(Measures.topicsOf(cluster), true), false));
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
              .filter(partition -> Clusters.racksOf(cluster, partition).contains(member.rack()))
              .count();
    }
    return (double) local / owners.byPartition().size();
  }
}

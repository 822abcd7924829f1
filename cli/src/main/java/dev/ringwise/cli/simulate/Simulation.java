package dev.ringwise.cli;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.cli.Scenario.Step;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.RangeAssignor;
import org.apache.kafka.clients.consumer.RoundRobinAssignor;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** Takes each strategy through a scenario. */
final class Simulation {
  record Report(int version, List<Event> events) {}

  record Event(String event, int members, int partitions, int minimum, List<Outcome> strategies) {}

  /**
   * What one event did under one strategy.
   *
   * @param moves partitions that end the event on another member
   * @param handovers every change of owner on the way there
   * @param rackLocal the fraction read from the owner's rack; null without racks
   */
  record Outcome(
      String strategy,
      int moves,
      int handovers,
      int loadGap,
      int topicGap,
      @Nullable Double rackLocal) {}

  final Report report = new Report(Json.VERSION, new ArrayList<>());

  /** By strategy, the owners after each step. */
  final Map<String, List<Owners>> history = new LinkedHashMap<>();

  private final Map<String, ClassicRounds> groups = new LinkedHashMap<>();

  Simulation(Scenario scenario, RingwiseOptions options, int replicas) {
    groups.put(ConsistentHashAssignor.NAME, new ClassicRounds(options::assignorFor));
    groups.put("plain-ring", new ClassicRounds(member -> new PlainRingAssignor(member.weight())));
    groups.put("cooperative-sticky", new ClassicRounds(member -> new CooperativeStickyAssignor()));
    groups.put("range", new ClassicRounds(member -> new RangeAssignor()));
    groups.put("roundrobin", new ClassicRounds(member -> new RoundRobinAssignor()));

    List<String> racks = scenario.racks();
    for (Step step : scenario.steps) {
      Cluster cluster = Metadata.invented(step.topics(), racks, replicas);
      Owners ours = latest(ConsistentHashAssignor.NAME);
      int minimum = Minimum.of(step.members(), ours, cluster, options.copartition);
      List<Outcome> outcomes = new ArrayList<>();
      groups.forEach(
          (name, group) -> outcomes.add(run(name, group, step, cluster, !racks.isEmpty())));
      int partitions = step.topics().values().stream().mapToInt(count -> count).sum();
      report
          .events()
          .add(new Event(step.event(), step.members().size(), partitions, minimum, outcomes));
    }
  }

  private Outcome run(
      String strategy, ClassicRounds group, Step step, Cluster cluster, boolean racked) {
    List<List<MemberSpec>> stages = new ArrayList<>();
    for (List<MemberSpec> absent : step.absences()) {
      stages.add(step.members().stream().filter(member -> !absent.contains(member)).toList());
      stages.add(step.members());
    }
    Owners before = latest(strategy);
    Owners now = before;
    int handovers = 0;
    for (List<MemberSpec> present : stages.isEmpty() ? List.of(step.members()) : stages) {
      Owners next = group.settle(present, cluster);
      if (!present.isEmpty()) {
        handovers += next.movedSince(now).size();
        now = next;
      }
    }
    history.computeIfAbsent(strategy, name -> new ArrayList<>()).add(now);
    return new Outcome(
        strategy,
        now.movedSince(before).size(),
        handovers,
        now.loadGap(step.members()),
        now.topicGap(step.members()),
        racked ? rackLocal(now, step.members(), cluster) : null);
  }

  private Owners latest(String strategy) {
    List<Owners> steps = history.getOrDefault(strategy, List.of(Owners.NONE));
    return steps.get(steps.size() - 1);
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
}

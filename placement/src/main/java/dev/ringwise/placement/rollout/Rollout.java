package dev.ringwise.placement.rollout;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Batch;
import dev.ringwise.placement.Group;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import dev.ringwise.placement.problem.Pods;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Who stands by while members of several revisions are present.
 *
 * <p>A new pod that takes a share from everyone, followed by an old pod that gives its share to
 * everyone, moves each partition almost twice. So a member of a later revision that holds nothing
 * is left out of the placement until there is a holding for it to take over. Say ten members hold
 * 12 each and three stand by. When two of the ten leave, 24 partitions have no owner, which is two
 * holdings: two of the three are called up, and get exactly those.
 *
 * <p>Members are known here by their index in the caller's list.
 */
public final class Rollout {
  /** Stands for a group in which revisions play no part. */
  public static final Rollout NONE = new Rollout(new Group(List.of(), List.of()));

  private final List<Member> members;
  private final BitSet later = new BitSet();
  private final BitSet standingBy = new BitSet();
  private final BitSet calledUp = new BitSet();

  /** Decides who stands by. */
  public Rollout(Group group) {
    members = group.members();
    // A revision is as old as its oldest member.
    Map<String, Integer> began = new HashMap<>();
    members.forEach(member -> began.merge(member.revision(), member.memory().joined(), Math::min));
    began.remove("");
    int earliest = began.values().stream().min(Integer::compare).orElse(0);
    for (int m = 0; m < members.size(); m++) {
      later.set(m, began.getOrDefault(members.get(m).revision(), earliest) > earliest);
    }
    if (isUnderWay()) {
      chooseWhoServes(group);
    }
  }

  public boolean isUnderWay() {
    return !later.isEmpty();
  }

  public boolean standsBy(int member) {
    return standingBy.get(member);
  }

  /** Returns whether a member stops standing by in this round, to take over a holding. */
  public boolean isCalledUp(int member) {
    return calledUp.get(member);
  }

  private void chooseWhoServes(Group group) {
    int[] loads = new int[members.size()];
    Set<String> read = topicsOf(m -> true);
    int partitions = 0;
    for (int t = 0; t < group.topics().size(); t++) {
      int size =
          read.contains(group.topics().get(t).name()) ? group.topics().get(t).partitions() : 0;
      for (int p = 0; p < size; p++, partitions++) {
        if (group.owner(t, p) != NOBODY) {
          loads[group.owner(t, p)]++;
        }
      }
    }
    int held = Arrays.stream(loads).sum();
    int own = held - borrowed();
    if (own <= 0) {
      return;
    }
    // A member that returns with a memory has partitions of its own to come back to.
    later.stream()
        .filter(m -> loads[m] == 0 && members.get(m).memory().presence() == Memory.Presence.SETTLED)
        .forEach(standingBy::set);
    double holding = held < partitions ? usualHolding(loads) : own / weightOf(m -> loads[m] > 0);
    callUpSoleSubscribers();
    // What has no owner may be a loan that is being paid back, so the two are never added.
    callUp(
        (held < partitions ? partitions - held : held - own) - awaited(loads, holding),
        holding,
        loads);
  }

  /**
   * Returns the mean load for a weight of 1, leaving out those that are in the middle of a
   * hand-over.
   */
  private double usualHolding(int[] loads) {
    double[] sorted =
        IntStream.range(0, loads.length)
            .filter(m -> loads[m] > 0)
            .mapToDouble(m -> loads[m] / members.get(m).weight())
            .sorted()
            .toArray();
    IntPredicate usual =
        m ->
            loads[m] > 0
                && Math.abs(loads[m] - sorted[sorted.length / 2] * members.get(m).weight()) <= 1;
    return IntStream.range(0, loads.length).filter(usual).map(m -> loads[m]).sum()
        / weightOf(usual);
  }

  private double weightOf(IntPredicate member) {
    return IntStream.range(0, members.size())
        .filter(member)
        .mapToDouble(m -> members.get(m).weight())
        .sum();
  }

  /** Counts what was lent out during the rollout, and in the rounds that led straight up to it. */
  private int borrowed() {
    int now = members.stream().mapToInt(m -> m.memory().generation()).max().orElse(0) + 1;
    int began =
        Math.min(now, later.stream().map(m -> members.get(m).memory().joined()).min().orElse(now));
    NavigableMap<Integer, Integer> byGeneration = new TreeMap<>();
    for (int m = 0; m < members.size(); m++) {
      List<Batch> held = members.get(m).memory().withoutLosses().batches();
      // A holding that is taken over may come in two rounds.
      int own = held.isEmpty() ? 0 : held.get(0).first() + (later.get(m) ? 1 : 0);
      held.stream()
          .filter(batch -> batch.first() > own)
          .forEach(batch -> byGeneration.merge(batch.first(), batch.size(), Integer::sum));
    }
    while (byGeneration.containsKey(began - 1)) {
      began--;
    }
    return byGeneration.tailMap(began).values().stream().mapToInt(size -> size).sum();
  }

  /** Counts what is on its way to members that serve already, and so needs nobody else. */
  private double awaited(int[] loads, double holding) {
    double awaited = 0;
    for (int m = 0; m < loads.length; m++) {
      Member member = members.get(m);
      boolean arriving = member.memory().joined() >= member.memory().generation();
      if (!standingBy.get(m) && (arriving || calledUp.get(m) || loads[m] > 0)) {
        awaited += Math.max(0, Math.floor(holding * member.weight()) - loads[m]);
      }
    }
    return awaited;
  }

  /** No topic may go unread because its only subscribers stand by. */
  private void callUpSoleSubscribers() {
    Set<String> read = topicsOf(m -> !standingBy.get(m));
    for (int m : longestWaitingFirst()) {
      if (read.addAll(members.get(m).topics())) {
        callUp(m);
      }
    }
  }

  /** Calls up members for so many partitions, filling one pod to the usual load before the next. */
  private void callUp(double partitions, double holding, int[] loads) {
    Pods pods = Pods.of(members);
    double[] podLoads = new double[pods.size()];
    IntStream.range(0, loads.length).forEach(m -> podLoads[pods.of[m]] += loads[m]);
    double[] busy = Arrays.stream(podLoads).filter(load -> load > 0).sorted().toArray();
    double usual = busy[busy.length / 2];
    // First a pod that has begun to take over, then an empty one, and last one whose other threads
    // are rightly idle.
    ToIntFunction<Integer> turn =
        m ->
            podLoads[pods.of[m]] == 0
                ? 1
                : holding * members.get(m).weight() > 1 || podLoads[pods.of[m]] < usual ? 0 : 2;
    List<Integer> waiting = longestWaitingFirst();
    for (double left = partitions; !waiting.isEmpty(); ) {
      Integer next = Collections.min(waiting, Comparator.comparingInt(turn));
      double share = holding * members.get(next).weight();
      if (left < share / 2) {
        return;
      }
      waiting.remove(next);
      callUp(next);
      podLoads[pods.of[next]] += share;
      left = partitions <= Math.ceil(share) ? 0 : left - share;
    }
  }

  private Set<String> topicsOf(IntPredicate member) {
    Set<Set<String>> subscriptions = Collections.newSetFromMap(new IdentityHashMap<>());
    IntStream.range(0, members.size())
        .filter(member)
        .forEach(m -> subscriptions.add(members.get(m).topics()));
    return subscriptions.stream()
        .flatMap(Set::stream)
        .collect(Collectors.toCollection(HashSet::new));
  }

  private void callUp(int member) {
    standingBy.clear(member);
    calledUp.set(member);
  }

  private List<Integer> longestWaitingFirst() {
    return standingBy.stream()
        .boxed()
        .sorted(
            Comparator.<Integer>comparingInt(m -> members.get(m).memory().joined())
                .thenComparing(m -> members.get(m).identity()))
        .collect(Collectors.toCollection(ArrayList::new));
  }
}

package dev.ringwise.placement.rollout;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Batch;
import dev.ringwise.placement.Group;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import dev.ringwise.placement.problem.Identity;
import dev.ringwise.placement.problem.Pods;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IntSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Who stands by while members of several revisions are present.
 *
 * <p>A new pod that takes a share from everyone, followed by an old pod that gives its share to
 * everyone, moves each partition almost twice. So a member of a later revision that holds nothing
 * is left out of the placement until the others would be left with more than their own. Say ten
 * members hold 12 each and three stand by. When two of the ten leave, the eight would get 15. So
 * one is called up, and as nine would still get 13 or 14, so is another.
 *
 * <p>Members are known here by their index in the caller's list.
 */
public final class Rollout {
  public final BitSet standingBy = new BitSet();

  /** The members that stop standing by in this round, to take over from those that left. */
  public final BitSet calledUp = new BitSet();

  private final List<Member> members;
  private boolean isScaleUp;
  private final BitSet later = new BitSet();
  private final Pods pods;

  /** By member: what it holds, less what it borrowed for this rollout. */
  private final int[] own;

  /** Starts with every member standing by that is of a later revision and holds nothing. */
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
    own = new int[members.size()];
    pods = Pods.of(isUnderWay() ? members : List.of());
    if (isUnderWay()) {
      leaveOutStatefulSets();
      // A member that returns with a memory has partitions of its own to come back to.
      later.stream()
          .filter(m -> memory(m).held() == 0 && memory(m).presence() == Memory.Presence.SETTLED)
          .forEach(standingBy::set);
      for (int t = 0; t < group.topics().size(); t++) {
        for (int p = 0; p < group.topics().get(t).partitions(); p++) {
          if (group.owner(t, p) != NOBODY) {
            standingBy.clear(group.owner(t, p));
          }
        }
      }
      int start = start();
      Arrays.setAll(own, m -> ownOf(m, start));
    }
  }

  /** Returns whether so many members of a later revision have come that none of them stands by. */
  public boolean isScaleUp() {
    return isScaleUp;
  }

  public boolean isUnderWay() {
    return !later.isEmpty();
  }

  /**
   * Returns whether a member has a revision and has never held anything. That is true of the last
   * pod of a rollout, which is never called up, because the old revision is gone by then.
   */
  public static boolean hasOnlyWaited(Member member) {
    return !member.revision().isEmpty()
        && !member.memory().isEmpty()
        && member.memory().batches().isEmpty();
  }

  /**
   * Calls up, before anything is placed, the members that the unowned partitions are sure to need.
   * Otherwise a large group that loses many pods at once would be placed dozens of times over. No
   * member that left is taken to have held more than the busiest that remains.
   *
   * @param rates by topic and partition, or null to go by count
   */
  public void callUpForUnowned(Group group, double @Nullable [][] rates) {
    if (standingBy.isEmpty()) {
      return;
    }
    double[] held = new double[members.size()];
    int[] loads = new int[members.size()];
    Map<String, Double> unowned = new HashMap<>();
    for (int t = 0; t < group.topics().size(); t++) {
      for (int p = 0; p < group.topics().get(t).partitions(); p++) {
        double amount = rates == null ? 1 : rates[t][p];
        if (group.owner(t, p) == NOBODY) {
          unowned.merge(group.topics().get(t).name(), amount, Double::sum);
        } else {
          held[group.owner(t, p)] += amount;
          loads[group.owner(t, p)]++;
        }
      }
    }
    Map<Set<String>, Integer> busiest = new LinkedHashMap<>();
    IntStream.range(0, held.length)
        .filter(m -> held[m] > 0)
        .forEach(
            m -> busiest.merge(members.get(m).topics(), m, (a, b) -> held[b] > held[a] ? b : a));
    busiest.forEach(
        (topics, m) -> {
          double needed =
              topics.stream()
                      .map(unowned::remove)
                      .filter(Objects::nonNull)
                      .mapToDouble(amount -> amount)
                      .sum()
                  / held[m];
          // One fewer, in case those that left held the spares. The placement then shows if it is
          // needed.
          callUp((int) (needed - 1), topics, loads, loads[m]);
        });
  }

  /** Lets more members serve if these loads call for that, and returns whether it did. */
  public boolean callsUp(int[] loads) {
    if (standingBy.isEmpty()) {
      return false;
    }
    Map<Set<String>, List<Integer>> overloaded = new LinkedHashMap<>();
    for (int m = 0; m < loads.length; m++) {
      if (loads[m] > own[m] || (calledUp.get(m) && canShareWithItsPod(m, loads))) {
        overloaded.computeIfAbsent(members.get(m).topics(), topics -> new ArrayList<>()).add(m);
      }
    }
    for (Map.Entry<Set<String>, List<Integer>> each : overloaded.entrySet()) {
      int excess = each.getValue().stream().mapToInt(m -> Math.max(0, loads[m] - own[m])).sum();
      int fullest = each.getValue().stream().mapToInt(m -> loads[m]).max().orElseThrow();
      // No member that is called up takes more than the fullest holds, so at least this many are
      // needed.
      if (callUp(Math.max(1, excess / Math.max(1, fullest)), each.getKey(), loads, fullest)) {
        return true;
      }
    }
    return endsWhereMostStandBy();
  }

  /**
   * Returns whether the threads that were called up hold enough for one more of their pod. Say
   * three threads left with one partition each, and two that were called up got 2 and 1. No old
   * member has too many, but the third thread should still serve.
   */
  private boolean canShareWithItsPod(int member, int[] loads) {
    Member it = members.get(member);
    IntPredicate alike =
        m -> members.get(m).weight() == it.weight() && members.get(m).topics().equals(it.topics());
    if (Arrays.stream(pods.threads[pods.of[member]]).filter(standingBy::get).noneMatch(alike)) {
      return false;
    }
    IntSummaryStatistics taken =
        calledUp.stream().filter(alike).map(m -> loads[m]).summaryStatistics();
    return IntStream.range(0, own.length)
        .filter(m -> own[m] > 0 && own[m] * (taken.getCount() + 1) <= taken.getSum())
        .anyMatch(alike);
  }

  /**
   * A StatefulSet's static members change revision without leaving, so none of them may stand by.
   */
  private void leaveOutStatefulSets() {
    Identity[] names =
        members.stream().map(m -> new Identity(m.identity())).toArray(Identity[]::new);
    Set<String> earlier =
        IntStream.range(0, names.length)
            .filter(m -> !later.get(m) && names[m].numbers.length > 0)
            .mapToObj(m -> names[m].pattern)
            .collect(Collectors.toSet());
    IntStream.range(0, names.length)
        .filter(m -> members.get(m).isStatic() && earlier.contains(names[m].pattern))
        .forEach(later::clear);
  }

  /**
   * Returns the rollout's first generation. Pods may have left just before the first new one came.
   */
  private int start() {
    // By generation: true if only members that already held something gained partitions, which
    // means that a pod left. If a member got its first partitions, a pod joined.
    NavigableMap<Integer, Boolean> onlyLent = new TreeMap<>();
    Set<Integer> revoking = new HashSet<>();
    int next = 0;
    for (Member member : members) {
      member.memory().batches().stream()
          .filter(batch -> !batch.isHeld())
          .forEach(batch -> revoking.add(batch.last() + 1));
      next = Math.max(next, member.memory().generation() + 1);
      List<Batch> held = member.memory().withoutLosses().batches();
      IntStream.range(0, held.size())
          .forEach(i -> onlyLent.merge(held.get(i).first(), i > 0, Boolean::logicalAnd));
    }
    // The second round of a cooperative rebalance does not mean that a member left.
    revoking.stream()
        .map(onlyLent::higherKey)
        .filter(Objects::nonNull)
        .forEach(second -> onlyLent.put(second, false));
    int start = later.stream().map(m -> memory(m).joined()).reduce(next, Math::min);
    while (onlyLent.getOrDefault(start - 1, false)) {
      start--;
    }
    return start;
  }

  /**
   * Returns how many partitions a member had before the rollout. A newcomer can take any number.
   */
  private int ownOf(int member, int start) {
    Memory memory = memory(member);
    List<Batch> held = memory.withoutLosses().batches();
    if (held.isEmpty()) {
      return memory.isEmpty() || later.get(member) ? Integer.MAX_VALUE : 0;
    }
    // A member's first partitions are never borrowed. A new pod may get those over two rounds.
    long until = Math.max(start - 1L, held.get(0).first() + (later.get(member) ? 1L : 0L));
    return held.stream().filter(batch -> batch.first() <= until).mapToInt(Batch::size).sum();
  }

  /**
   * Lets the members that have waited longest serve. It brings one pod up to the usual load before
   * it starts on the next.
   */
  private boolean callUp(int count, Set<String> topics, int[] loads, int each) {
    int[] podLoads = new int[pods.size()];
    IntStream.range(0, loads.length)
        .forEach(m -> podLoads[pods.of[m]] += Math.min(loads[m], own[m]));
    int[] busy = Arrays.stream(podLoads).filter(load -> load > 0).sorted().toArray();
    int usual = busy.length == 0 ? 0 : busy[busy.length / 2];
    Comparator<Integer> order =
        Comparator.<Integer>comparingInt(
                m -> podLoads[pods.of[m]] < usual ? 0 : podLoads[pods.of[m]])
            .thenComparingInt(m -> memory(m).joined())
            .thenComparing(m -> members.get(m).identity())
            .thenComparingInt(m -> pods.of[m]);
    List<Integer> waiting =
        standingBy.stream()
            .filter(m -> !Collections.disjoint(members.get(m).topics(), topics))
            .boxed()
            .collect(Collectors.toCollection(ArrayList::new));
    int called = 0;
    for (; called < count && !waiting.isEmpty(); called++) {
      Integer next = Collections.min(waiting, order);
      waiting.remove(next);
      standingBy.clear(next);
      calledUp.set(next);
      podLoads[pods.of[next]] += each;
    }
    return called > 0;
  }

  /**
   * Where more of a topic's members would stand by than serve, this is a scale-up, so all serve.
   */
  private boolean endsWhereMostStandBy() {
    Map<String, Integer> majority = new HashMap<>();
    for (int m = 0; m < members.size(); m++) {
      int vote = standingBy.get(m) ? 1 : -1;
      members.get(m).topics().forEach(topic -> majority.merge(topic, vote, Integer::sum));
    }
    majority.values().removeIf(votes -> votes <= 0);
    IntStream.range(0, members.size())
        .filter(
            m ->
                standingBy.get(m)
                    && !Collections.disjoint(majority.keySet(), members.get(m).topics()))
        .forEach(
            m -> {
              standingBy.clear(m);
              isScaleUp = true;
            });
    return !majority.isEmpty();
  }

  private Memory memory(int member) {
    return members.get(member).memory();
  }
}

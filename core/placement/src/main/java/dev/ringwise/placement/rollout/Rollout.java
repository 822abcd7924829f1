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
  private final BitSet later = new BitSet();

  /** By member: what it holds, less what it borrowed for this rollout. */
  private final int[] own;

  /** Lets all stand by that may. */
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

  public boolean isUnderWay() {
    return !later.isEmpty();
  }

  /**
   * Returns whether a member has a revision and has never held anything. The last pod of a rollout
   * is such a one, and nobody calls it up, as the old revision is gone by then.
   */
  public static boolean hasOnlyWaited(Member member) {
    return !member.revision().isEmpty()
        && !member.memory().isEmpty()
        && member.memory().batches().isEmpty();
  }

  /** Lets more members serve if these loads call for that, and returns whether it did. */
  public boolean callsUp(int[] loads) {
    if (standingBy.isEmpty()) {
      return false;
    }
    Pods pods = Pods.of(members);
    Map<Set<String>, List<Integer>> overloaded = new LinkedHashMap<>();
    for (int m = 0; m < loads.length; m++) {
      if (loads[m] > own[m] || (calledUp.get(m) && canShareWithItsPod(m, loads, pods))) {
        overloaded.computeIfAbsent(members.get(m).topics(), topics -> new ArrayList<>()).add(m);
      }
    }
    for (Map.Entry<Set<String>, List<Integer>> each : overloaded.entrySet()) {
      int excess = each.getValue().stream().mapToInt(m -> Math.max(0, loads[m] - own[m])).sum();
      int fullest = each.getValue().stream().mapToInt(m -> loads[m]).max().orElseThrow();
      // Nobody takes more than the fullest, so this many at once are never too many.
      if (callUp(Math.max(1, excess / Math.max(1, fullest)), each.getKey(), pods, loads, fullest)) {
        return true;
      }
    }
    return endsWhereMostStandBy();
  }

  /**
   * Spares can hide a vacancy: two threads get 2 and 1 of three holdings of 1, and a third waits.
   */
  private boolean canShareWithItsPod(int member, int[] loads, Pods pods) {
    Member it = members.get(member);
    IntPredicate alike =
        m -> members.get(m).weight() == it.weight() && members.get(m).topics().equals(it.topics());
    IntSummaryStatistics taken =
        calledUp.stream().filter(alike).map(m -> loads[m]).summaryStatistics();
    return Arrays.stream(pods.threads[pods.of[member]]).filter(standingBy::get).anyMatch(alike)
        && IntStream.range(0, own.length)
            .filter(m -> own[m] > 0 && own[m] * (taken.getCount() + 1) <= taken.getSum())
            .anyMatch(alike);
  }

  /** Static members with numbered names change revision in place, so none leaves to make room. */
  private void leaveOutStatefulSets() {
    Identity[] names =
        members.stream().map(m -> new Identity(m.identity())).toArray(Identity[]::new);
    Set<String> earlier =
        IntStream.range(0, names.length)
            .filter(m -> !later.get(m) && names[m].numbers.length > 0)
            .mapToObj(m -> names[m].form)
            .collect(Collectors.toSet());
    IntStream.range(0, names.length)
        .filter(m -> members.get(m).isStatic() && earlier.contains(names[m].form))
        .forEach(later::clear);
  }

  /**
   * Returns the rollout's first generation. Pods may have left just before the first new one came.
   */
  private int start() {
    // A round in which some member got its first partitions was no mere leave.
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
    // Nor was one that handed on what the round before had revoked.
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

  /** A member that has only just come has no load of its own to exceed. */
  private int ownOf(int member, int start) {
    Memory memory = memory(member);
    List<Batch> held = memory.withoutLosses().batches();
    if (held.isEmpty()) {
      return memory.isEmpty() || later.get(member) ? Integer.MAX_VALUE : 0;
    }
    // Its first partitions are its own whenever they came, and they may take two rounds.
    long until = Math.max(start - 1L, held.get(0).first() + (later.get(member) ? 1L : 0L));
    return held.stream().filter(batch -> batch.first() <= until).mapToInt(Batch::size).sum();
  }

  /** Takes the longest waiting, and fills one pod to the usual load before the next. */
  private boolean callUp(int count, Set<String> topics, Pods pods, int[] loads, int each) {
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

  /** No rollout has more new pods waiting than old ones serving, so there all serve. */
  private boolean endsWhereMostStandBy() {
    Map<String, Integer> majority = new HashMap<>();
    for (int m = 0; m < members.size(); m++) {
      int vote = standingBy.get(m) ? 1 : -1;
      members.get(m).topics().forEach(topic -> majority.merge(topic, vote, Integer::sum));
    }
    majority.values().removeIf(votes -> votes <= 0);
    IntStream.range(0, members.size())
        .filter(m -> !Collections.disjoint(majority.keySet(), members.get(m).topics()))
        .forEach(standingBy::clear);
    return !majority.isEmpty();
  }

  private Memory memory(int member) {
    return members.get(member).memory();
  }
}

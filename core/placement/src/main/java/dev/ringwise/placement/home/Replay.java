package dev.ringwise.placement.home;

import static java.util.Objects.requireNonNull;

import dev.ringwise.placement.home.Holding.OfMember;
import dev.ringwise.placement.home.Holding.OfPod;
import dev.ringwise.placement.home.Holding.OfTopic;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.ring.SectorRing;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Home for numbered members: what they would hold had their pods joined in number order. Home for n
 * + 1 pods is home for n and one minimal {@link Join}, so a group stays at home if pods are only
 * added and removed at the highest number. Replaying N joins over P partitions takes about P ln N
 * steps.
 *
 * <p>Pods that are numbered from 1 might really be numbered from 0, with the first pod away. Home
 * should change little when that pod comes back. So for such a group a second replay starts at 0,
 * and each pod prefers the partitions that it takes in that one.
 *
 * <p>Partitions are known here by their place in ring order.
 */
final class Replay {
  final Arcs arcs;
  final int[] topicOf;
  final int[] topicSize;

  /** By partition. Null while a join has picked it. */
  final @Nullable OfTopic[] holding;

  final List<OfMember> members = new ArrayList<>();

  /** How many searches for a chain there have been. */
  int searches;

  long totalWeight;

  private final List<OfPod> pods = new ArrayList<>();
  private @Nullable Replay fromZero;

  /** No pod or member is above its share before the total weight has reached this. */
  private long podsDueAt;

  /**
   * Shares shrink as pods join. This lists each holding under the total weight at which it could
   * first exceed its share, so that a join need not check them all.
   */
  private final TreeMap<Long, List<OfTopic>> watched = new TreeMap<>();

  /** Scratch space for one member's holdings, by topic. It is left empty. */
  private final @Nullable OfTopic[] byTopic;

  private Replay(int[] positions, int[] topicOf, int topics) {
    byTopic = new OfTopic[topics];
    arcs = new Arcs(positions);
    this.topicOf = topicOf;
    topicSize = Ints.histogram(topicOf, topics);
    holding = new OfTopic[positions.length];
  }

  /** Returns the problem's partitions in ring order. */
  static int[] ringOrder(Problem problem) {
    long[] ring = new long[problem.partitions];
    for (TopicRange topic : problem.topics) {
      for (int p = topic.start; p < topic.end(); p++) {
        ring[p] = (long) topic.positionOf(p) << 32 | p;
      }
    }
    Arrays.sort(ring);
    return Arrays.stream(ring).mapToInt(each -> (int) each).toArray();
  }

  /** Returns a replay that no pod has joined yet. */
  static Replay of(Problem problem, int[] ringOrder, List<List<Joiner>> skipped) {
    int[] topicOf = new int[ringOrder.length];
    for (int t = 0; t < problem.topics.size(); t++) {
      Arrays.fill(topicOf, problem.topics.get(t).start, problem.topics.get(t).end(), t);
    }
    int[] positions =
        Arrays.stream(ringOrder).map(p -> problem.topics.get(topicOf[p]).positionOf(p)).toArray();
    int[] topics = Arrays.stream(ringOrder).map(p -> topicOf[p]).toArray();
    Replay replay = new Replay(positions, topics, problem.topics.size());
    if (!skipped.isEmpty()) {
      replay.fromZero = new Replay(positions, topics, problem.topics.size());
      skipped.forEach(replay.fromZero::join);
    }
    return replay;
  }

  /** Returns each partition's holder, by the order in which the members joined. */
  int[] holders() {
    return Stream.of(holding).mapToInt(each -> requireNonNull(each).member.number).toArray();
  }

  /** Returns how many partitions the pods must give between them to come down to their shares. */
  int owed() {
    int owed = 0;
    if (totalWeight >= podsDueAt) {
      podsDueAt = Long.MAX_VALUE;
      for (OfPod pod : pods) {
        owed += pod.owed(totalWeight);
        watch(pod);
      }
    }
    return owed;
  }

  /** Returns the holdings of one topic that are above their shares. */
  private List<OfTopic> overfull() {
    List<OfTopic> overfull = new ArrayList<>();
    while (!watched.isEmpty() && watched.firstKey() <= totalWeight) {
      for (OfTopic each : watched.pollFirstEntry().getValue()) {
        if (each.count > 0 && each.isOverfull(totalWeight)) {
          // This holding goes back on the list after the join has taken from it.
          overfull.add(each);
        } else {
          watch(each);
        }
      }
    }
    return overfull;
  }

  /** Returns partitions that a pod might take, best first. */
  int[] candidates(long hash, long reach, int[] takenFromZero) {
    int[] nearest = arcs.nearest(hash, reach);
    Replay followed = fromZero;
    if (followed == null) {
      return nearest;
    }
    // A partition that already has the same holder in both replays is taken only as a last resort.
    IntPredicate agreed = p -> podHashOf(p) == followed.podHashOf(p);
    return Stream.of(
            Arrays.stream(takenFromZero),
            Arrays.stream(nearest).filter(agreed.negate()),
            Arrays.stream(nearest).filter(agreed))
        .flatMapToInt(each -> each)
        .toArray();
  }

  private long podHashOf(int partition) {
    return requireNonNull(holding[partition]).member.pod.threads.get(0).joiner.hash;
  }

  /** Adds a pod, and returns what it takes. */
  int[] join(List<Joiner> threads) {
    int[] takenFromZero = fromZero == null ? new int[0] : fromZero.join(threads);
    long weight = threads.stream().mapToLong(thread -> thread.weight).sum();
    long hash =
        threads.size() == 1 ? threads.get(0).hash : SectorRing.hash(threads.get(0).hash, -2);
    totalWeight += weight;
    List<OfTopic> overfull = overfull();
    int[] taken =
        pods.isEmpty()
            ? IntStream.range(0, holding.length).toArray()
            : new Join(this, hash, weight).pick(overfull, takenFromZero);
    overfull.forEach(this::watch);
    for (int p : taken) {
      arcs.setHolder(p, hash);
    }
    OfPod pod = new OfPod(holding.length * weight);
    threads.forEach(
        thread ->
            pod.threads.add(
                new OfMember(
                    holding.length * thread.weight,
                    members.size() + pod.threads.size(),
                    thread,
                    pod)));
    if (threads.size() == 1) {
      give(pod.threads.get(0), taken);
    } else {
      divide(pod, weight, taken);
    }
    pod.threads.forEach(thread -> Arrays.asList(thread.holdings).forEach(this::watch));
    members.addAll(pod.threads);
    pods.add(pod);
    watch(pod);
    return taken;
  }

  /** A pod's threads divide what it takes in the same way, as if they were a group of their own. */
  private void divide(OfPod pod, long weight, int[] taken) {
    Arrays.sort(taken);
    Replay inner =
        new Replay(
            Arrays.stream(taken).map(p -> arcs.position[p]).toArray(),
            Arrays.stream(taken).map(p -> topicOf[p]).toArray(),
            topicSize.length);
    pod.threads.forEach(thread -> inner.join(List.of(thread.joiner)));
    int[] holders = inner.holders();
    Map<Integer, Holding> inPod = new HashMap<>();
    for (OfMember thread : pod.threads) {
      give(
          thread,
          IntStream.range(0, taken.length)
              .filter(i -> holders[i] == thread.number - members.size())
              .map(i -> taken[i])
              .toArray());
      for (OfTopic each : thread.holdings) {
        each.inPod = inPod.computeIfAbsent(each.topic, t -> new Holding(topicSize[t] * weight));
        each.inPod.count += each.count;
      }
    }
  }

  private void give(OfMember member, int[] partitions) {
    List<OfTopic> holdings = new ArrayList<>();
    for (int p : partitions) {
      int t = topicOf[p];
      OfTopic each = byTopic[t];
      if (each == null) {
        each = new OfTopic(topicSize[t] * member.joiner.weight, member, t);
        byTopic[t] = each;
        holdings.add(each);
      }
      holding[p] = each;
      each.add(1);
    }
    for (OfTopic each : holdings) {
      each.partitions = new int[each.count];
    }
    for (int p : partitions) {
      OfTopic each = requireNonNull(holding[p]);
      each.partitions[each.listed++] = p;
    }
    member.topics = holdings.stream().mapToInt(each -> each.topic).sorted().toArray();
    member.holdings = new OfTopic[holdings.size()];
    for (int i = 0; i < member.topics.length; i++) {
      member.holdings[i] = requireNonNull(byTopic[member.topics[i]]);
      byTopic[member.topics[i]] = null;
    }
  }

  private void watch(OfPod pod) {
    podsDueAt = Math.min(podsDueAt, pod.dueAt());
    pod.threads.forEach(thread -> podsDueAt = Math.min(podsDueAt, thread.dueAt()));
  }

  private void watch(OfTopic each) {
    if (each.count > 0 && each.inPod.count > 1) {
      long dueAt = Math.min(each.dueAt(), each.inPod.dueAt());
      watched.computeIfAbsent(dueAt, weight -> new ArrayList<>()).add(each);
    }
  }
}

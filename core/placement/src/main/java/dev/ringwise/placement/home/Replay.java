package dev.ringwise.placement.home;

import dev.ringwise.placement.home.Holding.OfMember;
import dev.ringwise.placement.home.Holding.OfPod;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.ring.SectorRing;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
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

  /** By partition: the number of its member, or nobody while a join has picked it. */
  final int[] holder;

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

  /** Scratch space for sorting one member's partitions by topic. The counts are left at 0. */
  private final int[] countOfTopic;

  private final int[] nextOfTopic;

  private Replay(int[] positions, int[] topicOf, int topics) {
    countOfTopic = new int[topics];
    nextOfTopic = new int[topics];
    arcs = new Arcs(positions);
    this.topicOf = topicOf;
    topicSize = Ints.histogram(topicOf, topics);
    holder = new int[positions.length];
  }

  /** Returns the problem's partitions in ring order. */
  static int[] ringOrder(Problem problem) {
    int[] positions = new int[problem.partitions];
    for (TopicRange topic : problem.topics) {
      for (int p = topic.start; p < topic.end(); p++) {
        positions[p] = topic.positionOf(p);
      }
    }
    return Arcs.inRingOrder(positions);
  }

  /** Returns a replay that no pod has joined yet. */
  static Replay of(Problem problem, int[] ringOrder, List<List<Joiner>> skipped) {
    int[] topicOf = new int[ringOrder.length];
    for (int t = 0; t < problem.topics.size(); t++) {
      Arrays.fill(topicOf, problem.topics.get(t).start, problem.topics.get(t).end(), t);
    }
    int[] positions = new int[ringOrder.length];
    int[] topics = new int[ringOrder.length];
    for (int i = 0; i < ringOrder.length; i++) {
      topics[i] = topicOf[ringOrder[i]];
      positions[i] = problem.topics.get(topics[i]).positionOf(ringOrder[i]);
    }
    Replay replay = new Replay(positions, topics, problem.topics.size());
    if (!skipped.isEmpty()) {
      replay.fromZero = new Replay(positions, topics, problem.topics.size());
      skipped.forEach(replay.fromZero::join);
    }
    return replay;
  }

  /** Returns each partition's holder, by the order in which the members joined. */
  int[] holders() {
    return holder.clone();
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
        if (each.remains() && each.isOverfull(totalWeight)) {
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
  int[] candidates(long reach, int[] takenFromZero) {
    int[] nearest = arcs.nearest(reach);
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
    return members.get(holder[partition]).pod.threads.get(0).joiner.hash;
  }

  /** Adds a pod, and returns what it takes. */
  int[] join(List<Joiner> threads) {
    int[] takenFromZero = fromZero == null ? new int[0] : fromZero.join(threads);
    long weight = threads.stream().mapToLong(thread -> thread.weight).sum();
    long hash =
        threads.size() == 1 ? threads.get(0).hash : SectorRing.hash(threads.get(0).hash, -2);
    totalWeight += weight;
    arcs.lookFrom(hash);
    List<OfTopic> overfull = overfull();
    int[] taken =
        pods.isEmpty()
            ? IntStream.range(0, holder.length).toArray()
            : new Join(this, hash, weight).pick(overfull, takenFromZero);
    overfull.forEach(this::watch);
    for (int p : taken) {
      arcs.take(p);
    }
    OfPod pod = new OfPod(holder.length * weight);
    threads.forEach(
        thread ->
            pod.threads.add(
                new OfMember(
                    holder.length * thread.weight,
                    members.size() + pod.threads.size(),
                    thread,
                    pod)));
    if (threads.size() == 1) {
      give(pod.threads.get(0), taken);
    } else {
      divide(pod, weight, taken);
    }
    for (OfMember thread : pod.threads) {
      for (int i = 0; i < thread.topics.length; i++) {
        if (thread.counts[i] > 1 || thread.inPod != null) {
          watch(new OfTopic(thread, i, topicSize));
        }
      }
    }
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
      thread.inPod = new Holding[thread.topics.length];
      for (int i = 0; i < thread.topics.length; i++) {
        thread.inPod[i] =
            inPod.computeIfAbsent(thread.topics[i], t -> new Holding(topicSize[t] * weight));
        thread.inPod[i].count += thread.counts[i];
      }
    }
  }

  private void give(OfMember member, int[] partitions) {
    BitSet topics = new BitSet();
    for (int p : partitions) {
      holder[p] = member.number;
      topics.set(topicOf[p]);
      countOfTopic[topicOf[p]]++;
    }
    int size = topics.cardinality();
    member.topics = new int[size];
    member.counts = new int[size];
    member.start = new int[size];
    for (int i = 0, next = 0, t = topics.nextSetBit(0); t >= 0; t = topics.nextSetBit(t + 1), i++) {
      member.topics[i] = t;
      member.counts[i] = countOfTopic[t];
      member.start[i] = next;
      nextOfTopic[t] = next;
      next += countOfTopic[t];
      countOfTopic[t] = 0;
    }
    member.listed = member.counts.clone();
    member.partitions = new int[partitions.length];
    for (int p : partitions) {
      member.partitions[nextOfTopic[topicOf[p]]++] = p;
    }
    member.count += partitions.length;
    member.pod.count += partitions.length;
  }

  private void watch(OfPod pod) {
    podsDueAt = Math.min(podsDueAt, pod.dueAt());
    pod.threads.forEach(thread -> podsDueAt = Math.min(podsDueAt, thread.dueAt()));
  }

  private void watch(OfTopic each) {
    long dueAt = each.remains() ? each.dueAt() : Long.MAX_VALUE;
    if (dueAt != Long.MAX_VALUE) {
      watched.computeIfAbsent(dueAt, weight -> new ArrayList<>()).add(each);
    }
  }
}

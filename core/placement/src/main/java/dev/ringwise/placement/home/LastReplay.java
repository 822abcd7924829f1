package dev.ringwise.placement.home;

import dev.ringwise.placement.problem.Problem;
import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A group's last {@link Replay}, so that the next rebalance only adds the pods that are new. Absent
 * pods are replayed like any other, so a restart adds none. The garbage collector may drop it.
 */
public final class LastReplay {
  private SoftReference<@Nullable Kept> kept = new SoftReference<>(null);

  /** Returns the member of each of the problem's partitions. Those of absent members get nobody. */
  synchronized int[] membersFor(Problem problem, Numbering numbering) {
    Kept last = kept.get();
    // If the replay is cut short, as by a full heap, it must not be used again.
    kept.clear();
    int pods = numbering.pods.size();
    if (last == null || !last.canServe(problem, numbering)) {
      last = new Kept(problem, numbering);
    }
    while (last.joined.size() < pods) {
      last.join(numbering.pods.get(last.joined.size()), last.joined.size() == pods - 1);
    }
    int[] holders = last.joined.size() == pods ? last.replay.holders() : last.beforeTheLast;
    int[] memberOf =
        numbering.pods.stream().flatMap(List::stream).mapToInt(joiner -> joiner.member).toArray();
    int[] members = new int[holders.length];
    for (int i = 0; i < holders.length; i++) {
      members[last.ringOrder[i]] = memberOf[holders[i]];
    }
    kept = new SoftReference<>(last);
    return members;
  }

  private static final class Kept {
    final List<Long> topics;
    final List<List<Long>> skipped;
    final List<List<Long>> joined = new ArrayList<>();
    final int[] ringOrder;
    final Replay replay;

    /** The holders without the last pod, for when that one restarts. */
    int[] beforeTheLast = {};

    Kept(Problem problem, Numbering numbering) {
      topics = describe(problem);
      skipped = describeAll(numbering.skipped);
      ringOrder = Replay.ringOrder(problem);
      replay = Replay.of(problem, ringOrder, numbering.skipped);
    }

    boolean canServe(Problem problem, Numbering numbering) {
      int shared = Math.min(joined.size(), numbering.pods.size());
      return shared >= joined.size() - 1
          && topics.equals(describe(problem))
          && skipped.equals(describeAll(numbering.skipped))
          && joined.subList(0, shared).equals(describeAll(numbering.pods.subList(0, shared)));
    }

    void join(List<Joiner> pod, boolean isLast) {
      beforeTheLast = isLast && !joined.isEmpty() ? replay.holders() : beforeTheLast;
      replay.join(pod);
      joined.add(describe(pod));
    }

    private static List<Long> describe(Problem problem) {
      return problem.topics.stream()
          .flatMap(topic -> Stream.of(topic.hash, (long) topic.firstNumber, (long) topic.size))
          .collect(Collectors.toList());
    }

    private static List<Long> describe(List<Joiner> pod) {
      List<Long> values = new ArrayList<>(2 * pod.size());
      pod.forEach(joiner -> values.addAll(List.of(joiner.hash, joiner.weight)));
      return values;
    }

    private static List<List<Long>> describeAll(List<List<Joiner>> pods) {
      return pods.stream().map(Kept::describe).collect(Collectors.toList());
    }
  }
}

package dev.ringwise.placement.home;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.problem.Identity;
import dev.ringwise.placement.problem.Pods;
import dev.ringwise.placement.problem.Roster;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.ring.SectorRing;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * The order in which a group's pods would have joined, and where its members lie on the ring.
 *
 * <p>Names that are the same apart from their digits are counted by the first number that differs.
 * Those that share that number are threads of one pod. So {@code app-1-0, app-1-1, app-3-1} are
 * three pods of two threads: all of the second pod is absent, and half of the third. Members with
 * other names, such as someone's laptop, join last.
 */
final class Numbering {
  /**
   * Up to this many missing numbers in a row are taken for absent pods. A longer gap is taken for a
   * jump in the numbering.
   */
  private static final int LONGEST_GAP = 16;

  /** Numbers that are mostly further apart than this are addresses or hashes, not a count. */
  private static final int USUAL_GAP = 4;

  /** In the order of joining. */
  final List<List<Joiner>> pods = new ArrayList<>();

  /** The pods that would come before the first, had the count begun at a round number. */
  final List<List<Joiner>> skipped = new ArrayList<>();

  /** By member. */
  final long[] hashes;

  /** By member: its pod's place in {@link #pods}, or -1 if it is not numbered. */
  final int[] ordinal;

  private final Identity[] names;
  private final long[] weight;

  /** By member: how many before it have the same name. */
  private final int[] repeat;

  private final boolean numbered;

  Numbering(Rules rules) {
    names = rules.problem.members.identity;
    weight = rules.shares.weight;
    repeat = new int[names.length];
    Arrays.setAll(
        repeat, m -> m > 0 && names[m].name.equals(names[m - 1].name) ? repeat[m - 1] + 1 : 0);
    hashes = new long[names.length];
    Arrays.setAll(hashes, m -> SectorRing.hash(SectorRing.hash(names[m].name), repeat[m]));
    ordinal = Ints.filled(names.length, -1);
    for (int from = 0, to; from < names.length; from = to) {
      to = from + 1;
      while (to < names.length && names[to].hasPatternOf(names[from])) {
        to++;
      }
      if (to - from > 1
          && names[from].numbers.length > 0
          && tellPodsApart(rules.problem.members, from, to)) {
        count(from, to);
      }
    }
    numbered = !pods.isEmpty();
    for (int m = 0; numbered && m < names.length; m++) {
      if (ordinal[m] < 0) {
        pods.add(List.of(new Joiner(m, hashes[m], weight[m])));
      }
    }
  }

  /**
   * Returns whether members that share a pod also share a number, so that the replay knows the
   * pods.
   */
  boolean agreesWith(Pods actual) {
    return !actual.matter()
        || IntStream.range(0, ordinal.length)
            .allMatch(
                m ->
                    actual.threads[actual.of[m]].length == 1
                        || (ordinal[m] >= 0
                            && ordinal[m] == ordinal[actual.threads[actual.of[m]][0]]));
  }

  boolean isNumbered() {
    return numbered;
  }

  /**
   * Returns whether the numbers in names of one pattern could count pods. They do not if Kafka made
   * them up, if two pods have the same, as {@code app-0} in every pod, or if all are in one pod of
   * several, as {@code ant-0, ant-1} beside {@code bee-0, bee-1}.
   */
  private boolean tellPodsApart(Roster roster, int from, int to) {
    int[] pod = roster.actualPods.of;
    IntPredicate isShared =
        m ->
            m > from
                && pod[m] != pod[m - 1]
                && Arrays.equals(names[m].numbers, names[m - 1].numbers);
    return IntStream.range(from, to).noneMatch(isShared.or(m -> roster.member[m].isAnonymous()))
        && (roster.actualPods.size() == 1
            || IntStream.range(from, to).anyMatch(m -> pod[m] != pod[from]));
  }

  /**
   * Adds the pods of a range of members whose names have one pattern, unless their numbers are too
   * scattered to be a count.
   */
  private void count(int from, int to) {
    int differing = Arrays.mismatch(names[from].numbers, names[to - 1].numbers);
    int field = differing < 0 ? names[from].numbers.length - 1 : differing;
    long[] numbers =
        IntStream.range(from, to).mapToLong(m -> names[m].numbers[field]).distinct().toArray();
    long step = stepOf(numbers);
    long wide =
        IntStream.range(1, numbers.length)
            .filter(i -> numbers[i] - numbers[i - 1] > USUAL_GAP * step)
            .count();
    if (2 * wide >= numbers.length) {
      return;
    }
    // The numbers after the pod's own tell its threads apart. If no pod has two members, they are
    // something else, such as a port, and are ignored.
    int length = numbers.length < to - from ? names[from].numbers.length : field + 1;
    Comparator<Integer> byThread =
        Comparator.<Integer, long[]>comparing(
                m -> names[m].numbers,
                (a, b) -> Arrays.compare(a, field + 1, length, b, field + 1, length))
            .thenComparingInt(m -> repeat[m]);
    Set<Integer> threads = new TreeSet<>(byThread);
    IntStream.range(from, to).forEach(threads::add);
    if ((long) threads.size() * numbers.length > (long) USUAL_GAP * (to - from)) {
      return;
    }
    long pattern = SectorRing.hash(names[from].pattern);
    int next = from;
    // While app-3-1 and app-3-2 are alone, their last number looks like the pod's. No absent pod is
    // put before them, so that home stays the same when more pods come.
    boolean onePod =
        field == names[from].numbers.length - 1 && names[from].pattern.matches(".*[-_.]#.*#");
    for (long number = numbers[0] - (pods.isEmpty() && !onePod ? numbers[0] / step % 10 * step : 0);
        next < to; ) {
      List<Joiner> pod = new ArrayList<>(threads.size());
      for (int thread : threads) {
        long hash = pattern;
        for (int i = 0; i < length; i++) {
          hash = SectorRing.hash(hash, i == field ? number : names[thread].numbers[i]);
        }
        hash = SectorRing.hash(hash, repeat[thread]);
        if (next < to
            && names[next].numbers[field] == number
            && byThread.compare(next, thread) == 0) {
          hashes[next] = hash;
          ordinal[next] = pods.size();
          pod.add(new Joiner(next, hash, weight[next++]));
        } else {
          pod.add(new Joiner(NOBODY, hash, weight[thread]));
        }
      }
      (next == from ? skipped : pods).add(pod);
      long gap = next < to ? names[next].numbers[field] - number : 0;
      number += gap > LONGEST_GAP * step ? gap : Math.min(gap, step);
    }
  }

  /** Reads 100, 200, 300 as steps of 100. */
  private static long stepOf(long[] numbers) {
    long common = Arrays.stream(numbers).map(number -> number - numbers[0]).reduce(0, Ints::gcd);
    long step = 1;
    while (common > 0 && (common / step) % 10 == 0 && step < 1_000_000) {
      step *= 10;
    }
    return step;
  }
}

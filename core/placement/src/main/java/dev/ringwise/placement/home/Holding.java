package dev.ringwise.placement.home;

import dev.ringwise.placement.support.Ints;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A count of partitions in the replay, and the share that it must stay within one of. Shares fall
 * as pods join, so each is kept as a fraction whose denominator is the group's total weight.
 */
class Holding {
  int count;

  /** The partitions to be shared, times the holder's weight. */
  final long numerator;

  Holding(long numerator) {
    this.numerator = numerator;
  }

  /** Returns whether it can give one partition and still hold at least its share, rounded down. */
  final boolean canGive(long totalWeight) {
    return count * totalWeight > numerator;
  }

  /** Returns whether the count is above the share rounded up. */
  final boolean mustGive(long totalWeight) {
    return (count - 1) * totalWeight >= numerator;
  }

  final int excess(long totalWeight) {
    return mustGive(totalWeight) ? count - (int) Ints.ceilDiv(numerator, totalWeight) : 0;
  }

  /**
   * Returns the group's total weight at which this count becomes larger than its share, rounded up.
   */
  final long dueAt() {
    return dueAt(count, numerator);
  }

  static long dueAt(int count, long numerator) {
    return count > 1 ? Ints.ceilDiv(numerator, count - 1L) : Long.MAX_VALUE;
  }

  /** All that a member holds. */
  static final class OfMember extends Holding {
    final Joiner joiner;
    final OfPod pod;

    /** How many members joined before it. */
    final int number;

    /**
     * What it holds of each topic, in the order of the topics. A large replay is bound by the time
     * that it takes to reach memory, so these are flat arrays, and an {@link OfTopic} only points
     * into them.
     */
    int[] topics = {};

    int[] counts = {};

    /** What its pod holds of each. It is null if the pod has one thread. */
    Holding @Nullable [] inPod;

    /**
     * Holding i lists {@code listed[i]} partitions from {@code start[i]} on. They include all that
     * it holds, and some that later members have taken since.
     */
    int[] partitions = {};

    int[] start = {};
    int[] listed = {};

    /** The last search for a chain that came here. */
    int visited;

    OfMember(long numerator, int number, Joiner joiner, OfPod pod) {
      super(numerator);
      this.number = number;
      this.joiner = joiner;
      this.pod = pod;
    }

    /**
     * Later members take most of what this one took. Dropping its empty holdings keeps the replay's
     * heap small.
     */
    void forgetEmptyHoldings() {
      if (count < topics.length * 3 / 4) {
        int kept = 0;
        for (int i = 0; i < topics.length; i++) {
          if (counts[i] > 0) {
            topics[kept] = topics[i];
            start[kept] = start[i];
            listed[kept] = listed[i];
            if (inPod != null) {
              inPod[kept] = inPod[i];
            }
            counts[kept++] = counts[i];
          }
        }
        topics = Arrays.copyOf(topics, kept);
        counts = Arrays.copyOf(counts, kept);
        start = Arrays.copyOf(start, kept);
        listed = Arrays.copyOf(listed, kept);
      }
    }

    /**
     * Returns the index of its first holding of this topic or a later one, or else their number.
     */
    int indexFrom(int topic) {
      // No topic is listed twice, so a topic's index is at most its number.
      int end = Math.min(topic + 1, topics.length);
      if (end > 0 && topics[end - 1] <= topic) {
        return topics[end - 1] == topic ? end - 1 : end;
      }
      int found = Arrays.binarySearch(topics, 0, end, topic);
      return found >= 0 ? found : -found - 1;
    }

    /**
     * Returns whether it can give one partition without taking its pod below its share, even after
     * the pod's overfull threads have given theirs.
     */
    boolean mayGive(long totalWeight) {
      return canGive(totalWeight)
          && (pod.threads.size() == 1
              || (pod.count - (mustGive(totalWeight) ? 0 : pod.excessOfThreads(totalWeight)))
                      * totalWeight
                  > pod.numerator);
    }
  }

  /** All that a pod holds. */
  static final class OfPod extends Holding {
    final List<OfMember> threads = new ArrayList<>(1);

    OfPod(long numerator) {
      super(numerator);
    }

    int excessOfThreads(long totalWeight) {
      int excess = 0;
      for (int i = 0; i < threads.size(); i++) {
        excess += threads.get(i).excess(totalWeight);
      }
      return excess;
    }

    /** Returns how many the pod must give, for its own sake or its threads'. */
    int owed(long totalWeight) {
      return Math.max(excess(totalWeight), excessOfThreads(totalWeight));
    }
  }
}

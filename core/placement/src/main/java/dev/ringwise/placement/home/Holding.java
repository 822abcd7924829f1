package dev.ringwise.placement.home;

import dev.ringwise.placement.support.Ints;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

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
    return count > 1 ? Ints.ceilDiv(numerator, count - 1L) : Long.MAX_VALUE;
  }

  /** All that a member holds. */
  static final class OfMember extends Holding {
    final Joiner joiner;
    final OfPod pod;

    /** How many members joined before it. */
    final int number;

    /** What it holds of each topic, and those topics in order, which are quicker to search. */
    OfTopic[] holdings = {};

    int[] topics = {};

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
      if (count < holdings.length * 3 / 4) {
        holdings = Stream.of(holdings).filter(each -> each.count > 0).toArray(OfTopic[]::new);
        topics = Stream.of(holdings).mapToInt(each -> each.topic).toArray();
      }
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

  /** What a member holds of one topic. */
  static final class OfTopic extends Holding {
    final OfMember member;
    final int topic;

    /** What its pod holds of the topic: this very holding, if the pod has one thread. */
    Holding inPod = this;

    /**
     * The first {@code listed} entries include all that it holds, and some that later members have
     * taken since.
     */
    int[] partitions = {};

    int listed;

    OfTopic(long numerator, OfMember member, int topic) {
      super(numerator);
      this.member = member;
      this.topic = topic;
    }

    boolean hasSurplus(long totalWeight) {
      return canGive(totalWeight) && inPod.canGive(totalWeight);
    }

    boolean isOverfull(long totalWeight) {
      return mustGive(totalWeight) || inPod.mustGive(totalWeight);
    }

    /** Changes this count and the three that include it. */
    @SuppressWarnings("ReferenceEquality")
    void add(int change) {
      count += change;
      inPod.count += inPod == this ? 0 : change;
      member.count += change;
      member.pod.count += change;
    }
  }
}

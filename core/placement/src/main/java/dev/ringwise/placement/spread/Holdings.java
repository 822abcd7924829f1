package dev.ringwise.placement.spread;

import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rules.Rules;
import java.util.Arrays;

/**
 * Each member's partitions in order, so that those of one topic are a run that a search can find.
 */
final class Holdings {
  /** Member m has {@code partitions[m][0]} up to {@code partitions[m][load[m]]}. */
  final int[][] partitions;

  private final int[] load;
  private final int[] holders;

  /** Indexes {@code holders}. {@link #pass} then changes them and their loads in place. */
  Holdings(Rules rules, int[] holders, int[] load) {
    this.holders = holders;
    this.load = load;
    partitions = new int[rules.members][];
    Arrays.setAll(partitions, m -> new int[rules.shares.most[m] + 1]);
    int[] filled = new int[rules.members];
    for (int partition = 0; partition < holders.length; partition++) {
      partitions[holders[partition]][filled[holders[partition]]++] = partition;
    }
  }

  /** Returns the place of a member's first partition that is not below the given one. */
  int placeOf(int member, int partition) {
    int found = Arrays.binarySearch(partitions[member], 0, load[member], partition);
    return found < 0 ? -found - 1 : found;
  }

  int count(int member, TopicRange topic) {
    return placeOf(member, topic.end()) - placeOf(member, topic.start);
  }

  int count(int[] members, TopicRange topic) {
    int count = 0;
    for (int member : members) {
      count += count(member, topic);
    }
    return count;
  }

  void pass(int partition, int to) {
    int from = holders[partition];
    int gap = placeOf(from, partition);
    System.arraycopy(partitions[from], gap + 1, partitions[from], gap, --load[from] - gap);
    int place = placeOf(to, partition);
    System.arraycopy(partitions[to], place, partitions[to], place + 1, load[to]++ - place);
    partitions[to][place] = partition;
    holders[partition] = to;
  }
}

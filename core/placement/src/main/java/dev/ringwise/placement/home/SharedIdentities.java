package dev.ringwise.placement.home;

import static dev.ringwise.placement.Group.NOBODY;
import static java.util.Objects.requireNonNull;

import dev.ringwise.placement.problem.Roster;
import dev.ringwise.placement.rules.Rules;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Nothing says which of the threads that share an identity gets which of that identity's homes.
 * This gives each thread the home of which it already holds the most, so that no two threads swap
 * partitions for nothing.
 */
final class SharedIdentities {
  private SharedIdentities() {}

  /** Returns, for each member, the member that is to have its home. */
  static int[] matched(Rules rules, int[] home, int[] owners) {
    int[] first = new int[rules.members];
    Arrays.setAll(first, m -> m > 0 && areAlike(rules, m - 1, m) ? first[m - 1] : m);
    int[] renamed = IntStream.range(0, rules.members).toArray();
    if (Arrays.equals(first, renamed)) {
      return renamed;
    }
    Map<Long, Integer> overlaps = new TreeMap<>();
    for (int p = 0; p < home.length; p++) {
      if (owners[p] != NOBODY && first[owners[p]] == first[home[p]]) {
        overlaps.merge((long) home[p] << 32 | owners[p], 1, Integer::sum);
      }
    }
    List<Long> pairs = new ArrayList<>(overlaps.keySet());
    pairs.sort(Comparator.comparing(pair -> -requireNonNull(overlaps.get(pair))));
    Arrays.fill(renamed, NOBODY);
    BitSet taken = new BitSet();
    for (long pair : pairs) {
      if (renamed[(int) (pair >>> 32)] == NOBODY && !taken.get((int) pair)) {
        renamed[(int) (pair >>> 32)] = (int) pair;
        taken.set((int) pair);
      }
    }
    for (int m = 0; m < renamed.length; m++) {
      if (renamed[m] == NOBODY) {
        renamed[m] = taken.nextClearBit(first[m]);
        taken.set(renamed[m]);
      }
    }
    return renamed;
  }

  private static boolean areAlike(Rules rules, int a, int b) {
    Roster roster = rules.problem.members;
    return roster.identity[a].name.equals(roster.identity[b].name)
        && rules.pods.of[a] == rules.pods.of[b]
        && rules.shares.weight[a] == rules.shares.weight[b]
        && roster.rack[a] == roster.rack[b]
        && roster.subscription[a] == roster.subscription[b];
  }
}

package dev.ringwise.placement;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** The members of a group, numbered in an order that does not depend on the caller's. */
final class Roster {
  static final int NO_RACK = -1;

  final int size;

  /** Each member's index in the caller's list. */
  final int[] given;

  final Identity[] identity;
  final double[] weight;
  final int[] rack;
  final Interner<String> racks = new Interner<>();

  /** Each member's entry in {@link #subscriptions}. */
  final int[] subscription;

  /** The distinct subscriptions, as sets of indexes into the sorted topics. */
  final Interner<BitSet> subscriptions = new Interner<>();

  Roster(List<Member> members, Interner<String> sortedTopics) {
    size = members.size();
    Identity[] names = new Identity[size];
    BitSet[] topics = new BitSet[size];
    IdentityHashMap<Set<String>, BitSet> converted = new IdentityHashMap<>();
    for (int i = 0; i < size; i++) {
      names[i] = new Identity(members.get(i).identity);
      topics[i] = converted.computeIfAbsent(members.get(i).topics, s -> bits(s, sortedTopics));
    }
    Comparator<Integer> amongNamesakes =
        Comparator.<Integer>comparingDouble(i -> members.get(i).weight)
            .thenComparing(i -> Objects.toString(members.get(i).rack, ""))
            .thenComparing(i -> topics[i].toLongArray(), Arrays::compare);
    given =
        Ints.sortedIndexes(
            size,
            (a, b) -> {
              int order = names[a].compareTo(names[b]);
              return order != 0 ? order : amongNamesakes.compare(a, b);
            });

    identity = new Identity[size];
    weight = new double[size];
    rack = new int[size];
    subscription = new int[size];
    for (int m = 0; m < size; m++) {
      Member member = members.get(given[m]);
      identity[m] = names[given[m]];
      weight[m] = member.weight;
      rack[m] = member.rack == null ? NO_RACK : racks.idOf(member.rack);
      subscription[m] = subscriptions.idOf(topics[given[m]]);
    }
  }

  /** Returns a hash of each member's identity, different for members that share one. */
  long[] hashes() {
    long[] hashes = new long[size];
    for (int m = 0; m < size; m++) {
      boolean namesake = m > 0 && identity[m].name.equals(identity[m - 1].name);
      hashes[m] = namesake ? Ints.sequence(hashes[m - 1], -2) : Problem.hash(identity[m].name);
    }
    return hashes;
  }

  private static BitSet bits(Set<String> names, Interner<String> sortedTopics) {
    BitSet bits = new BitSet();
    for (String name : names) {
      int topic = sortedTopics.find(name);
      if (topic >= 0) {
        bits.set(topic);
      }
    }
    return bits;
  }
}

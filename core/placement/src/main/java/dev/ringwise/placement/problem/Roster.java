package dev.ringwise.placement.problem;

import dev.ringwise.placement.Member;
import dev.ringwise.placement.support.Interner;
import dev.ringwise.placement.support.Ints;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The members of a group, numbered in the order of their identities. */
public final class Roster {
  public static final int NO_RACK = -1;

  public final int size;

  /** Each member's index in the caller's list. */
  public final int[] given;

  public final Member[] member;
  public final Identity[] identity;

  /** The pods as they are. */
  public final Pods actualPods;

  /** The pods that are balanced: the actual ones, except in a rollout. */
  public final Pods pods;

  public final int[] rack;
  public final Interner<String> racks = new Interner<>();

  /** Each member's entry in {@link #subscriptions}. */
  public final int[] subscription;

  /** The distinct subscriptions, as sets of indexes into the sorted topics. */
  public final Interner<BitSet> subscriptions = new Interner<>();

  Roster(List<Member> members, @Nullable BitSet standingBy, Interner<String> sortedTopics) {
    Identity[] names = new Identity[members.size()];
    BitSet[] topics = new BitSet[names.length];
    IdentityHashMap<Set<String>, BitSet> converted = new IdentityHashMap<>();
    for (int i = 0; i < names.length; i++) {
      names[i] = new Identity(members.get(i).identity());
      topics[i] = converted.computeIfAbsent(members.get(i).topics(), s -> bits(s, sortedTopics));
    }
    Comparator<Integer> withOneIdentity =
        Comparator.<Integer>comparingDouble(i -> members.get(i).weight())
            .thenComparing(i -> Objects.toString(members.get(i).rack(), ""))
            .thenComparing(i -> topics[i].toLongArray(), Arrays::compare)
            .thenComparing(i -> Objects.toString(members.get(i).pod(), ""));
    int[] sorted =
        Ints.sortedIndexes(
            names.length,
            (a, b) -> {
              int order = names[a].compareTo(names[b]);
              return order != 0 ? order : withOneIdentity.compare(a, b);
            });
    given = Arrays.stream(sorted).filter(i -> standingBy == null || !standingBy.get(i)).toArray();
    size = given.length;
    member = new Member[size];
    identity = new Identity[size];
    rack = new int[size];
    subscription = new int[size];
    for (int m = 0; m < size; m++) {
      member[m] = members.get(given[m]);
      identity[m] = names[given[m]];
      String rackName = member[m].rack();
      rack[m] = rackName == null ? NO_RACK : racks.idOf(rackName);
      subscription[m] = subscriptions.idOf(topics[given[m]]);
    }
    actualPods = Pods.of(Arrays.asList(member));
    // In a rollout, pods hand over thread by thread, so their totals mean nothing yet.
    pods = standingBy != null ? Pods.oneEach(size) : actualPods;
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

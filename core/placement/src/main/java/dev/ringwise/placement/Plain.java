package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The fallback for when the engine fails, which shares none of the engine's code. Topics with the
 * same subscribers are shared out by weight, and members keep what they can. It knows no racks,
 * pods, memory or home.
 */
final class Plain {
  private Plain() {}

  /** Throws unless every subscribed partition has an owner that subscribes to it. */
  @SuppressWarnings("ReferenceEquality")
  static void checkValid(Group group, int[][] owners) {
    for (int t = 0; t < owners.length; t++) {
      String topic = group.topics.get(t).name;
      // Most members share one set, which then needs only one look-up.
      Set<String> checked = null;
      for (int owner : owners[t]) {
        Set<String> topics = owner == NOBODY ? null : group.members.get(owner).topics();
        if (topics == null
            ? subscribers(group, t).findAny().isPresent()
            : topics != checked && !topics.contains(topic)) {
          throw new IllegalStateException(
              "A partition of " + topic + " was not given to a subscriber");
        }
        checked = topics;
      }
    }
  }

  static void place(Group group, boolean copartition, int[][] owners) {
    Map<List<Integer>, Map<List<Integer>, List<Integer>>> bySubscribers = new LinkedHashMap<>();
    for (int t = 0; t < owners.length; t++) {
      // A set is known by its partition number, and lists the topics that move together.
      Map<List<Integer>, List<Integer>> sets =
          bySubscribers.computeIfAbsent(
              subscribers(group, t).boxed().collect(Collectors.toList()),
              s -> new LinkedHashMap<>());
      for (int p = 0; p < owners[t].length; p++) {
        sets.computeIfAbsent(List.of(p, copartition ? 0 : t), key -> new ArrayList<>()).add(t);
      }
    }
    bySubscribers.remove(List.of());
    bySubscribers.forEach(
        (members, sets) -> {
          Map<Integer, Integer> held = new HashMap<>();
          sets.forEach(
              (key, topics) -> held.merge(group.owner(topics.get(0), key.get(0)), 1, Integer::sum));
          int[] room = quotas(group, members, held, sets.size());
          Deque<Integer> takers = new ArrayDeque<>();
          members.forEach(
              m ->
                  takers.addAll(
                      Collections.nCopies(Math.max(0, room[m] - held.getOrDefault(m, 0)), m)));
          sets.forEach(
              (key, topics) -> {
                int owner = group.owner(topics.get(0), key.get(0));
                int member = owner != NOBODY && room[owner]-- > 0 ? owner : takers.remove();
                topics.forEach(t -> owners[t][key.get(0)] = member);
              });
        });
  }

  /**
   * Returns how many partitions each member is to have. Each in turn goes to the member with the
   * fewest for its weight, and a tie goes to the member that holds the most today.
   */
  private static int[] quotas(
      Group group, List<Integer> members, Map<Integer, Integer> held, int count) {
    int[] quotas = new int[group.members.size()];
    PriorityQueue<Integer> next =
        new PriorityQueue<>(
            Comparator.<Integer>comparingDouble(
                    m -> (quotas[m] + 0.5) / group.members.get(m).weight())
                .thenComparingInt(m -> -held.getOrDefault(m, 0)));
    next.addAll(members);
    for (int i = 0; i < count; i++) {
      int member = next.remove();
      quotas[member]++;
      next.add(member);
    }
    return quotas;
  }

  private static IntStream subscribers(Group group, int topic) {
    return IntStream.range(0, group.members.size())
        .filter(m -> group.members.get(m).topics().contains(group.topics.get(topic).name));
  }
}

package dev.ringwise.placement;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;

/** A group with equal subscriptions that lives through joins, leaves and restarts. */
final class Fleet {
  private final Policy policy;
  private final Map<String, Double> members = new LinkedHashMap<>();
  private final List<Integer> sizes = new ArrayList<>();
  private Map<String, String> owners = new HashMap<>();
  private int replicaRacks;
  private int moves;
  private int minimumMoves;

  /** Takes a shape such as {@code 6x48} or {@code 2x12+1x100}. */
  Fleet(String shape, Policy policy) {
    this.policy = policy;
    for (String part : shape.split("\\+", -1)) {
      String[] sides = part.split("x", -1);
      sizes.addAll(Collections.nCopies(Integer.parseInt(sides[0]), Integer.parseInt(sides[1])));
    }
  }

  Fleet(String shape) {
    this(shape, Policy.STICKY);
  }

  /** Numbered members take three racks in turn, and each partition is in so many of them. */
  Fleet withRacks(int replicas) {
    replicaRacks = replicas;
    return this;
  }

  Fleet join(List<String> names) {
    names.forEach(name -> members.put(name, 1.0));
    return rebalance();
  }

  Fleet join(String name, double weight) {
    members.put(name, weight);
    return rebalance();
  }

  Fleet leave(List<String> names) {
    names.forEach(members::remove);
    owners.values().removeAll(names);
    return rebalance();
  }

  Fleet restart(List<String> names) {
    Map<String, Double> before = new HashMap<>(members);
    leave(names);
    members.putAll(before);
    return rebalance();
  }

  Fleet restartAll() {
    return restart(members());
  }

  Fleet addPartitions(int topic, int count) {
    sizes.set(topic, sizes.get(topic) + count);
    return rebalance();
  }

  /** A random name from the pool joins or a random member leaves. At least four stay. */
  Fleet joinOrLeave(List<String> pool, Random random) {
    List<String> absent = pool.stream().filter(name -> !members.containsKey(name)).toList();
    if (members.size() <= 4 || (!absent.isEmpty() && random.nextBoolean())) {
      return join(absent.get(random.nextInt(absent.size())), 1);
    }
    return leave(List.of(members().get(random.nextInt(members.size()))));
  }

  List<String> members() {
    return List.copyOf(members.keySet());
  }

  Map<String, String> owners() {
    return Map.copyOf(owners);
  }

  int partitions() {
    return sizes.stream().mapToInt(size -> size).sum();
  }

  /** Returns the moves of all rebalances so far. */
  int moves() {
    return moves;
  }

  int minimumMoves() {
    return minimumMoves;
  }

  int load(String member) {
    return Collections.frequency(owners.values(), member);
  }

  int elsewhere(Map<String, String> before) {
    return (int) before.keySet().stream().filter(p -> !before.get(p).equals(owners.get(p))).count();
  }

  double percentElsewhere(Map<String, String> before) {
    return 100.0 * elsewhere(before) / before.size();
  }

  /** Returns the widest gap between two members within one topic. */
  int topicGap() {
    int gap = 0;
    for (int t = 0; t < sizes.size(); t++) {
      Map<String, Integer> held = new HashMap<>();
      members.keySet().forEach(member -> held.put(member, 0));
      for (int p = 0; p < sizes.get(t); p++) {
        held.merge(owners.get(t + "/" + p), 1, Integer::sum);
      }
      gap = Math.max(gap, Collections.max(held.values()) - Collections.min(held.values()));
    }
    return gap;
  }

  private ReplicaRacks racksOf(int partition) {
    return new ReplicaRacks(
        IntStream.range(partition, partition + replicaRacks).mapToObj(r -> "r" + r % 3).toList(),
        true);
  }

  private Fleet rebalance() {
    List<String> names = members();
    if (names.isEmpty()) {
      return this;
    }
    List<Topic> topics = new ArrayList<>();
    Set<String> subscription = new HashSet<>();
    for (int t = 0; t < sizes.size(); t++) {
      topics.add(new Topic("topic-" + t, sizes.get(t), this::racksOf));
      subscription.add("topic-" + t);
    }
    Group group =
        new Group(
            names.stream()
                .map(
                    n ->
                        new Member(
                            n,
                            members.get(n),
                            replicaRacks == 0
                                ? null
                                : "r" + n.replaceAll("\\D", "").transform(Integer::parseInt) % 3,
                            subscription))
                .toList(),
            topics);
    for (int t = 0; t < sizes.size(); t++) {
      for (int p = 0; p < sizes.get(t); p++) {
        String owner = owners.get(t + "/" + p);
        group.setOwner(t, p, owner == null ? Group.NOBODY : names.indexOf(owner));
      }
    }
    Placement placement = Placement.of(group, policy, false);
    moves += placement.moves();
    minimumMoves += placement.minimumMoves();
    owners = new HashMap<>();
    for (int t = 0; t < sizes.size(); t++) {
      for (int p = 0; p < sizes.get(t); p++) {
        owners.put(t + "/" + p, names.get(placement.owner(t, p)));
      }
    }
    return this;
  }
}

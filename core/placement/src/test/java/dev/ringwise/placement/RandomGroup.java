package dev.ringwise.placement;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** A small seeded group that mixes weights, racks, subscriptions, co-partitioning and histories. */
final class RandomGroup {
  private static final double[] WEIGHTS = {0.5, 1, 1, 1.5, 2, 3};

  final List<String> names = new ArrayList<>();
  final List<Double> weights = new ArrayList<>();
  final List<String> racks = new ArrayList<>();
  final List<Set<String>> subscriptions = new ArrayList<>();
  final List<String> pods = new ArrayList<>();

  /** By member: what it remembers. Those that do are all returning. */
  final List<Memory> memories = new ArrayList<>();

  /** By topic and partition: who remembers it. */
  int[][] claimants;

  final boolean copartition;

  /** By topic and partition. */
  final List<List<Set<String>>> replicas = new ArrayList<>();

  final int[][] owners;

  RandomGroup(long seed, int maxMembers, int maxPartitions) {
    Random random = new Random(seed);
    int topics = 1 + random.nextInt(5);
    boolean weighted = random.nextInt(3) == 0;
    boolean racked = random.nextBoolean();
    boolean unequal = random.nextBoolean();
    copartition = random.nextInt(4) == 0;
    int naming = random.nextInt(4);
    int podCount = random.nextBoolean() ? 1_000_000 : 1 + random.nextInt(4);
    for (int m = 0, count = 1 + random.nextInt(maxMembers); m < count; m++) {
      names.add(
          switch (naming) {
            case 0 -> "worker-" + (m + 1);
            case 1 -> "app-" + (m / 2 * 3) + "-" + m % 2;
            case 2 -> "host-" + (m * 7_919L + random.nextInt(7_000));
            default -> Long.toString(random.nextLong(), 36);
          });
      weights.add(weighted ? WEIGHTS[random.nextInt(WEIGHTS.length)] : 1);
      racks.add(racked && random.nextInt(8) > 0 ? "r" + random.nextInt(3) : null);
      pods.add("pod" + random.nextInt(podCount));
      // A member with no memory whose number fills a gap would be returning.
      memories.add(Memory.NONE.after(1, Map.of()));
      Set<String> subscription = new HashSet<>();
      for (int t = 0; t < topics; t++) {
        if (!unequal || random.nextInt(5) < 3) {
          subscription.add("t" + t);
        }
      }
      subscriptions.add(subscription);
    }
    owners = new int[topics][];
    int ownedPercent = random.nextInt(3) * 50;
    int sharedSize = random.nextBoolean() ? 1 + random.nextInt(maxPartitions) : 0;
    int[] ownerOfNumber =
        IntStream.range(0, maxPartitions).map(p -> randomOwner(random, ownedPercent)).toArray();
    for (int t = 0; t < topics; t++) {
      owners[t] = new int[sharedSize > 0 ? sharedSize : random.nextInt(maxPartitions + 1)];
      replicas.add(new ArrayList<>());
      for (int p = 0; p < owners[t].length; p++) {
        owners[t][p] = copartition ? ownerOfNumber[p] : randomOwner(random, ownedPercent);
        Set<String> inRacks = new HashSet<>();
        random.ints(random.nextInt(4), 0, 4).forEach(rack -> inRacks.add("r" + rack));
        replicas.get(t).add(inRacks);
      }
    }
  }

  /** Builds the group with its members listed in the given order. */
  Group build(List<Integer> order) {
    List<Topic> topics = new ArrayList<>();
    for (int t = 0; t < owners.length; t++) {
      List<Set<String>> ofTopic = replicas.get(t);
      topics.add(new Topic("t" + t, ofTopic.size(), p -> new ReplicaRacks(ofTopic.get(p), true)));
    }
    List<Member> members =
        order.stream()
            .map(
                m ->
                    new Member(names.get(m), weights.get(m), racks.get(m), subscriptions.get(m))
                        .withPod(pods.get(m))
                        .withMemory(memories.get(m)))
            .toList();
    Group group = new Group(members, topics);
    for (int t = 0; t < owners.length; t++) {
      for (int p = 0; p < owners[t].length; p++) {
        group.setOwner(t, p, order.indexOf(owners[t][p]));
      }
    }
    return group;
  }

  Placement place(Policy policy) {
    return Placement.of(
        build(IntStream.range(0, names.size()).boxed().toList()), policy, copartition);
  }

  /** Lets each member return with a memory of what it has in a placement. */
  void remember(Placement placement) {
    claimants = new int[owners.length][];
    Arrays.setAll(
        claimants,
        t -> IntStream.range(0, owners[t].length).map(p -> placement.owner(t, p)).toArray());
    for (int m = 0; m < names.size(); m++) {
      int member = m;
      Map<String, int[]> had = new TreeMap<>();
      for (int t = 0; t < owners.length; t++) {
        int[] ofTopic = claimants[t];
        had.put(
            "t" + t,
            IntStream.range(0, ofTopic.length).filter(p -> ofTopic[p] == member).toArray());
      }
      memories.set(m, Memory.NONE.after(1, had).restarted());
    }
  }

  void adopt(Placement placement) {
    for (int t = 0; t < owners.length; t++) {
      for (int p = 0; p < owners[t].length; p++) {
        owners[t][p] = placement.owner(t, p);
      }
    }
  }

  private int randomOwner(Random random, int percent) {
    return random.nextInt(100) < percent ? random.nextInt(names.size()) : Group.NOBODY;
  }
}

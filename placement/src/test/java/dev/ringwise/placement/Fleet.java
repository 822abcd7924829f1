package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.BiPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A group that lives through joins, leaves and restarts, in the two rounds of a cooperative group.
 * Each member keeps its memory as the classic assignor does.
 */
final class Fleet {
  /** One member. What a test sets here outlasts a restart. */
  static final class Client {
    String identity;
    double weight = 1;
    String rack;
    String pod;
    String revision = "";
    Set<String> topics;
    private Set<String> topicsBefore;
    private Memory memory = Memory.NONE;
  }

  /** Changes of owner so far, and the fewest that each event allowed. */
  int handovers;

  int minimum;
  Placement last;
  boolean byTraffic;
  double[][] rates;
  String offlineRack = "";

  private final Policy policy;
  private final HomeCache cache = new HomeCache();
  private final Map<String, Client> known = new HashMap<>();
  private final List<String> members = new ArrayList<>();
  private final List<Integer> sizes = new ArrayList<>();
  private Map<String, String> owners = new HashMap<>();
  private int replicaRacks;
  private boolean files;
  private int generation;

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

  /** Members take three racks in turn, and each partition is in so many of them. */
  Fleet withRacks(int replicas) {
    replicaRacks = replicas;
    return this;
  }

  /** Memories outlast a restart. */
  Fleet withFiles() {
    files = true;
    return this;
  }

  /** A name such as {@code pod-1/2} is one of the threads that share the identity {@code pod-1}. */
  Client client(String name) {
    return known.computeIfAbsent(
        name,
        n -> {
          Client client = new Client();
          client.identity = n.replaceFirst("/.*", "");
          client.rack = replicaRacks == 0 ? null : "r" + known.size() % 3;
          return client;
        });
  }

  Fleet join(List<String> names) {
    for (String name : names) {
      if (!members.contains(name)) {
        members.add(name);
        client(name).memory = files ? client(name).memory.restarted() : Memory.NONE;
      }
    }
    return rebalance();
  }

  Fleet join(String name, double weight) {
    client(name).weight = weight;
    return join(List.of(name));
  }

  Fleet leave(List<String> names) {
    members.removeAll(names);
    owners.replaceAll((partition, owner) -> names.contains(owner) ? "" : owner);
    return rebalance();
  }

  Fleet restart(List<String> names) {
    return leave(names).join(names);
  }

  Fleet restartAll() {
    return restart(members());
  }

  /** Kafka deletes an empty group, and counts its generations from the start. */
  Fleet forgetGenerations() {
    generation = 0;
    return this;
  }

  /** Starts from what another assignor left, as after a switch. */
  Fleet switchFrom(List<String> names, Random random) {
    List<String> all = new ArrayList<>();
    forEachPartition((t, p) -> all.add(t + "/" + p));
    Collections.shuffle(all, random);
    IntStream.range(0, all.size())
        .forEach(i -> owners.put(all.get(i), names.get(i % names.size())));
    return join(names);
  }

  Fleet addPartitions(int topic, int count) {
    if (topic == sizes.size()) {
      sizes.add(0);
    }
    sizes.set(topic, sizes.get(topic) + count);
    return rebalance();
  }

  /** A random name from the pool joins or a random member leaves. At least four stay. */
  Fleet joinOrLeave(List<String> pool, Random random) {
    List<String> absent = pool.stream().filter(name -> !members.contains(name)).toList();
    if (members.size() <= 4 || (!absent.isEmpty() && random.nextBoolean())) {
      return join(List.of(absent.get(random.nextInt(absent.size()))));
    }
    return leave(List.of(members.get(random.nextInt(members.size()))));
  }

  List<String> members() {
    return List.copyOf(members);
  }

  /** Returns the identity that owns each "topic/partition". */
  Map<String, String> owners() {
    Map<String, String> identities = new HashMap<>(owners);
    identities.replaceAll((partition, owner) -> client(owner).identity);
    return identities;
  }

  List<String> topicNames() {
    return IntStream.range(0, sizes.size()).mapToObj(t -> "t" + t).toList();
  }

  int partitions() {
    return sizes.stream().mapToInt(size -> size).sum();
  }

  int load(String member) {
    return Collections.frequency(owners.values(), member);
  }

  int load(List<String> pod) {
    return pod.stream().mapToInt(this::load).sum();
  }

  int elsewhere(Map<String, String> before) {
    Map<String, String> now = owners();
    return (int) before.keySet().stream().filter(p -> !before.get(p).equals(now.get(p))).count();
  }

  double percentElsewhere(Map<String, String> before) {
    return 100.0 * elsewhere(before) / before.size();
  }

  /** Returns the widest gap between two members within one topic. */
  int topicGap() {
    return topicGap(members.stream().map(List::of).toList());
  }

  int topicGap(List<List<String>> pods) {
    return IntStream.range(0, sizes.size()).map(t -> topicGap(pods, t)).max().orElseThrow();
  }

  int topicGap(List<List<String>> pods, int topic) {
    List<String> held =
        IntStream.range(0, sizes.get(topic)).mapToObj(p -> owners.get(topic + "/" + p)).toList();
    IntSummaryStatistics counts =
        pods.stream()
            .mapToInt(pod -> (int) held.stream().filter(pod::contains).count())
            .summaryStatistics();
    return counts.getMax() - counts.getMin();
  }

  Fleet rebalance() {
    if (members.isEmpty()) {
      return this;
    }
    Map<String, String> before = new HashMap<>(owners);
    Group group = group();
    last =
        byTraffic ? Placement.byTraffic(group, rates, false) : Placement.of(group, policy, false);
    minimum += last.minimumMoves() - (partitions() - before.size());
    handOut((t, p) -> group.owner(t, p) == NOBODY || group.owner(t, p) == last.owner(t, p));
    if (owners.size() < IntStream.range(0, members.size()).map(last::load).sum()) {
      handOut((t, p) -> true);
    }
    handovers +=
        (int) before.keySet().stream().filter(p -> !before.get(p).equals(owners.get(p))).count();
    return this;
  }

  private Group group() {
    List<Topic> topics = new ArrayList<>();
    sizes.forEach(size -> topics.add(new Topic("t" + topics.size(), size, this::racksOf)));
    Set<String> all = topics.stream().map(Topic::name).collect(Collectors.toSet());
    Group group =
        new Group(members.stream().map(name -> describe(client(name), all)).toList(), topics);
    group.setCache(cache);
    Map<String, Integer> indexes = new HashMap<>();
    members.forEach(name -> indexes.put(name, indexes.size()));
    forEachPartition(
        (t, p) -> group.setOwner(t, p, indexes.getOrDefault(owners.get(t + "/" + p), NOBODY)));
    return group;
  }

  /** Ends a round, in which members get those of their partitions that are free. */
  private void handOut(BiPredicate<Integer, Integer> isFree) {
    owners = new HashMap<>();
    List<Map<String, List<Integer>>> assigned =
        members.stream().<Map<String, List<Integer>>>map(name -> new TreeMap<>()).toList();
    forEachPartition(
        (t, p) -> {
          int member = last.owner(t, p);
          if (member != NOBODY && isFree.test(t, p)) {
            owners.put(t + "/" + p, members.get(member));
            assigned.get(member).computeIfAbsent("t" + t, topic -> new ArrayList<>()).add(p);
          }
        });
    generation++;
    for (int m = 0; m < members.size(); m++) {
      Map<String, int[]> numbers = new TreeMap<>();
      assigned
          .get(m)
          .forEach((topic, list) -> numbers.put(topic, list.stream().mapToInt(p -> p).toArray()));
      Client client = client(members.get(m));
      client.memory = client.memory.after(generation, numbers);
      client.memory = files ? client.memory : client.memory.withoutOldLosses();
      client.topicsBefore = client.topics;
    }
  }

  private static Member describe(Client client, Set<String> all) {
    Set<String> added = new HashSet<>();
    if (client.topicsBefore != null) {
      client.topics.stream()
          .filter(topic -> !client.topicsBefore.contains(topic))
          .forEach(added::add);
    }
    return new Member(
            client.identity,
            client.weight,
            client.rack,
            client.topics == null ? all : client.topics)
        .withPod(client.pod)
        .withRevision(client.revision)
        .withMemory(client.memory)
        .withNewTopics(added);
  }

  private ReplicaRacks racksOf(int partition) {
    List<String> racks =
        IntStream.range(partition, partition + replicaRacks).mapToObj(r -> "r" + r % 3).toList();
    return new ReplicaRacks(
        racks.stream().filter(rack -> !rack.equals(offlineRack)).toList(),
        !racks.contains(offlineRack));
  }

  private void forEachPartition(BiConsumer<Integer, Integer> action) {
    for (int t = 0; t < sizes.size(); t++) {
      for (int p = 0; p < sizes.get(t); p++) {
        action.accept(t, p);
      }
    }
  }
}

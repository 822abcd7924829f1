package dev.ringwise.simulator.shapes;

import com.google.common.jimfs.Jimfs;
import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.placement.Group;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.Policy;
import dev.ringwise.placement.ReplicaRacks;
import dev.ringwise.placement.Topic;
import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Clusters;
import dev.ringwise.player.Participant;
import java.nio.file.FileSystem;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/** Words for the life of a cooperative {@link ClassicGroup}, which rebalances at each change. */
final class Fleet {
  /** What a member is started with. A change takes effect as a static member's restart would. */
  static final class Client {
    String identity;
    double weight = 1;
    String rack;
    String pod;
    String revision = "";
    Set<String> topics;
    private Map<String, Object> settings;
    private Host host;
  }

  /** Changes of owner so far. */
  int handovers;

  /** The fewest that each event allowed, added up from the call of {@link #counting} on. */
  int minimum;

  boolean byTraffic;
  double[][] rates;
  String offlineRack = "";

  private final Policy policy;
  private final ClassicGroup group = new ClassicGroup(true, 0);
  private final Map<String, Client> known = new HashMap<>();
  private final Map<String, Integer> sizes = new LinkedHashMap<>();
  private Map<TopicPartition, String> owners = Map.of();
  private FileSystem files;
  private int replicaRacks;
  private boolean counting;

  /** Takes a shape such as {@code 6x48} or {@code 2x12+1x100}. */
  Fleet(String shape, Policy policy) {
    this.policy = policy;
    for (String part : shape.split("\\+", -1)) {
      String[] sides = part.split("x", -1);
      IntStream.range(0, Integer.parseInt(sides[0]))
          .forEach(t -> sizes.put("t" + sizes.size(), Integer.parseInt(sides[1])));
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

  /** Members have state directories. */
  Fleet withFiles() {
    files = Jimfs.newFileSystem(com.google.common.jimfs.Configuration.unix());
    return this;
  }

  /** Counts the hand-overs, and the fewest possible, from now on. */
  Fleet counting() {
    counting = true;
    handovers = 0;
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
    names.stream()
        .filter(name -> !group.members.containsKey(name))
        .forEach(name -> group.join(start(name)));
    return rebalance();
  }

  Fleet join(String name, double weight) {
    client(name).weight = weight;
    return join(List.of(name));
  }

  Fleet leave(List<String> names) {
    names.forEach(group::leave);
    return rebalance();
  }

  Fleet restart(List<String> names) {
    return leave(names).join(names);
  }

  Fleet restartAll() {
    return restart(members());
  }

  /** Starts from what another assignor left, as after a switch. */
  Fleet switchFrom(List<String> names, Random random) {
    List<TopicPartition> all = new ArrayList<>();
    sizes.forEach(
        (topic, size) ->
            IntStream.range(0, size).forEach(p -> all.add(new TopicPartition(topic, p))));
    Collections.shuffle(all, random);
    for (int m = 0; m < names.size(); m++) {
      Participant member = start(names.get(m));
      member.owned =
          IntStream.iterate(m, i -> i < all.size(), i -> i + names.size())
              .mapToObj(all::get)
              .toList();
      group.join(member);
    }
    owners = group.owners();
    return rebalance();
  }

  Fleet addPartitions(int topic, int count) {
    sizes.merge("t" + topic, count, Integer::sum);
    return rebalance();
  }

  /** A random name from the pool joins or a random member leaves. At least four stay. */
  Fleet joinOrLeave(List<String> pool, Random random) {
    List<String> members = members();
    List<String> absent = pool.stream().filter(name -> !members.contains(name)).toList();
    if (members.size() <= 4 || (!absent.isEmpty() && random.nextBoolean())) {
      return join(List.of(absent.get(random.nextInt(absent.size()))));
    }
    return leave(List.of(members.get(random.nextInt(members.size()))));
  }

  List<String> members() {
    return List.copyOf(group.members.keySet());
  }

  /** Returns the identity that owns each "topic/partition", where a topic is a number. */
  Map<String, String> owners() {
    Map<String, String> identities = new HashMap<>();
    owners.forEach(
        (p, name) ->
            identities.put(p.topic().substring(1) + "/" + p.partition(), client(name).identity));
    return identities;
  }

  List<String> topicNames() {
    return List.copyOf(sizes.keySet());
  }

  int partitions() {
    return sizes.values().stream().mapToInt(size -> size).sum();
  }

  int load(String member) {
    return group.members.get(member).owned.size();
  }

  int load(List<String> pod) {
    return pod.stream().mapToInt(this::load).sum();
  }

  int loadGap() {
    return Collections.max(group.loads()) - Collections.min(group.loads());
  }

  /** Returns whether the group is where the same members would start. */
  boolean isAtHome() {
    Placement again = Placement.of(described(), Policy.STICKY, false);
    return again.moves() == 0 && again.shareAtHome() == 1;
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
    return topicGap(members().stream().map(List::of).toList());
  }

  int topicGap(List<List<String>> pods) {
    return IntStream.range(0, sizes.size()).map(t -> topicGap(pods, t)).max().orElseThrow();
  }

  int topicGap(List<List<String>> pods, int topic) {
    String name = "t" + topic;
    List<String> held =
        IntStream.range(0, sizes.get(name))
            .mapToObj(p -> owners.get(new TopicPartition(name, p)))
            .toList();
    IntSummaryStatistics counts =
        pods.stream()
            .mapToInt(pod -> (int) held.stream().filter(pod::contains).count())
            .summaryStatistics();
    return counts.getMax() - counts.getMin();
  }

  Fleet rebalance() {
    if (group.members.isEmpty()) {
      return this;
    }
    for (String name : members()) {
      if (!settingsOf(name).equals(client(name).settings)) {
        group.restartInPlace(start(name));
      }
      group.members.get(name).topics =
          client(name).topics == null ? topicNames() : List.copyOf(client(name).topics);
    }
    if (counting) {
      minimum +=
          Placement.of(described(), Policy.STICKY, false).minimumMoves()
              - (partitions() - owners.size());
    }
    group.settle(cluster());
    Map<TopicPartition, String> before = owners;
    owners = group.owners();
    handovers +=
        (int) before.keySet().stream().filter(p -> !before.get(p).equals(owners.get(p))).count();
    return this;
  }

  private Cluster cluster() {
    return Clusters.of(
        sizes,
        replicaRacks == 0 ? List.of() : List.of("r0", "r1", "r2"),
        replicaRacks,
        Set.of(offlineRack));
  }

  private Map<String, Object> settingsOf(String name) {
    Client client = client(name);
    return Map.of(
        "ringwise.member.id",
        client.identity,
        "ringwise.weight",
        client.weight,
        "ringwise.revision",
        client.revision,
        "ringwise.policy",
        policy,
        "ringwise.balance",
        byTraffic ? "traffic" : "count",
        "ringwise.state.dir",
        files == null ? "" : "/state");
  }

  /** Members with no pod run in one process, so that their names tell the pods apart. */
  private Participant start(String name) {
    Client client = client(name);
    client.host =
        members().stream()
            .map(this::client)
            .filter(
                other ->
                    other.identity.equals(client.identity) && Objects.equals(other.pod, client.pod))
            .map(other -> other.host)
            .findAny()
            .orElseGet(
                () ->
                    new Host(
                        Objects.hashCode(client.pod),
                        Clock.systemUTC(),
                        files,
                        (topics, withLag) -> rates));
    client.settings = settingsOf(name);
    ConsistentHashAssignor assignor = new ConsistentHashAssignor(client.host);
    assignor.configure(client.settings);
    Participant member = new Participant(name, topicNames(), assignor);
    member.rack = client.rack;
    return member;
  }

  /** Describes the group as it stands to the engine, which serves here only as a measure. */
  private Group described() {
    Cluster cluster = cluster();
    List<Participant> members = List.copyOf(group.members.values());
    List<String> topics = topicNames();
    Group described =
        new Group(
            members.stream()
                .map(
                    m ->
                        new Member(
                                client(m.name).identity,
                                client(m.name).weight,
                                m.rack,
                                Set.copyOf(m.topics))
                            .withPod(client(m.name).pod))
                .toList(),
            topics.stream()
                .map(
                    topic ->
                        new Topic(
                            topic,
                            sizes.get(topic),
                            p -> {
                              Set<String> racks =
                                  Clusters.racksOf(cluster, new TopicPartition(topic, p));
                              return new ReplicaRacks(racks, racks.size() == replicaRacks);
                            }))
                .toList());
    IntStream.range(0, members.size())
        .forEach(
            m ->
                members
                    .get(m)
                    .owned
                    .forEach(
                        p ->
                            described.setOwner(
                                Integer.parseInt(p.topic().substring(1)), p.partition(), m)));
    return described;
  }
}

package dev.ringwise.simulator;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.broker.ConsistentHashGroupAssignor;
import dev.ringwise.player.BrokerGroup;
import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Participant;
import dev.ringwise.player.PlayedGroup;
import dev.ringwise.simulator.timed.Schedule;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.StickyAssignor;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.apache.kafka.coordinator.group.assignor.UniformAssignor;

/** The pods of one service, in two groups that live the same life: Ringwise's and a built-in's. */
final class World {
  final Setup setup;
  final Random random;
  final Topics topics;
  final PlayedGroup ours;
  final PlayedGroup builtIn;

  /** Null unless the set-up has time in it. */
  final Warming warming;

  /** The causes of stated limits that have been at work. */
  final Set<Limit> causes = EnumSet.noneOf(Limit.class);

  /** The running consumers, by slot. */
  final Map<String, Client> clients = new LinkedHashMap<>();

  /** What happened, for the report of a failure. */
  final List<String> trace = new ArrayList<>();

  /** How often a partition has gone from one pod to another. */
  int handovers;

  /** The most partitions that a pod has held in a settled group. */
  int busiest;

  boolean hasLostAMember;

  /** Off for a group that {@link Settled} cannot judge. The built-in's group then rests too. */
  boolean checksBalance;

  /** What the next pod starts with. */
  String revision;

  private final Map<TopicPartition, Integer> lastPod = new HashMap<>();
  private final Schedule clock = new Schedule();
  private final FileSystem files;
  private boolean isUnfinished;
  private long crashedAt = Long.MIN_VALUE;
  private long processes;
  private int nextPod;

  World(Setup setup, Random random) {
    this.setup = setup;
    this.random = random;
    topics = new Topics(setup);
    checksBalance = setup.isJudged;
    files = setup.files ? Jimfs.newFileSystem(Configuration.unix()) : FileSystems.getDefault();
    revision = setup.revisions ? "first" : "";
    long seed = random.nextLong();
    warming = setup.warmth == null ? null : new Warming(this, clock, seed);
    ours = warming == null ? newGroup(this::brokerAssignor, seed) : warming.group;
    builtIn = newGroup(UniformAssignor::new, seed);
    IntStream.range(0, setup.pods).forEach(i -> consumersOf(newPod()).forEach(this::join));
    settle();
  }

  /** Returns a number that no pod has had. */
  int newPod() {
    return nextPod++;
  }

  List<Integer> pods() {
    return clients.values().stream().map(Client::pod).distinct().sorted().toList();
  }

  List<Client> running(int pod) {
    return clients.values().stream().filter(client -> client.pod() == pod).toList();
  }

  /** Returns the consumers of a new process, which have not joined yet. */
  List<Client> consumersOf(int pod) {
    Host host =
        new Host(setup.oneProcess ? 0 : processes++, clock, files, topics::rates)
            .withBackground(Runnable::run);
    return IntStream.range(0, setup.membersOfAPod())
        .mapToObj(
            t -> new Client(setup, pod, t, revision, host, topics.names.get(t / setup.threads)))
        .toList();
  }

  void start(int pod) {
    change(consumersOf(pod), this::join);
  }

  /** Starts a pod that has not been there before, and returns its number. */
  int add() {
    int pod = newPod();
    start(pod);
    return pod;
  }

  void restart(int pod) {
    stop(pod);
    start(pod);
  }

  int load(int pod) {
    return podLoads(ours).get(pod);
  }

  /** Stops a pod, which drains first if it is wrapped. */
  void stop(int pod) {
    if (warming != null) {
      trace.add("drains " + pod);
      overlap();
      warming.drain(pod);
    }
    change(running(pod), this::leave);
  }

  void join(Client client) {
    clients.put(client.slot(), client);
    if (setup.files
        && running(client.pod()).stream()
            .anyMatch(
                other ->
                    ours.members.containsKey(other.slot())
                        && ours.members.get(other.slot()).generation >= 0
                        && other.name().equals(client.name()))) {
      causes.add(Limit.THREAD_STARTED_LATE);
    }
    tell("+" + client.slot() + client.revision(), group -> group.join(started(client, group)));
  }

  void leave(Client client) {
    if (warming != null && warming.serviceOf(client).isAlive) {
      warming.close(client);
    }
    drop(client);
  }

  private void drop(Client client) {
    clients.remove(client.slot());
    hasLostAMember = true;
    crashedAt = warming == null || warming.hasDrained(client) ? crashedAt : clock.now();
    tell("-" + client.slot(), group -> group.leave(client.slot()));
  }

  /** A static member restarts within its session. */
  void restartInPlace(Client client) {
    Client before = clients.put(client.slot(), client);
    if (warming != null) {
      warming.die(before);
    }
    tell("bounces " + client.slot(), group -> group.restartInPlace(started(client, group)));
  }

  /**
   * Expels a pod's members, and returns what lets them carry on. They may not notice their loss.
   */
  Runnable expel(int pod, boolean stillClaims) {
    List<Client> stalled = running(pod);
    Map<PlayedGroup, Map<String, Participant>> before =
        Map.of(ours, Map.copyOf(ours.members), builtIn, Map.copyOf(builtIn.members));
    stalled.forEach(this::drop);
    return () ->
        stalled.forEach(
            client -> {
              clients.put(client.slot(), client);
              tell(
                  "rejoins " + client.slot() + " " + stillClaims,
                  group -> {
                    Participant member = before.get(group).get(client.slot());
                    member.owned =
                        stillClaims && group instanceof ClassicGroup ? member.owned : List.of();
                    group.join(member);
                  });
            });
  }

  boolean hasIdleMember() {
    return ours.loads().contains(0);
  }

  boolean hasSeveralRevisions() {
    return clients.values().stream().map(Client::revision).distinct().count() > 1;
  }

  /** Returns whether the pods' numbers run from 0 with none missing. */
  boolean isWholeCount() {
    return pods().get(pods().size() - 1) == pods().size() - 1;
  }

  /** Returns whether each pod has what it would get in a new group of the same members. */
  boolean isAtHome() {
    PlayedGroup fresh = newGroup(this::brokerAssignor, 0);
    clients
        .values()
        .forEach(
            client ->
                fresh.join(
                    client.participant(
                        fresh instanceof BrokerGroup
                            ? null
                            : classicAssignor(client, Map.of("ringwise.state.dir", "")))));
    fresh.settle(topics.cluster());
    Map<TopicPartition, Integer> owners = owners();
    return fresh.owners().entrySet().stream()
        .allMatch(home -> owners.get(home.getKey()) == clients.get(home.getValue()).pod());
  }

  void tell(String what, Consumer<PlayedGroup> change) {
    trace.add(what);
    overlap();
    change.accept(ours);
    change.accept(builtIn);
  }

  /** Returns whether a member has gone with no drain. It may have been the one that was warm. */
  boolean hasLostAMemberSince(long time) {
    return crashedAt >= time;
  }

  void noteOwner(TopicPartition partition, int pod) {
    Integer before = lastPod.put(partition, pod);
    handovers += before == null || before == pod ? 0 : 1;
  }

  private void overlap() {
    if (isUnfinished) {
      causes.add(Limit.CHANGES_OVERLAPPED);
    }
  }

  /** Starts Ringwise's group again from what the built-in has, which is far from home. */
  void switchFromTheBuiltIn() {
    for (Client client : clients.values()) {
      Participant member = started(client, ours);
      member.owned = builtIn.members.get(client.slot()).owned;
      ours.join(member);
    }
    settle();
  }

  void pass(Duration time) {
    clock.skip(time);
  }

  /** Gives the group what time it gets before the next change. */
  void pause() {
    boolean isSettled = random.nextDouble() >= setup.hurry;
    if (isSettled) {
      settle();
    } else if (random.nextInt(4) > 0) {
      round(random.nextInt(4) == 0);
      if (setup.protocol != Setup.Protocol.BROKER && random.nextInt(4) == 0) {
        tell("new leader", PlayedGroup::failOver);
      }
    }
    // The next change comes at once, and may share a round with this one.
    isUnfinished |= !isSettled;
  }

  void settle() {
    if (warming != null) {
      warming.group.prepare();
      warming.finish();
      isUnfinished = false;
      trace.add("\n  " + new TreeMap<>(ours.owned()) + "\n");
      if (warming.hasDrainedMember()) {
        return;
      }
      warming.checkSettled();
    } else if (round(false)) {
      Promise.GROUP_SETTLES_IN_TWO_ROUNDS.check(!round(false));
    }
    if (!clients.isEmpty()) {
      // Kafka's own can need more.
      for (int more = 0;
          more < 5 && checksBalance && builtIn.round(topics.cluster(), false);
          more++) {
        trace.add("(built-in)");
      }
      busiest = Math.max(busiest, Collections.max(podLoads(ours).values()));
      if (checksBalance) {
        new Settled(this).checkSettled();
      }
    }
  }

  /** Returns whether Ringwise's group needs another round. */
  boolean round(boolean cutShort) {
    if (clients.isEmpty()) {
      return false;
    }
    pass(Duration.ofSeconds(1));
    boolean again = ours.round(topics.cluster(), cutShort);
    isUnfinished = again || warming != null;
    if (ours instanceof ClassicGroup classic) {
      Promise.NOTHING_IS_HANDED_OVER_WHILE_IT_IS_HELD.check(classic.takenWhileHeld == 0);
    }

    if (checksBalance) {
      builtIn.round(topics.cluster(), cutShort);
    }
    trace.add(cutShort ? "cut short" : "\n  " + new TreeMap<>(ours.owned()) + "\n");
    if (!cutShort && warming == null) {
      owners().forEach(this::noteOwner);
    }
    return again;
  }

  /** Returns each partition's pod under Ringwise. */
  Map<TopicPartition, Integer> owners() {
    Map<TopicPartition, Integer> owners = new HashMap<>();
    ours.owners().forEach((partition, slot) -> owners.put(partition, clients.get(slot).pod()));
    return owners;
  }

  /** Returns how many partitions a change leaves on another pod. */
  int movedBy(Runnable change) {
    Map<TopicPartition, Integer> before = owners();
    change.run();
    return elsewhere(before);
  }

  int elsewhere(Map<TopicPartition, Integer> before) {
    Map<TopicPartition, Integer> now = owners();
    return (int) before.keySet().stream().filter(p -> !before.get(p).equals(now.get(p))).count();
  }

  Map<Integer, Integer> podLoads(PlayedGroup group) {
    Map<Integer, Integer> loads = new TreeMap<>();
    group
        .owned()
        .forEach((slot, owned) -> loads.merge(clients.get(slot).pod(), owned.size(), Integer::sum));
    return loads;
  }

  /** A pod's threads come and go together, or one by one in any order. */
  private void change(List<Client> threads, Consumer<Client> change) {
    List<Client> order = new ArrayList<>(threads);
    Collections.shuffle(order, random);
    boolean oneByOne = setup.threadByThread && random.nextBoolean();
    for (Client client : order) {
      change.accept(client);
      if (oneByOne && client.thread() != order.get(order.size() - 1).thread()) {
        pause();
      }
    }
    pause();
  }

  private PlayedGroup newGroup(Supplier<ConsumerGroupPartitionAssignor> onTheBroker, long seed) {
    return setup.protocol == Setup.Protocol.BROKER
        ? new BrokerGroup(onTheBroker, seed)
        : new ClassicGroup(setup.protocol == Setup.Protocol.COOPERATIVE, seed);
  }

  private Participant started(Client client, PlayedGroup group) {
    if (group instanceof BrokerGroup) {
      return client.participant(null);
    }
    if (group.equals(ours)) {
      Participant member = client.participant(classicAssignor(client, Map.of()));
      if (warming != null) {
        warming.serviceOf(client).add(client, member);
      }
      return member;
    }
    return client.participant(
        setup.protocol == Setup.Protocol.EAGER
            ? new StickyAssignor()
            : new CooperativeStickyAssignor());
  }

  private static ConsumerPartitionAssignor classicAssignor(
      Client client, Map<String, ?> overrides) {
    Map<String, Object> settings = client.settings();
    settings.putAll(overrides);
    ConsistentHashAssignor assignor = new ConsistentHashAssignor(client.host());
    assignor.configure(settings);
    return assignor;
  }

  private ConsumerGroupPartitionAssignor brokerAssignor() {
    String name =
        "consistent-hash"
            + (setup.policy.equals("sticky") ? "" : "-" + setup.policy)
            + (setup.copartition ? "-copartition" : "");
    ConsistentHashGroupAssignor assignor =
        Stream.of(
                new ConsistentHashGroupAssignor(),
                new ConsistentHashGroupAssignor.Home(),
                new ConsistentHashGroupAssignor.Even(),
                new ConsistentHashGroupAssignor.Copartition(),
                new ConsistentHashGroupAssignor.HomeCopartition())
            .filter(each -> each.name().equals(name))
            .findFirst()
            .orElseThrow();
    if (setup.weights) {
      assignor.configure(
          Map.of(
              "ringwise.weights",
              IntStream.range(0, 100)
                  .boxed()
                  .flatMap(pod -> consumersOf(pod).stream())
                  .map(c -> c.instanceId().orElseThrow() + ":" + c.weight())
                  .toList()));
    }
    return assignor;
  }
}

package dev.ringwise.simulator;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.broker.ConsistentHashGroupAssignor;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Consumer;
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
  final Coordinator ours;
  final Coordinator builtIn;

  /** The running consumers, by slot. */
  final Map<String, Client> clients = new LinkedHashMap<>();

  /** What happened, for the report of a failure. */
  final List<String> trace = new ArrayList<>();

  /** How often a partition has gone from one pod to another. */
  int handovers;

  /** The most partitions that a pod has held in a settled group. */
  int busiest;

  /** What the next pod starts with. */
  String revision;

  private final Map<TopicPartition, Integer> lastPod = new HashMap<>();
  private final SimulatedClock clock = new SimulatedClock();
  private final FileSystem files;
  private long processes;
  private int nextPod;

  World(Setup setup, Random random) {
    this.setup = setup;
    this.random = random;
    topics = new Topics(setup);
    files = setup.files ? Jimfs.newFileSystem(Configuration.unix()) : FileSystems.getDefault();
    revision = setup.revisions ? "first" : "";
    long seed = random.nextLong();
    if (setup.protocol == Setup.Protocol.BROKER) {
      ours = new BrokerCoordinator(this::brokerAssignor, seed);
      builtIn = new BrokerCoordinator(UniformAssignor::new, seed);
    } else {
      ours = new ClassicCoordinator(World::classicAssignor, seed);
      builtIn =
          new ClassicCoordinator(
              client ->
                  setup.protocol == Setup.Protocol.EAGER
                      ? new StickyAssignor()
                      : new CooperativeStickyAssignor(),
              seed);
    }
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
    Host host = new Host(processes++, clock, files, topics::rates);
    return IntStream.range(0, setup.membersOfAPod())
        .mapToObj(
            t -> new Client(setup, pod, t, revision, host, topics.names.get(t / setup.threads)))
        .toList();
  }

  void start(int pod) {
    change(consumersOf(pod), this::join);
  }

  void stop(int pod) {
    change(running(pod), this::leave);
  }

  void join(Client client) {
    clients.put(client.slot(), client);
    tell("+" + client.slot() + client.revision(), group -> group.join(client));
  }

  void leave(Client client) {
    clients.remove(client.slot());
    tell("-" + client.slot(), group -> group.leave(client));
  }

  void tell(String what, Consumer<Coordinator> change) {
    trace.add(what);
    change.accept(ours);
    change.accept(builtIn);
  }

  /** Starts Ringwise's group again from what the built-in has, which is far from home. */
  void switchFromTheBuiltIn() {
    ((ClassicCoordinator) ours).switchFrom(builtIn.owned());
    settle();
  }

  void pass(Duration time) {
    clock.now = clock.now.plus(time);
  }

  /** Gives the group what time it gets before the next change. */
  void pause() {
    if (random.nextDouble() >= setup.hurry) {
      settle();
    } else if (random.nextInt(4) > 0) {
      round(random.nextInt(4) == 0);
      if (setup.protocol != Setup.Protocol.BROKER && random.nextInt(4) == 0) {
        tell("new leader", Coordinator::failOver);
      }
    }
  }

  void settle() {
    if (round(false)) {
      Promises.check(!round(false), "the group settles within two rounds");
    }
    if (!clients.isEmpty()) {
      // Kafka's own can need more.
      for (int more = 0; more < 5 && builtIn.round(topics.cluster(), false); more++) {
        trace.add("(built-in)");
      }
      busiest = Math.max(busiest, Collections.max(podLoads(ours).values()));
      new Promises(this).checkSettled();
    }
  }

  /** Returns whether Ringwise's group needs another round. */
  boolean round(boolean cutShort) {
    if (clients.isEmpty()) {
      return false;
    }
    pass(Duration.ofSeconds(1));
    boolean again = ours.round(topics.cluster(), cutShort);
    builtIn.round(topics.cluster(), cutShort);
    trace.add(cutShort ? "cut short" : "\n  " + new TreeMap<>(ours.owned()) + "\n");
    if (!cutShort) {
      owners()
          .forEach(
              (partition, pod) -> {
                Integer before = lastPod.put(partition, pod);
                handovers += before == null || before.equals(pod) ? 0 : 1;
              });
    }
    return again;
  }

  /** Returns each partition's pod under Ringwise. */
  Map<TopicPartition, Integer> owners() {
    Map<TopicPartition, Integer> owners = new HashMap<>();
    ours.owned()
        .forEach(
            (slot, partitions) -> {
              Client client = clients.get(slot);
              for (TopicPartition partition : partitions) {
                Promises.check(client.topics().contains(partition.topic()), "an owner subscribes");
                Promises.check(
                    owners.put(partition, client.pod()) == null, "a partition has one owner");
              }
            });
    return owners;
  }

  int elsewhere(Map<TopicPartition, Integer> before) {
    Map<TopicPartition, Integer> now = owners();
    return (int) before.keySet().stream().filter(p -> !before.get(p).equals(now.get(p))).count();
  }

  Map<Integer, Integer> podLoads(Coordinator group) {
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

  private static ConsumerPartitionAssignor classicAssignor(Client client) {
    ConsistentHashAssignor assignor = new ConsistentHashAssignor(client.host());
    assignor.configure(client.settings());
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

  private static final class SimulatedClock extends Clock {
    Instant now = Instant.parse("2027-01-01T00:00:00Z");

    @Override
    public Instant instant() {
      return now;
    }

    @Override
    public ZoneId getZone() {
      return ZoneOffset.UTC;
    }

    @Override
    public Clock withZone(ZoneId zone) {
      return Clock.fixed(now, zone);
    }
  }
}

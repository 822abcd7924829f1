package dev.ringwise.simulator;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.kafka.common.TopicPartition;

/**
 * What Kubernetes, Kafka and bad luck do to a service. Each starts and ends with a settled group.
 */
final class Episodes {
  private final World world;
  private final Setup setup;
  private final Random random;

  Episodes(World world) {
    this.world = world;
    setup = world.setup;
    random = world.random;
  }

  /** Plays one episode, and checks what is promised of it. */
  void playAny() {
    world.pass(Duration.ofMinutes(Setup.oneOf(random, 0, 60)));
    switch (random.nextInt(13)) {
      case 0, 1, 2 -> scale();
      case 3 -> restoring(this::roll);
      case 4 -> restoring(this::restartInAHurry);
      case 5 -> restoring(() -> restartAll(random.nextBoolean()));
      case 6 -> restoring(this::expire);
      case 7 -> deploy(1 + random.nextInt(3), random.nextInt(3));
      case 8 -> stallARollout();
      case 9 -> changeTopics();
      case 10 -> failOver();
      case 11 -> fallBehind();
      default -> bounce();
    }
    Map<TopicPartition, Integer> settled = world.owners();
    world.settle();
    Promises.check(world.elsewhere(settled) == 0, "a rebalance with no change moves nothing");
  }

  /** A new pod joins, or any one leaves. Returns the moves, and the fewest that would do. */
  int[] scale() {
    Map<TopicPartition, String> before = members();
    if (world.pods().size() == 1 || (world.pods().size() < 12 && random.nextBoolean())) {
      world.consumersOf(world.newPod()).forEach(world::join);
    } else {
      world.running(anyPod()).forEach(world::leave);
    }
    int minimum = new Promises(world).minimumMoves();
    world.settle();
    Map<TopicPartition, String> after = members();
    int moves =
        (int) after.keySet().stream().filter(p -> !after.get(p).equals(before.get(p))).count();
    if (setup.policy.equals("sticky")
        && setup.byCount()
        && setup.replicas == 0
        && !setup.weights
        && !setup.copartition
        && (setup.knowsPods() || !setup.isStatic)) {
      // A pod that makes the count whole may be the last that left, and is worth its spares.
      int spares = setup.naming.isNumbered() ? setup.membersOfAPod() : 0;
      Promises.check(
          moves >= minimum && moves <= minimum + spares,
          "a join or a leave moves the minimum, " + minimum + ", not " + moves);
    }
    return new int[] {moves, minimum};
  }

  /** A StatefulSet restarts its pods in turn, from the last. */
  void roll() {
    List<Integer> pods = world.pods();
    for (int i = pods.size() - 1; i >= 0; i--) {
      world.stop(pods.get(i));
      world.start(pods.get(i));
    }
    world.settle();
  }

  /** Half of the pods restart, and the rest before the first have anything back. */
  void restartInAHurry() {
    List<Integer> pods = shuffledPods();
    for (List<Integer> half :
        List.of(pods.subList(0, pods.size() / 2), pods.subList(pods.size() / 2, pods.size()))) {
      half.forEach(pod -> world.running(pod).forEach(world::leave));
      world.settle();
      half.forEach(pod -> world.consumersOf(pod).forEach(world::join));
      world.round(false);
    }
    world.settle();
  }

  void restartAll(boolean groupIsDeleted) {
    List<Integer> pods = shuffledPods();
    shuffledPods().forEach(world::stop);
    if (groupIsDeleted) {
      world.pass(Duration.ofMinutes(10));
      world.tell("deleted", Coordinator::delete);
    }
    pods.forEach(world::start);
    world.settle();
  }

  /** A pod stalls for longer than its session, and then carries on. */
  void expire() {
    List<Client> stalled = world.running(anyPod());
    boolean stillClaims = random.nextBoolean();
    stalled.forEach(world::leave);
    world.pause();
    for (Client client : stalled) {
      world.clients.put(client.slot(), client);
      world.tell(
          "rejoins " + client.slot() + " " + stillClaims,
          group -> group.rejoin(client, stillClaims));
    }
    world.settle();
  }

  /** A pod reads nothing for an hour, and then something causes a rebalance. */
  void fallBehind() {
    int stuck = anyPod();
    world.topics.backlog.clear();
    world
        .owners()
        .forEach((partition, pod) -> world.topics.backlog.put(partition, pod == stuck ? 20.0 : 0));
    world.settle();
  }

  /** A Deployment replaces every pod. */
  void deploy(int surge, int unavailable) {
    Deque<Integer> old = new ArrayDeque<>(shuffledPods());
    int size = old.size();
    newRevision();
    for (int started = 0; started < size || !old.isEmpty(); ) {
      while (!old.isEmpty() && old.size() + started > size - unavailable) {
        world.stop(old.remove());
      }
      for (; started < size && old.size() + started < size + surge; started++) {
        world.start(world.newPod());
      }
    }
    world.settle();
  }

  /** A new pod never gets ready. The old ones crash and return, and then it is rolled back. */
  void stallARollout() {
    int stalled = startStalledPod();
    crashAllBut(stalled);
    world.stop(stalled);
    world.settle();
  }

  int startStalledPod() {
    String old = world.revision;
    int stalled = world.newPod();
    newRevision();
    world.start(stalled);
    world.revision = old;
    return stalled;
  }

  void crashAllBut(int survivor) {
    List<Integer> crashed = shuffledPods().stream().filter(pod -> pod != survivor).toList();
    crashed.forEach(pod -> world.running(pod).forEach(world::leave));
    world.settle();
    crashed.forEach(world::start);
    world.settle();
  }

  /** Static members restart within their sessions. */
  void bounce() {
    for (int pod : setup.isStatic ? shuffledPods() : List.<Integer>of()) {
      world.pass(Duration.ofSeconds(1));
      for (Client started : world.consumersOf(pod)) {
        Client old = world.clients.put(started.slot(), started);
        world.tell("bounces " + started.slot(), group -> group.replace(old, started));
      }
    }
  }

  /** The coordinator or the leader changes, and then a pod restarts. */
  void failOver() {
    world.tell("fails over", Coordinator::failOver);
    int pod = anyPod();
    List<Client> threads = world.running(pod);
    // A new coordinator that is shown no partitions at all cannot tell the group from a fresh one.
    if (world.podLoads(world.ours).get(pod) < world.topics.partitions()) {
      restoring(
          () -> {
            threads.forEach(world::leave);
            world.settle();
            world.consumersOf(pod).forEach(world::join);
            world.settle();
          });
    } else {
      world.settle();
    }
  }

  /** A topic grows or a new one is read, perhaps while a pod is joining. */
  void changeTopics() {
    if (random.nextBoolean()) {
      world.start(world.newPod());
    }
    int listener = random.nextInt(setup.listeners.size());
    world.trace.add("topics change");
    if (random.nextBoolean()) {
      world.topics.add(listener, 1 + random.nextInt(12));
    } else {
      world.topics.grow(world.topics.names.get(listener).get(0), 1 + random.nextInt(6));
    }
    world.settle();
  }

  void newRevision() {
    world.revision = setup.revisions ? "v" + random.nextInt(1_000_000) : "";
  }

  /** Returns the percentage of the partitions that a restart leaves on another pod. */
  double elsewhereAfter(Runnable restart) {
    Map<TopicPartition, Integer> before = world.owners();
    restart.run();
    return 100.0 * world.elsewhere(before) / before.size();
  }

  private void restoring(Runnable restart) {
    boolean promised =
        setup.policy.equals("home")
            ? setup.naming.lasts()
                && setup.membersOfAPod() == 1
                && (setup.protocol != Setup.Protocol.BROKER || setup.isStatic)
            : setup.remembers();
    Promises.check(elsewhereAfter(restart) == 0 || !promised, "every pod gets back what it had");
  }

  private Map<TopicPartition, String> members() {
    Map<TopicPartition, String> members = new HashMap<>();
    world.ours.owned().forEach((slot, owned) -> owned.forEach(p -> members.put(p, slot)));
    return members;
  }

  private int anyPod() {
    return shuffledPods().get(0);
  }

  private List<Integer> shuffledPods() {
    List<Integer> pods = new ArrayList<>(world.pods());
    Collections.shuffle(pods, random);
    return pods;
  }
}

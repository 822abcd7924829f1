package dev.ringwise.simulator;

import dev.ringwise.player.PlayedGroup;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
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
    boolean isRested = random.nextBoolean();
    if (isRested) {
      rest();
    }
    switch (random.nextInt(15)) {
      case 0, 1, 2 -> scale();
      case 3 -> Restarts.check(world, Restarts.Kind.ROLL, this::roll);
      case 4 -> Restarts.check(world, Restarts.Kind.OTHER, this::restartInAHurry);
      case 5 -> Restarts.check(world, Restarts.Kind.OTHER, () -> restartAll(random.nextBoolean()));
      case 6 -> Restarts.check(world, Restarts.Kind.OTHER, this::expire);
      case 7 -> deploy(random.nextInt(3));
      case 12 -> Restarts.check(world, Restarts.Kind.ALL_AT_ONCE, this::restartAllAtOnce);
      case 13 -> surge(isRested);
      case 8 -> stallARollout();
      case 9 -> changeTopics();
      case 10 -> failOver();
      case 11 -> fallBehind();
      default -> bounce();
    }
    Map<TopicPartition, Integer> settled = world.owners();
    world.settle();
    Promise.REBALANCE_WITH_NO_CHANGE_MOVES_NOTHING.check(world.elsewhere(settled) == 0);
  }

  void rest() {
    world.pass(Duration.ofMinutes(60));
  }

  /** A new pod joins, or any one leaves. Returns the moves, and the fewest that would do. */
  int[] scale() {
    return world.pods().size() == 1 || (world.pods().size() < 12 && random.nextBoolean())
        ? scaleUp()
        : scaleDown();
  }

  int[] scaleUp() {
    return scaleBy(world.newPod());
  }

  int[] scaleDown() {
    return scaleBy(anyPod());
  }

  private int[] scaleBy(int pod) {
    boolean joins = world.running(pod).isEmpty();
    boolean isSticky = setup.policy.equals("sticky") && setup.byCount();
    boolean isCounted = setup.naming.isNumbered() && setup.hasNamesThatLast();
    boolean staysAtHome =
        isSticky
            && isCounted
            && setup.replicas == 0
            && setup.listeners.size() == 1
            && pod == world.pods().size() - (joins ? 0 : 1)
            && world.isWholeCount()
            && world.isAtHome();
    Map<TopicPartition, String> before = world.ours.owners();
    if (joins) {
      world.consumersOf(pod).forEach(world::join);
    } else {
      world.running(pod).forEach(world::leave);
    }
    int minimum = FewestMoves.in(world);
    world.settle();
    Map<TopicPartition, String> after = world.ours.owners();
    int moves =
        (int)
            IntStream.range(0, setup.listeners.size())
                .boxed()
                .flatMap(l -> world.topics.unitsOf(l).stream())
                .filter(unit -> !after.get(unit.get(0)).equals(before.get(unit.get(0))))
                .count();
    Set<Limit> causes =
        joins && isCounted && (world.hasLostAMember || world.hasIdleMember())
            ? Set.of(Limit.NEWCOMER_LOOKS_LIKE_A_RETURN)
            : Set.of();
    if (isSticky && (setup.knowsPods() || !setup.isStatic)) {
      Promise.JOIN_OR_LEAVE_MOVES_THE_FEWEST.check(
          moves == minimum, moves + " for " + minimum, causes);
    }
    if (staysAtHome) {
      Promise.SCALING_AT_THE_HIGHEST_NUMBER_STAYS_AT_HOME.check(
          world.isAtHome(), "", setup.weights ? Set.of(Limit.WEIGHTS_SHIFT_HOME) : causes);
    }
    return new int[] {moves, minimum};
  }

  /** One of the first so many pods joins or leaves. At least four stay. */
  void toggleOneOf(int pool) {
    List<Integer> absent =
        IntStream.range(0, pool).filter(pod -> world.running(pod).isEmpty()).boxed().toList();
    if (world.pods().size() <= 4 || (!absent.isEmpty() && random.nextBoolean())) {
      world.start(absent.get(random.nextInt(absent.size())));
    } else {
      world.stop(anyPod());
    }
  }

  /** A StatefulSet restarts its pods in turn, from the last. */
  void roll() {
    List<Integer> pods = world.pods();
    for (int i = pods.size() - 1; i >= 0; i--) {
      Restarts.checkOneStepOfARoll(world, pods.get(i));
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

  /** All pods leave in one rebalance, and come back in one. */
  void restartAllAtOnce() {
    List<Integer> pods = shuffledPods();
    List.copyOf(world.clients.values()).forEach(world::leave);
    pods.forEach(pod -> world.consumersOf(pod).forEach(world::join));
    world.settle();
  }

  /** All pods stop, and start again in any order. */
  void restartAll(boolean groupIsDeleted) {
    List<Integer> pods = shuffledPods();
    shuffledPods().forEach(world::stop);
    if (groupIsDeleted) {
      world.pass(Duration.ofMinutes(10));
      world.tell("deleted", PlayedGroup::delete);
      world.causes.add(Limit.GROUP_WAS_DELETED);
    }
    pods.forEach(world::start);
    world.settle();
  }

  /** A pod stalls for longer than its session, and then carries on. */
  void expire() {
    Runnable carryOn = world.expel(anyPod(), random.nextBoolean());
    world.pause();
    carryOn.run();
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

  /** A Deployment replaces every pod. It stops an old one as soon as a new one has joined. */
  void deploy(int unavailable) {
    Deque<Integer> old = new ArrayDeque<>(shuffledPods());
    int size = old.size();
    newRevision();
    for (int started = 0; started < size || !old.isEmpty(); ) {
      while (!old.isEmpty() && old.size() + started > size - unavailable) {
        world.stop(old.remove());
      }
      if (started < size) {
        started++;
        world.start(world.newPod());
      }
    }
    world.settle();
  }

  /** A Deployment starts each new pod before it stops an old one. */
  void surge(boolean isRested) {
    int members = world.clients.size() / setup.listeners.size();
    // If a successor's catch-up fails just as a partition is released, a backup stands in for it.
    boolean isPromised =
        isRested
            && !(setup.backups > 0 && world.warming.isFaulty)
            && setup.revisions
            && setup.policy.equals("sticky")
            && setup.byCount()
            && setup.hurry == 0
            && setup.replicas == 0
            && !setup.weights
            && !setup.files
            && !(setup.isStatic && setup.naming.isNumbered())
            && IntStream.range(0, setup.listeners.size())
                .allMatch(l -> world.topics.units(l) >= 2 * members);
    int before = world.handovers;
    Set<Limit> causes =
        setup.threadByThread && setup.threads > 1
            ? Set.of(Limit.THREADS_LEFT_ONE_BY_ONE)
            : Set.of();
    newRevision();
    for (int old : shuffledPods()) {
      int started = world.newPod();
      world.start(started);
      if (isPromised) {
        Promise.LATER_REVISION_STANDS_BY.check(
            world.podLoads(world.ours).get(started) == 0, "", causes);
      }
      world.stop(old);
    }
    world.settle();
    if (isPromised) {
      Promise.SURGE_MOVES_EACH_PARTITION_ONCE.check(
          world.handovers - before == world.topics.partitions(), world.handovers - before, causes);
    }
  }

  /** A new pod never gets ready. The old ones crash and return, and then it is rolled back. */
  void stallARollout() {
    int stalled = startStalledPod();
    crashAllBut(stalled);
    world.stop(stalled);
    world.settle();
  }

  /** A new pod joins in the very rebalance in which all others crash. They then return. */
  void crashAllAsOneStarts() {
    int started = world.newPod();
    world.consumersOf(started).forEach(world::join);
    crashAllBut(started);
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
      world.consumersOf(pod).forEach(world::restartInPlace);
    }
  }

  /**
   * A static pod drains, is killed, and restarts within its session, for which Kafka starts no
   * rebalance.
   */
  void drainAndBounce() {
    int pod = anyPod();
    world.warming.drain(pod);
    world.warming.finish();
    world.consumersOf(pod).forEach(world::restartInPlace);
    world.warming.finish();
    if (setup.byCount() && !world.hasSeveralRevisions()) {
      Settled settled = new Settled(world);
      Promise.STATIC_MEMBER_THAT_DRAINED_GETS_ITS_SHARE_AGAIN.check(
          world.running(pod).stream()
              .allMatch(
                  client ->
                      world.ours.owned().get(client.slot()).size() >= (int) settled.share(client)));
    }
    world.settle();
  }

  /** As many pods die as there are backups. */
  void crash() {
    List<Integer> victims =
        shuffledPods().stream().limit(Math.min(setup.backups, world.pods().size() - 1)).toList();
    boolean isPromised = !world.hasSeveralRevisions();
    int cold = world.warming.cold;
    victims.forEach(world.warming::kill);
    world.settle();
    if (isPromised) {
      Promise.LOSS_OF_PODS_WITH_BACKUPS_IS_WARM.check(world.warming.cold == cold);
    }
  }

  /** The coordinator or the leader changes, and then a pod restarts. */
  void failOver() {
    world.tell("fails over", PlayedGroup::failOver);
    if (setup.protocol == Setup.Protocol.BROKER) {
      world.causes.add(Limit.COORDINATOR_CHANGED);
    }
    int pod = anyPod();
    List<Client> threads = world.running(pod);
    // A new coordinator that is shown no partitions at all cannot tell the group from a fresh one.
    if (world.podLoads(world.ours).get(pod) < world.topics.partitions()) {
      Restarts.check(
          world,
          Restarts.Kind.OTHER,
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
    if (world.warming != null) {
      world.warming.hasPartialSets = setup.copartition;
    }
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

  private int anyPod() {
    return shuffledPods().get(0);
  }

  private List<Integer> shuffledPods() {
    List<Integer> pods = new ArrayList<>(world.pods());
    Collections.shuffle(pods, random);
    return pods;
  }
}

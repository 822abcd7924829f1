package dev.ringwise.simulator;

import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.StateReport;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.simulator.timed.Schedule;
import dev.ringwise.simulator.timed.TimedGroup;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.TopicPartition;

/** The {@link Service}s of a {@link World} with time in it, and what they have come to. */
final class Warming {
  /** The members' {@code ringwise.warmup.timeout.ms}, unless loads take longer. */
  static final long TIMEOUT = 20_000;

  final Schedule schedule;
  final TimedGroup group;
  final Random random;

  /** By partition: how many batches have been processed. A state must say the same. */
  final Map<TopicPartition, Long> batches = new HashMap<>();

  /** The partitions whose loads never end. */
  final Set<TopicPartition> hanging = new HashSet<>();

  final int loadsAtOnce;
  long catchUpMillis;

  /** Whether some calls fail, hang or ignore interrupts, and some transactions abort. */
  boolean isFaulty;

  /** Whether every load fails in the pods that start from now on. */
  boolean isNextReleaseBroken;

  /**
   * Whether a co-partitioned set has gained a partition, which has no holder. The set then moves at
   * once.
   */
  boolean hasPartialSets;

  /** The partitions that came to another pod that had no warm state for them. */
  int cold;

  int loads;

  /** The longest that a record has waited, and that a partition has had no owner. */
  long longestWait;

  long longestUnowned;

  private final World world;
  private final Setup setup;
  private final Map<Host, Service> services = new LinkedHashMap<>();
  private final Map<TopicPartition, Long> processedUpTo = new HashMap<>();
  private final Map<TopicPartition, Departure> departures = new HashMap<>();
  private final Set<TopicPartition> handedOver = new HashSet<>();
  private final Set<Service> draining = new HashSet<>();

  /**
   * {@code isHandedOver} says that its holder was reading it, and revoked it while staying in the
   * group.
   */
  private record Departure(Service from, long at, boolean isHandedOver) {}

  Warming(World world, Schedule schedule, long seed) {
    this.world = world;
    this.schedule = schedule;
    setup = world.setup;
    random = new Random(seed);
    group = new TimedGroup(schedule, setup.timing, world.topics::cluster, seed);
    loadsAtOnce = setup.loadsAtOnce;
    catchUpMillis = setup.catchUpMillis;
    group.afterLastRound = this::checkThatAllIsAssigned;
  }

  private void checkThatAllIsAssigned(List<TopicPartition> assigned) {
    int readable =
        group.subscriptions().stream()
            .filter(
                sent ->
                    !UserData.decode(sent.userData(), sent.topics().stream().sorted().toList())
                        .status
                        .is(Status.Flag.DRAINING))
            .flatMap(sent -> sent.topics().stream())
            .distinct()
            .mapToInt(world.topics::size)
            .sum();
    Promise.NO_PARTITION_WAITS_WITHOUT_AN_OWNER.check(assigned.size() >= readable);
  }

  Service serviceOf(Client client) {
    return services.computeIfAbsent(client.host(), host -> new Service(this, client));
  }

  Service serviceOf(int pod) {
    return serviceOf(world.running(pod).get(0));
  }

  List<Service> running() {
    return world.clients.values().stream().map(this::serviceOf).distinct().toList();
  }

  void close(Client client) {
    Optional.ofNullable(serviceOf(client).consumers.remove(client)).ifPresent(Consumer::close);
    if (world.clients.size() == 1) {
      // The last member has gone, so nobody is left to finish a hand-over.
      departures.clear();
    }
  }

  /** Ends a process with no warning. */
  void kill(int pod) {
    serviceOf(pod).isAlive = false;
    world.running(pod).forEach(world::leave);
  }

  /** Ends a static member's process, and leaves its place in the group. */
  void die(Client client) {
    serviceOf(client).isAlive = false;
    group.consumerOf(group.members.get(client.slot())).freeze();
  }

  boolean hasDrained(Client client) {
    return draining.contains(serviceOf(client)) && serviceOf(client).isAlive;
  }

  /** Begins a drain, and returns what says whether it is done. */
  BooleanSupplier beginToDrain(int pod) {
    draining.add(serviceOf(pod));
    return serviceOf(pod).pod.drain().toCompletableFuture()::isDone;
  }

  /** Drains a pod, whether or not the group has settled. */
  void drain(int pod) {
    Promise.DRAIN_COMPLETES.check(schedule.runUntil(100, beginToDrain(pod)));
    for (Client client : world.running(pod)) {
      boolean hasSuccessor =
          world.clients.values().stream()
              .anyMatch(
                  other ->
                      !draining.contains(serviceOf(other))
                          && other.listener() == client.listener()
                          && serviceOf(other).pod.hasJoined());
      Promise.DRAINING_POD_KEEPS_ONLY_WHAT_NOBODY_CAN_TAKE.check(
          !hasSuccessor || group.members.get(client.slot()).owned.isEmpty());
    }
  }

  /** Lets time pass until nothing is left to do. */
  void finish() {
    boolean isQuiet = schedule.runUntil(setup.timing.idlePoll, this::isQuiet);
    Promise.WARM_UP_NEVER_STALLS_THE_GROUP.check(
        isQuiet,
        isQuiet
            ? ""
            : world.clients.values().stream()
                .filter(client -> !isQuiet(client))
                .map(this::describe)
                .toList(),
        Set.of());
    Promise.NOTHING_IS_HANDED_OVER_WHILE_IT_IS_HELD.check(group.takenWhileHeld == 0);
  }

  /** A group has not settled while a pod that has drained is still in it. */
  boolean hasDrainedMember() {
    return running().stream().anyMatch(draining::contains);
  }

  void checkSettled() {
    if (setup.warmth == Setup.Warmth.BARE) {
      return;
    }
    if (setup.backups == 0) {
      Promise.SETTLED_GROUP_HAS_NO_USER_DATA_IN_ITS_ASSIGNMENTS.check(
          group.members.keySet().stream()
              .allMatch(name -> group.assignmentOf(name).userData() == null));
    }
    Promise.POD_THAT_IS_IN_ITS_GROUP_HAS_JOINED.check(
        running().stream().allMatch(service -> service.pod.hasJoined() && service.pod.isReady()));
    new Copies(world).check();
    services
        .values()
        .removeIf(
            service -> !service.isAlive || (service.consumers.isEmpty() && hasFreedAll(service)));
  }

  /** Lets time pass in a settled group, which must not rebalance in it. */
  void checkAtRest(long millis) {
    int before = group.rounds;
    schedule.run(millis);
    Promise.SETTLED_GROUP_DOES_NOT_REBALANCE.check(group.rounds == before && group.isAtRest());
  }

  Notice noticeOf(Client client) {
    return Notice.decode(group.assignmentOf(client.slot()).userData(), sortedTopicsOf(client));
  }

  /** Returns what a member said of its states when it last joined. */
  StateReport reportOf(Client client) {
    return UserData.decode(group.subscriptionOf(client.slot()).userData(), sortedTopicsOf(client))
        .status
        .states;
  }

  long loadTime(TopicPartition partition) {
    return hanging.contains(partition)
        ? Integer.MAX_VALUE
        : random.nextLong(setup.timing.shortestLoad, setup.timing.longestLoad + 1);
  }

  void departed(Service service, TopicPartition partition, boolean isHandedOver) {
    departures.put(partition, new Departure(service, schedule.now(), isHandedOver));
  }

  void arrived(Service service, TopicPartition partition) {
    Departure departure = departures.remove(partition);
    boolean isWarm =
        service.hasWarm(partition)
            || !setup.hasState(partition.topic())
            || (departure != null && departure.from().equals(service));
    cold += isWarm ? 0 : 1;
    world.noteOwner(partition, service.number);
    handedOver.remove(partition);
    if (departure != null) {
      longestUnowned = Math.max(longestUnowned, schedule.now() - departure.at());
      if (departure.isHandedOver() && setup.warmth != Setup.Warmth.BARE) {
        handedOver.add(partition);
        if (!isFaulty
            && !hasPartialSets
            && !world.hasLostAMemberSince(departure.at() - setup.timing.heartbeat)) {
          schedule.after(
              0,
              () ->
                  Promise.HAND_OVER_FROM_A_LIVE_MEMBER_IS_WARM.check(isWarm, partition, Set.of()));
        }
      }
    }
  }

  void processed(TopicPartition partition, long from) {
    Long before = processedUpTo.put(partition, schedule.now());
    if (before != null) {
      longestWait = Math.max(longestWait, schedule.now() - before);
      if (handedOver.remove(partition)) {
        Promise.HAND_OVER_REPEATS_NO_RECORD.check(from == before, partition, Set.of());
      }
    }
  }

  private boolean hasFreedAll(Service service) {
    schedule.run(100);
    Promise.EVERY_LOAD_GETS_ONE_CLOSE.check(
        service.stores.stream().allMatch(store -> store.kept().isEmpty()));
    Promise.EVERY_START_ENDS_IN_AN_ASSIGNMENT_OR_A_CANCEL.check(service.store.started.isEmpty());
    return true;
  }

  private boolean isQuiet() {
    return group.isAtRest()
        && (setup.warmth == Setup.Warmth.BARE
            || world.clients.values().stream().allMatch(this::isQuiet));
  }

  private boolean isQuiet(Client client) {
    Notice notice = noticeOf(client);
    Service service = serviceOf(client);
    StateReport sent = reportOf(client);
    return !notice.isPending()
        && notice.draining == draining.contains(service)
        && notice.retiring.isEmpty()
        && Set.copyOf(sent.warm).containsAll(notice.backups)
        && sent.failing.isEmpty()
        && sent.overdue.isEmpty()
        && service.stores.stream().allMatch(store -> store.loading == 0)
        && service.pod.isReady()
        && service.store.reading.containsAll(group.members.get(client.slot()).owned);
  }

  private String describe(Client client) {
    Notice notice = noticeOf(client);
    return "%s awaits %s, backs up %s and retires %s; ready %b"
        .formatted(
            client.slot(),
            notice.coming,
            notice.backups,
            notice.retiring,
            serviceOf(client).pod.isReady());
  }

  private static List<String> sortedTopicsOf(Client client) {
    return client.topics().stream().sorted().toList();
  }
}

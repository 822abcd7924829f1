package dev.ringwise.simulator;

import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.WarmUp;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Participant;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.MockConsumer;
import org.apache.kafka.common.TopicPartition;

/** The wrapped consumers of a {@link World}, and their application, whose warm-ups it ends. */
final class Warming {
  private record Warm(Pod pod, TopicPartition partition) {}

  /** A consumer that does, inside its poll, what the played group has for it to do. */
  private final class Polled extends MockConsumer<String, String> {
    /** The generation of its last assignment. */
    int assigned = -1;

    final Participant member;
    final Pod pod;
    final Consumer<String, String> wrapped;

    Polled(Participant member, Pod pod) {
      super("earliest");
      this.member = member;
      this.pod = pod;
      wrapped = pod.wrap(this);
    }

    @Override
    public ConsumerGroupMetadata groupMetadata() {
      return ClassicGroup.metadata(assigned, member.memberId);
    }

    @SuppressWarnings("ReferenceEquality") // An assignment always brings a new list.
    void inPoll(Runnable task) {
      schedulePollTask(
          () -> {
            List<TopicPartition> before = member.owned;
            int generation = member.generation;
            task.run();
            assigned =
                member.generation == generation && member.owned == before
                    ? assigned
                    : member.generation;
            member.owned.stream().filter(p -> !before.contains(p)).forEach(p -> arrived(this, p));
          });
      wrapped.poll(Duration.ZERO);
    }
  }

  /** How many partitions came with no completed warm-up from a member that was still there. */
  int cold;

  /**
   * Whether a co-partitioned set has gained a partition, which has no holder. The set then moves at
   * once.
   */
  boolean hasPartialSets;

  /** Whether some warm-ups fail, throw or never end. */
  boolean isFaulty;

  private final World world;
  private final Random random;
  private final Map<Host, Pod> pods = new HashMap<>();
  private final Map<String, Polled> consumers = new LinkedHashMap<>();
  private final Map<Warm, CompletableFuture<Void>> started = new LinkedHashMap<>();
  private final Map<TopicPartition, Polled> lastHolder = new HashMap<>();
  private final Set<Pod> drained = new HashSet<>();
  private final Set<Warm> cancelledInThisRound = new HashSet<>();

  /** A pod swallows whatever a warm-up throws, so checks that arise there are made afterwards. */
  private final List<Runnable> dueChecks = new ArrayList<>();

  Warming(World world, long seed) {
    this.world = world;
    random = new Random(seed);
  }

  void wrap(Client client, Participant member) {
    close(client);
    Polled consumer = new Polled(member, podOf(client));
    member.insidePoll = consumer::inPoll;
    consumers.put(client.slot(), consumer);
  }

  void close(Client client) {
    Optional.ofNullable(consumers.remove(client.slot()))
        .ifPresent(consumer -> consumer.wrapped.close());
  }

  /** Drains pods together, and rebalances for as long as their consumers ask. */
  void drain(List<Client> threads) {
    List<CompletableFuture<Void>> drains =
        threads.stream().map(client -> podOf(client).drain().toCompletableFuture()).toList();
    threads.forEach(client -> drained.add(podOf(client)));
    Map<String, List<TopicPartition>> before = world.ours.owned();
    finish(false);
    Promise.DRAIN_COMPLETES.check(drains.stream().allMatch(CompletableFuture::isDone));
    for (Client client : threads) {
      boolean hasSuccessor =
          world.clients.values().stream()
              .anyMatch(other -> !threads.contains(other) && other.listener() == client.listener());
      List<TopicPartition> kept = world.ours.members.get(client.slot()).owned;
      Promise.DRAINING_POD_KEEPS_ONLY_WHAT_NOBODY_CAN_TAKE.check(
          hasSuccessor ? kept.isEmpty() : before.get(client.slot()).containsAll(kept));
    }
  }

  /** Plays rounds, and ends warm-ups in any order, until nothing is left to do. */
  void finish(boolean isRoundDue) {
    boolean again = isRoundDue;
    for (int steps = 0;
        again || wantsARound() || started.values().stream().anyMatch(stage -> !stage.isDone());
        steps++) {
      Promise.WARM_UP_NEVER_STALLS_THE_GROUP.check(steps < 500);
      if (again || wantsARound()) {
        again = world.round(false);
      } else {
        endSome();
      }
    }
    Promise.EVERY_START_ENDS_IN_AN_ASSIGNMENT_OR_A_CANCEL.check(
        started.keySet().stream().noneMatch(warm -> isInTheGroup(warm.pod())),
        started.keySet(),
        Set.of());
  }

  /** Checks a round that has just reached every member. */
  void afterRound(boolean revoked) {
    consumers.values().forEach(Polled::resetShouldRebalance);
    cancelledInThisRound.clear();
    dueChecks.forEach(Runnable::run);
    dueChecks.clear();
    if (!revoked) {
      long readable =
          world.clients.values().stream()
              .filter(client -> !drains(client))
              .flatMap(client -> client.topics().stream())
              .distinct()
              .mapToInt(world.topics::size)
              .sum();
      Promise.NO_PARTITION_WAITS_WITHOUT_AN_OWNER.check(world.ours.owners().size() >= readable);
    }
  }

  /** A group has not settled while a pod that has drained is still in it. */
  boolean hasDrainedMember() {
    return drained.stream().anyMatch(this::isInTheGroup);
  }

  void checkSettled() {
    ClassicGroup group = (ClassicGroup) world.ours;
    Promise.SETTLED_GROUP_HAS_NO_USER_DATA_IN_ITS_ASSIGNMENTS.check(
        group.members.keySet().stream()
            .allMatch(name -> group.assignmentOf(name).userData() == null));
    Promise.POD_THAT_IS_IN_ITS_GROUP_HAS_JOINED.check(
        consumers.keySet().stream()
            .filter(group.members::containsKey)
            .allMatch(slot -> consumers.get(slot).pod.hasJoined()));
  }

  private boolean drains(Client client) {
    ClassicGroup group = (ClassicGroup) world.ours;
    return Notice.decode(group.assignmentOf(client.slot()).userData(), List.of()).draining;
  }

  private boolean isInTheGroup(Pod pod) {
    return consumers.entrySet().stream()
        .anyMatch(
            each ->
                each.getValue().pod.equals(pod) && world.ours.members.containsKey(each.getKey()));
  }

  private boolean wantsARound() {
    List<Polled> present =
        consumers.keySet().stream()
            .filter(world.ours.members::containsKey)
            .map(consumers::get)
            .toList();
    present.forEach(consumer -> consumer.wrapped.poll(Duration.ZERO));
    return present.stream().anyMatch(Polled::shouldRebalance);
  }

  private void endSome() {
    for (CompletableFuture<Void> stage : List.copyOf(started.values())) {
      if (isFaulty && random.nextInt(4) == 0) {
        stage.completeExceptionally(new IllegalStateException("cannot load"));
      } else if (random.nextBoolean()) {
        stage.complete(null);
      }
    }
    if (isFaulty && random.nextInt(4) == 0) {
      world.pass(Duration.ofMinutes(5));
    }
  }

  private Pod podOf(Client client) {
    return pods.computeIfAbsent(
        client.host(),
        host ->
            new Pod(
                new WarmUp() {
                  @Override
                  public CompletionStage<?> start(String groupId, TopicPartition partition) {
                    Warm warm = new Warm(pods.get(host), partition);
                    boolean isAgain = started.put(warm, new CompletableFuture<>()) != null;
                    // In a pod of several threads, the destination may have changed from one to
                    // another.
                    boolean isFirst =
                        !isAgain
                            && (world.setup.membersOfAPod() > 1
                                || !cancelledInThisRound.contains(warm));
                    dueChecks.add(() -> Promise.WARM_UP_IS_NOT_STARTED_AGAIN.check(isFirst));
                    if (isFaulty && random.nextInt(8) == 0) {
                      started.get(warm).cancel(false);
                      throw new IllegalStateException("cannot start");
                    }
                    return started.get(warm);
                  }

                  @Override
                  public void cancel(String groupId, TopicPartition partition) {
                    Warm warm = new Warm(pods.get(host), partition);
                    boolean wasStarted = started.remove(warm) != null;
                    dueChecks.add(
                        () ->
                            Promise.EVERY_START_ENDS_IN_AN_ASSIGNMENT_OR_A_CANCEL.check(
                                wasStarted));
                    cancelledInThisRound.add(warm);
                  }
                }));
  }

  private void arrived(Polled consumer, TopicPartition partition) {
    CompletableFuture<Void> stage = started.remove(new Warm(consumer.pod, partition));
    Polled from = lastHolder.put(partition, consumer);
    boolean hadHolder =
        from != null
            && !from.equals(consumer)
            && consumers.containsValue(from)
            && world.ours.members.containsValue(from.member);
    cold += hadHolder && !hasPartialSets && (stage == null || !stage.isDone()) ? 1 : 0;
  }
}

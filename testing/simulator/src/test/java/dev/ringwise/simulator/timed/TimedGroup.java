package dev.ringwise.simulator.timed;

import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Participant;
import java.nio.ByteBuffer;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupAssignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.clients.consumer.internals.ConsumerProtocol;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/**
 * The coordinator of a cooperative group. A round begins when a member joins or goes. It waits for
 * every member to join, then for the leader's assignment, and any change begins it again.
 */
public final class TimedGroup extends ClassicGroup {
  private static final long FIRST_JOIN_DELAY = 3_000;

  private enum State {
    STABLE,
    PREPARING,
    COMPLETING
  }

  public final Map<TopicPartition, Long> committed = new HashMap<>();
  public int rounds;

  /** Hears of each round in which no member had to revoke, with all that was handed out in it. */
  public java.util.function.Consumer<List<TopicPartition>> afterLastRound = assigned -> {};

  /** The time for which the group has been rebalancing, in all. */
  public long rebalancingMillis;

  final Schedule schedule;
  final Timing timing;
  final Supplier<Cluster> cluster;

  /** The members that the coordinator knows, by name. The first one leads. */
  private final Map<String, TimedConsumer> known = new LinkedHashMap<>();

  private final Map<Participant, TimedConsumer> consumers = new HashMap<>();
  private final Set<TimedConsumer> joined = new HashSet<>();
  private final Set<TimedConsumer> syncing = new LinkedHashSet<>();
  private State state = State.STABLE;
  private int generation;
  private long beganAt;
  private long notBefore;

  public TimedGroup(Schedule schedule, Timing timing, Supplier<Cluster> cluster, long seed) {
    super(true, seed);
    this.schedule = schedule;
    this.timing = timing;
    this.cluster = cluster;
  }

  /** Returns the consumer of a member, which starts when the member joins. */
  public TimedConsumer consumerOf(Participant member) {
    return consumers.computeIfAbsent(
        member, any -> new TimedConsumer(this, member, random.nextLong(timing.heartbeat)));
  }

  @Override
  public void join(Participant member) {
    members.put(member.name, member);
    consumerOf(member).resume();
  }

  @Override
  public void restartInPlace(Participant started) {
    join(started);
  }

  @Override
  public void leave(String name) {
    TimedConsumer consumer = consumerOf(members.remove(name));
    consumer.freeze();
    if (!timing.waitsForSessions) {
      evict(consumer);
    }
  }

  /** Removes a static member, as the Admin API does. */
  public void remove(Object instanceId) {
    known.values().stream()
        .filter(each -> instanceId.equals(each.member.instanceId))
        .findAny()
        .ifPresent(this::evict);
  }

  @Override
  public void failOver() {
    if (state != State.COMPLETING) {
      known.keySet().stream().findFirst().ifPresent(name -> known.put(name, known.remove(name)));
    }
  }

  @Override
  public void delete() {
    generation = 0;
  }

  @Override
  public boolean round(Cluster any, boolean cutShort) {
    int before = rounds;
    prepare();
    schedule.runUntil(
        1,
        () ->
            rounds > before
                && (cutShort
                    || (state != State.COMPLETING
                        && known.values().stream().noneMatch(TimedConsumer::hasAnAnswer))));
    return !isAtRest();
  }

  /** Returns whether every member has its assignment, and none wants another. */
  public boolean isAtRest() {
    return state == State.STABLE
        && known.size() == members.size()
        && members.values().stream().allMatch(member -> consumerOf(member).isAtRest());
  }

  /** Begins a round, unless one is waiting for members already. */
  public void prepare() {
    if (state != State.PREPARING && !known.isEmpty()) {
      beganAt = state == State.STABLE ? schedule.now() : beganAt;
      state = State.PREPARING;
      syncing.forEach(consumer -> consumer.answer(consumer::rejoin));
      syncing.clear();
      known.values().forEach(TimedConsumer::heartbeat);
    }
  }

  /** Returns what the members that the coordinator knows said when they last joined. */
  public List<Subscription> subscriptions() {
    return known.keySet().stream().map(this::subscriptionOf).toList();
  }

  /** Returns what a member said when it last joined. */
  public Subscription subscriptionOf(String name) {
    return ConsumerProtocol.deserializeSubscription(requests.get(name).duplicate());
  }

  boolean knows(TimedConsumer consumer) {
    return consumer.equals(known.get(consumer.member.name));
  }

  boolean wantsAJoinFrom(int itsGeneration) {
    return state == State.PREPARING || itsGeneration != generation;
  }

  void join(TimedConsumer consumer, ByteBuffer request) {
    Participant member = consumer.member;
    member.memberId = knows(consumer) ? member.memberId : newMemberId(member);
    notBefore = known.isEmpty() ? schedule.now() + FIRST_JOIN_DELAY : notBefore;
    TimedConsumer replaced = known.put(member.name, consumer);
    requests.put(member.name, request);
    if (replaced != null && !replaced.equals(consumer)) {
      joined.remove(replaced);
      if (state == State.STABLE) {
        answerSync(consumer);
        return;
      }
    }
    joined.add(consumer);
    prepare();
    schedule.after(notBefore - schedule.now(), this::endJoinPhase);
  }

  void sync(TimedConsumer consumer, int itsGeneration, Map<String, ByteBuffer> itsRequests) {
    // Kafka calls the leader's assignor even if the round has been cut short.
    GroupAssignment result =
        itsRequests == null
            ? null
            : consumer.member.assignor.assign(cluster.get(), read(itsRequests));
    if (wantsAJoinFrom(itsGeneration)) {
      consumer.answer(consumer::rejoin);
      return;
    }
    syncing.add(consumer);
    if (result != null) {
      known.forEach(
          (name, each) ->
              assignments.put(
                  name,
                  ConsumerProtocol.serializeAssignment(
                      result.groupAssignment().get(each.member.memberId))));
      if (known.values().stream()
          .allMatch(
              each ->
                  assignmentOf(each.member.name)
                      .partitions()
                      .containsAll(subscriptionOf(each.member.name).ownedPartitions()))) {
        afterLastRound.accept(
            known.keySet().stream()
                .flatMap(name -> assignmentOf(name).partitions().stream())
                .toList());
      }
      state = State.STABLE;
      rebalancingMillis += schedule.now() - beganAt;
    }
    if (state == State.STABLE) {
      syncing.forEach(this::answerSync);
      syncing.clear();
    }
  }

  /** The coordinator refuses commits while it waits for the leader's assignment. */
  void commit(TimedConsumer consumer, int itsGeneration, Map<TopicPartition, Long> offsets) {
    if (knows(consumer) && itsGeneration == generation && state != State.COMPLETING) {
      committed.putAll(offsets);
    }
  }

  void noteTaking(TimedConsumer taker, Collection<TopicPartition> partitions) {
    if (!partitions.isEmpty()) {
      takenWhileHeld +=
          (int)
              known.values().stream()
                  .filter(
                      other ->
                          !other.equals(taker)
                              && !Collections.disjoint(other.assignment(), partitions))
                  .count();
    }
  }

  void evict(TimedConsumer consumer) {
    if (known.remove(consumer.member.name, consumer)) {
      joined.remove(consumer);
      syncing.remove(consumer);
      state = known.isEmpty() ? State.STABLE : state;
      prepare();
      schedule.after(0, this::endJoinPhase);
    }
  }

  private void endJoinPhase() {
    if (state == State.PREPARING && joined.size() == known.size() && schedule.now() >= notBefore) {
      state = State.COMPLETING;
      int round = ++generation;
      rounds++;
      joined.clear();
      Map<String, ByteBuffer> byMemberId = new HashMap<>();
      known.forEach((name, each) -> byMemberId.put(each.member.memberId, requests.get(name)));
      TimedConsumer leader = known.values().iterator().next();
      known
          .values()
          .forEach(
              each -> each.answer(() -> each.sync(round, each.equals(leader) ? byMemberId : null)));
    }
  }

  private void answerSync(TimedConsumer consumer) {
    int round = generation;
    Assignment assignment = assignmentOf(consumer.member.name);
    consumer.answer(() -> consumer.complete(round, assignment));
  }
}

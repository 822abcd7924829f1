package dev.ringwise.simulator.timed;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Participant;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.MockConsumer;
import org.apache.kafka.clients.consumer.OffsetCommitCallback;
import org.apache.kafka.clients.consumer.internals.ConsumerProtocol;
import org.apache.kafka.common.TopicPartition;

/**
 * A cooperative consumer under auto-commit. As in Kafka, it acts on the coordinator's answers only
 * inside {@code poll}. Each partition gets one record in every millisecond, so an offset is a time.
 */
public final class TimedConsumer extends MockConsumer<String, String> {
  private static final long LATENCY = 2;
  private static final long COMMIT_INTERVAL = 5_000;

  /** Stands for any batch. The application gets the real one from {@link #fetch}. */
  private static final ConsumerRecords<String, String> BATCH =
      new ConsumerRecords<>(
          Map.of(new TopicPartition("any", 0), List.of(new ConsumerRecord<>("any", 0, 0, "", ""))),
          Map.of());

  /** The application's loop: one poll and what it does with the records. */
  public Runnable loop;

  /** How long the application takes between two polls. With 0, an answer wakes it at once. */
  public long batchMillis;

  /** Whether it is closing or unsubscribing. */
  public boolean isLeaving;

  final Participant member;

  private final TimedGroup group;
  private final Schedule schedule;
  private final long heartbeatOffset;
  private final Map<TopicPartition, Long> positions = new LinkedHashMap<>();
  private final Set<TopicPartition> paused = new HashSet<>();
  private Set<String> topics = Set.of();
  private ConsumerRebalanceListener listener;
  private ConsumerGroupMetadata metadata = ClassicGroup.metadata(-1, "");

  /** What the next poll is to do with the coordinator's answer. */
  private Runnable answer;

  private boolean isInARound;
  private boolean mustRejoin;
  private boolean isRunning;
  private boolean isBusy;
  private int loops;
  private long committedAt;

  TimedConsumer(TimedGroup group, Participant member, long heartbeatOffset) {
    super("earliest");
    this.group = group;
    this.member = member;
    this.heartbeatOffset = heartbeatOffset;
    schedule = group.schedule;
  }

  /** Returns, for each partition that is not paused, the first offset of all that it has now. */
  public Map<TopicPartition, Long> fetch() {
    Map<TopicPartition, Long> from = new LinkedHashMap<>(positions);
    paused.forEach(from::remove);
    from.keySet().forEach(partition -> positions.put(partition, schedule.now()));
    return from;
  }

  /** The process dies or stalls, so no poll and no heartbeat follows. */
  public void freeze() {
    stopPolling(group.timing.session);
  }

  /** The application stops polling, and so is expelled after {@code max.poll.interval.ms}. */
  public void hang() {
    stopPolling(group.timing.maxPoll);
  }

  public void resume() {
    isRunning = true;
    loopAfter(0, ++loops);
  }

  @Override
  public synchronized ConsumerRecords<String, String> poll(Duration timeout) {
    if (!group.knows(this) && member.generation >= 0) {
      noticeExpulsion();
    }
    Runnable due = answer;
    answer = null;
    if (due != null) {
      due.run();
    }
    if (mustRejoin && !isInARound) {
      join();
    } else if (schedule.now() - committedAt >= COMMIT_INTERVAL) {
      commit();
    }
    return paused.containsAll(positions.keySet()) ? ConsumerRecords.empty() : BATCH;
  }

  @Override
  public synchronized void subscribe(Collection<String> names, ConsumerRebalanceListener given) {
    topics = new LinkedHashSet<>(names);
    listener = given;
    mustRejoin = true;
  }

  @Override
  public synchronized void unsubscribe() {
    commit();
    isLeaving = true;
    revoke(assignment());
    isLeaving = false;
    topics = Set.of();
    forgetTheGroup();
    mustRejoin = false;
    if (member.instanceId == null) {
      group.evict(this);
    }
  }

  @Override
  public synchronized void close() {
    unsubscribe();
    freeze();
  }

  @Override
  public synchronized void commitAsync(OffsetCommitCallback callback) {
    commit();
  }

  @Override
  public void enforceRebalance(String reason) {
    mustRejoin = true;
  }

  @Override
  public ConsumerGroupMetadata groupMetadata() {
    return metadata;
  }

  @Override
  public synchronized Set<String> subscription() {
    return topics;
  }

  @Override
  public synchronized Set<TopicPartition> assignment() {
    return Collections.unmodifiableSet(positions.keySet());
  }

  @Override
  public synchronized void pause(Collection<TopicPartition> partitions) {
    assertThat(positions.keySet().containsAll(partitions))
        .as("only what is assigned can be paused")
        .isTrue();
    paused.addAll(partitions);
  }

  @Override
  public synchronized void resume(Collection<TopicPartition> partitions) {
    partitions.forEach(paused::remove);
  }

  @Override
  public synchronized Set<TopicPartition> paused() {
    return Set.copyOf(paused);
  }

  boolean isAtRest() {
    return !isInARound
        && !mustRejoin
        && group.knows(this)
        && topics.equals(new HashSet<>(member.topics));
  }

  boolean hasAnAnswer() {
    return answer != null;
  }

  void answer(Runnable next) {
    answer = next;
    wake();
  }

  /** The next heartbeat tells it whether a round has begun. */
  void heartbeat() {
    schedule.after(
        Math.floorMod(heartbeatOffset - schedule.now(), group.timing.heartbeat),
        () -> {
          if (!isInARound && group.wantsAJoinFrom(member.generation)) {
            mustRejoin = true;
            wake();
          }
        });
  }

  void rejoin() {
    isInARound = false;
    mustRejoin = true;
  }

  void sync(int generation, Map<String, ByteBuffer> requests) {
    member.generation = generation;
    group.sync(this, generation, requests);
  }

  void complete(int generation, Assignment assignment) {
    isInARound = false;
    member.generation = generation;
    metadata = ClassicGroup.metadata(generation, member.memberId);
    heartbeat();
    if (!assignment.partitions().stream()
        .allMatch(partition -> topics.contains(partition.topic()))) {
      mustRejoin = true;
      return;
    }
    Set<TopicPartition> given = new HashSet<>(assignment.partitions());
    List<TopicPartition> added =
        assignment.partitions().stream()
            .filter(partition -> !positions.containsKey(partition))
            .toList();
    mustRejoin |=
        revoke(
            positions.keySet().stream().filter(partition -> !given.contains(partition)).toList());
    member.assignor.onAssignment(assignment, metadata);
    group.noteTaking(this, added);
    added.forEach(
        partition -> positions.put(partition, group.committed.getOrDefault(partition, 0L)));
    member.owned = assignment.partitions();
    listener.onPartitionsAssigned(added);
  }

  private void join() {
    commit();
    revoke(
        positions.keySet().stream()
            .filter(partition -> !topics.contains(partition.topic()))
            .toList());
    mustRejoin = false;
    isInARound = true;
    ByteBuffer data = member.tamper.apply(member.assignor.subscriptionUserData(topics));
    group.join(
        this,
        ConsumerProtocol.serializeSubscription(
            new Subscription(
                List.copyOf(topics),
                data,
                member.owned,
                member.generation,
                Optional.ofNullable(member.rack))));
  }

  private void noticeExpulsion() {
    if (!positions.isEmpty()) {
      listener.onPartitionsLost(List.copyOf(positions.keySet()));
    }
    positions.clear();
    paused.clear();
    forgetTheGroup();
    mustRejoin = !topics.isEmpty();
  }

  private void forgetTheGroup() {
    member.owned = List.of();
    member.generation = -1;
    answer = null;
    isInARound = false;
  }

  private boolean revoke(Collection<TopicPartition> partitions) {
    List<TopicPartition> leaving = List.copyOf(partitions);
    if (!leaving.isEmpty()) {
      listener.onPartitionsRevoked(leaving);
      leaving.forEach(positions::remove);
      leaving.forEach(paused::remove);
      member.owned = List.copyOf(positions.keySet());
    }
    return !leaving.isEmpty();
  }

  private void commit() {
    committedAt = schedule.now();
    group.commit(this, member.generation, positions);
  }

  private void stopPolling(long untilExpelled) {
    isRunning = false;
    int stoppedAt = ++loops;
    schedule.after(
        untilExpelled,
        () -> {
          if (loops == stoppedAt) {
            group.evict(this);
          }
        });
  }

  private void wake() {
    if (isRunning && !isBusy) {
      loopAfter(LATENCY, ++loops);
    }
  }

  /** Only the latest call counts. */
  private void loopAfter(long millis, int number) {
    schedule.after(
        millis,
        () -> {
          if (number == loops) {
            loop.run();
            // A consumer that has paused all its partitions gets no batch to spend time on.
            isBusy = batchMillis > 0 && (paused.isEmpty() || paused.size() < positions.size());
            loopAfter(isBusy ? batchMillis : group.timing.idlePoll, number);
          }
        });
  }
}

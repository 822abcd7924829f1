package dev.ringwise.player;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupAssignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupSubscription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.clients.consumer.internals.ConsumerProtocol;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.protocol.ObjectSerializationCache;
import org.apache.kafka.common.utils.Utils;
import org.apache.kafka.coordinator.group.generated.GroupMetadataValue;

/** The classic protocol, with an assignor in every member and Kafka's own wire format between. */
public class ClassicGroup extends PlayedGroup {
  /** How often a member was given a partition that another still held. */
  public int takenWhileHeld;

  private final boolean cooperative;

  /** By name: what the broker has stored of the last round. */
  protected final Map<String, ByteBuffer> requests = new HashMap<>();

  protected final Map<String, ByteBuffer> assignments = new HashMap<>();
  private int generation;

  /** Starts with no members. Unless it is cooperative, they let go of everything to rejoin. */
  public ClassicGroup(boolean cooperative, long seed) {
    super(seed);
    this.cooperative = cooperative;
  }

  /** Returns the member that assigns. As in Kafka, the leader leads until it leaves. */
  public Participant leader() {
    return members.values().iterator().next();
  }

  @Override
  public void restartInPlace(Participant started) {
    super.restartInPlace(started);
    Assignment stored =
        assignments.containsKey(started.name)
            ? assignmentOf(started.name)
            : new Assignment(started.owned);
    started.owned = List.of();
    requestOf(started);
    deliver(started, stored);
  }

  @Override
  public void leave(String name) {
    super.leave(name);
    requests.remove(name);
    assignments.remove(name);
  }

  @Override
  public void failOver() {
    members.keySet().stream()
        .findFirst()
        .ifPresent(name -> members.put(name, requireNonNull(members.remove(name))));
  }

  @Override
  public void delete() {
    generation = 0;
  }

  @Override
  public boolean round(Cluster cluster, boolean cutShort) {
    GroupAssignment result = assign(cluster, read(joinRequests()));
    if (cutShort) {
      generation++;
      members.values().forEach(member -> member.generation = generation);
    }
    return cutShort || finish(result);
  }

  /** Begins a round, and returns what the members send, by member id. */
  public Map<String, ByteBuffer> joinRequests() {
    Map<String, ByteBuffer> byMemberId = new HashMap<>();
    for (Participant member : members.values()) {
      member.owned = cooperative ? member.owned : List.of();
      byMemberId.put(member.memberId, requestOf(member));
    }
    return byMemberId;
  }

  /** Returns the requests as the leader's consumer passes them to its assignor. */
  public GroupSubscription read(Map<String, ByteBuffer> byMemberId) {
    Map<String, String> instanceIds = new HashMap<>();
    members.values().forEach(member -> instanceIds.put(member.memberId, member.instanceId));
    Map<String, Subscription> subscriptions = new HashMap<>();
    byMemberId.forEach(
        (memberId, bytes) -> {
          Subscription subscription = ConsumerProtocol.deserializeSubscription(bytes.duplicate());
          subscription.setGroupInstanceId(Optional.ofNullable(instanceIds.get(memberId)));
          subscriptions.put(memberId, subscription);
        });
    return new GroupSubscription(subscriptions);
  }

  /** Calls the leader's assignor, and does nothing else. */
  public GroupAssignment assign(Cluster cluster, GroupSubscription subscriptions) {
    return requireNonNull(leader().assignor).assign(cluster, subscriptions);
  }

  /** Ends a round, and returns whether a member revoked something and so asks for another. */
  public boolean finish(GroupAssignment result) {
    generation++;
    Set<TopicPartition> held = new HashSet<>();
    members.values().forEach(member -> held.addAll(member.owned));
    boolean revoked = false;
    for (Participant member : List.copyOf(members.values())) {
      Assignment assignment =
          requireNonNull(
              result.groupAssignment().get(member.memberId), "Every member needs an assignment");
      Set<TopicPartition> before = new HashSet<>(member.owned);
      takenWhileHeld +=
          (int)
              assignment.partitions().stream()
                  .filter(p -> held.contains(p) && !before.contains(p))
                  .count();
      revoked |= !new HashSet<>(assignment.partitions()).containsAll(before);
      assignments.put(member.name, ConsumerProtocol.serializeAssignment(assignment));
      deliver(member, assignmentOf(member.name));
    }
    return revoked;
  }

  /** Makes a generation the last one, to carry on a group that was running elsewhere. */
  public void resumeAfter(int lastGeneration) {
    generation = lastGeneration;
    members.values().forEach(member -> member.generation = generation);
  }

  /** Plays a round in which every member is given what it has, as under another leader. */
  public void confirm() {
    Map<String, Assignment> same = new HashMap<>();
    members.values().forEach(member -> same.put(member.memberId, new Assignment(member.owned)));
    joinRequests();
    finish(new GroupAssignment(same));
  }

  /** Returns a member's last assignment, with its user data. */
  public Assignment assignmentOf(String name) {
    return ConsumerProtocol.deserializeAssignment(
        requireNonNull(assignments.get(name)).duplicate());
  }

  /** Returns the size of the record in which a broker would store the last round. */
  public int recordBytes() {
    GroupMetadataValue record =
        new GroupMetadataValue()
            .setProtocolType("consumer")
            .setProtocol(requireNonNull(leader().assignor).name())
            .setLeader(leader().memberId);
    for (Participant member : members.values()) {
      record
          .members()
          .add(
              new GroupMetadataValue.MemberMetadata()
                  .setMemberId(member.memberId)
                  .setGroupInstanceId(member.instanceId)
                  .setClientId(member.clientId)
                  .setClientHost("/10.0.0.1")
                  .setSubscription(Utils.toArray(requireNonNull(requests.get(member.name))))
                  .setAssignment(Utils.toArray(requireNonNull(assignments.get(member.name)))));
    }
    return record.size(new ObjectSerializationCache(), (short) 3);
  }

  /** Returns what Kafka tells an assignor beside its assignment. */
  @SuppressWarnings("removal") // Kafka offers no other way to make one.
  public static ConsumerGroupMetadata metadata(int generation, String memberId) {
    return new ConsumerGroupMetadata("g", generation, memberId, Optional.empty());
  }

  @Override
  protected String newMemberId(Participant member) {
    return Objects.requireNonNullElse(member.instanceId, member.clientId)
        + "-"
        + new UUID(random.nextLong(), random.nextLong());
  }

  private ByteBuffer requestOf(Participant member) {
    member.insidePoll.accept(
        () -> {
          ByteBuffer data =
              requireNonNull(member.assignor).subscriptionUserData(Set.copyOf(member.topics));
          requests.put(
              member.name,
              ConsumerProtocol.serializeSubscription(
                  new Subscription(
                      member.topics,
                      member.tamper.apply(data),
                      member.owned,
                      member.generation,
                      Optional.ofNullable(member.rack))));
        });
    return requireNonNull(requests.get(member.name));
  }

  private void deliver(Participant member, Assignment assignment) {
    member.insidePoll.accept(
        () -> {
          member.owned = assignment.partitions();
          member.generation = generation;
          requireNonNull(member.assignor)
              .onAssignment(assignment, metadata(generation, member.memberId));
        });
  }
}

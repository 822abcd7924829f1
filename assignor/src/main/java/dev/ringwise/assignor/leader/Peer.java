package dev.ringwise.assignor.leader;

import dev.ringwise.assignor.wire.Partitions;
import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.assignor.wire.RecordSize;
import dev.ringwise.assignor.wire.StateReport;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Subscription;
import org.apache.kafka.common.TopicPartition;

/** One member of the group, as the leader sees it. */
final class Peer {
  /** The broker makes a member id from the instance or client id, a dash and a UUID. */
  private static final Pattern UUID_SUFFIX =
      Pattern.compile("-\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}$");

  /** What Kafka's client and Kafka Connect call a consumer that nobody has named. */
  private static final Pattern GENERATED = Pattern.compile("(connector-)?consumer-.*-\\d+");

  final String memberId;
  final Subscription subscription;
  final Topics topics;
  final Profile profile;

  final UserData data;

  Peer(String memberId, Subscription subscription, Topics topics) {
    this.topics = topics;
    this.memberId = memberId;
    this.subscription = subscription;
    data = UserData.decode(subscription.userData(), topics.sorted);
    profile = data.profile;
  }

  /** Returns whether the member's settings are known. If not, it has no say in the group's. */
  boolean isReadable() {
    return data.version > 0;
  }

  boolean is(Status.Flag flag) {
    return data.status.is(flag);
  }

  StateReport states() {
    return data.status.states;
  }

  /** Returns those of these partitions for which the member would have to load a state. */
  List<TopicPartition> stateful(List<TopicPartition> set) {
    if (!is(Status.Flag.WARMS_UP)) {
      return List.of();
    }
    return states().stateless.isEmpty()
        ? set
        : set.stream()
            .filter(partition -> !states().stateless.contains(partition.topic()))
            .collect(Collectors.toList());
  }

  boolean lacksStableIdentity() {
    return isReadable() && !profile.stable;
  }

  String identity() {
    return profile.identity.isEmpty() ? kafkaName() : profile.identity;
  }

  /**
   * Describes the member to the placement.
   *
   * @param byProcess whether the group runs in more than one process, so that those are its pods
   * @param latest the last generation that any member remembers
   * @param inOneRound whether the members were told all that they would get in a single round
   * @param recountedAt when a member first saw Kafka count the generations anew, or 0
   */
  Member toMember(boolean byProcess, int latest, boolean inOneRound, long recountedAt) {
    Memory memory = data.memory;
    if (data.leftAt > 0 && data.leftAt < recountedAt && data.recountedAt == 0) {
      // Kafka deleted the group while this member was away. When it came back, the new generations
      // had already passed its old one, so it could not notice.
      memory = memory.recountedAfter(data.leftAfter);
    }
    if (memory.generation() < latest && generation() < latest) {
      // The member kept running, but it was expelled and the group went on without it.
      memory = memory.restarted();
    } else if (inOneRound) {
      memory = memory.settled();
    }
    // Generated client ids are the same in every process, so they say nothing of pods.
    String pod =
        byProcess && data.process != UserData.UNKNOWN_PROCESS
            ? "process " + data.process
            : profile.stable ? null : memberId;
    Member member =
        new Member(identity(), profile.weight, subscription.rackId().orElse(null), topics.names)
            .withPod(pod)
            .withRevision(data.revision)
            .withMemory(memory)
            .withNewTopics(Set.copyOf(data.newTopics));
    member = subscription.groupInstanceId().isPresent() ? member.asStatic() : member;
    return isAnonymous() ? member.asAnonymous() : member;
  }

  /** Connect sets each task's client id itself, so the member cannot tell that it is generated. */
  private boolean isAnonymous() {
    return lacksStableIdentity()
        || ((!isReadable() || identity().startsWith("connector-"))
            && GENERATED.matcher(identity()).matches());
  }

  /** Returns what Kafka calls the member, less the part that changes at each restart. */
  private String kafkaName() {
    return subscription
        .groupInstanceId()
        .orElseGet(() -> UUID_SUFFIX.matcher(memberId).replaceFirst(""));
  }

  /** Returns what the member takes in the group's record, apart from its assignment. */
  long bytes() {
    ByteBuffer userData = subscription.userData();
    return RecordSize.ofMember(memberId, subscription.groupInstanceId())
        + topics.bytes
        + RecordSize.ofPartitions(held())
        + (userData == null ? 0 : userData.remaining());
  }

  /** Returns what the member is still reading. It must revoke these before another may. */
  List<TopicPartition> held() {
    return subscription.ownedPartitions();
  }

  /** Returns what the member holds, or else what it had when it let go of everything to rejoin. */
  List<TopicPartition> claimed() {
    return held().isEmpty() ? Partitions.listed(data.lastAssignment()) : held();
  }

  /** Returns what the member would have if no hand-over were waiting for a warm-up. */
  List<TopicPartition> intended() {
    return is(Status.Flag.PENDING) ? Partitions.listed(data.lastAssignment()) : claimed();
  }

  /**
   * Returns the generation that the claims date from. Kafka forgets it for an expelled member, and
   * advances it in a round that is cut short, so it counts only beside partitions that are held.
   */
  int generation() {
    return held().isEmpty()
        ? data.generation
        : Math.max(data.generation, subscription.generationId().orElse(UserData.NO_GENERATION));
  }
}

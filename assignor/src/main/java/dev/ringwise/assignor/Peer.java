package dev.ringwise.assignor;

import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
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
  final Profile profile;

  final UserData data;

  Peer(String memberId, Subscription subscription) {
    this.memberId = memberId;
    this.subscription = subscription;
    data = UserData.decode(subscription.userData());
    profile = data.profile;
  }

  /** Returns whether the member's settings are known. If not, it has no say in the group's. */
  boolean isReadable() {
    return data != UserData.UNREADABLE;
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
   * @param eager whether the members let go of everything to rejoin, so that one round was enough
   * @param recountedAt when a member first saw Kafka count the generations anew, or 0
   */
  Member toMember(
      Set<String> topics, boolean byProcess, int latest, boolean eager, long recountedAt) {
    UserData.Extras extras = data.extras;
    Memory memory = extras.memory;
    UserData.Absence absence = data.absence;
    if (absence.leftAt > 0 && absence.leftAt < recountedAt && absence.recountedAt == 0) {
      // The new count had passed its old one when it returned, so it could not tell by itself.
      memory = memory.recountedAfter(absence.leftAfter);
    }
    if (memory.generation() < latest && generation() < latest) {
      // It has kept running, but the group went on without it.
      memory = memory.restarted();
    } else if (eager) {
      memory = memory.settled();
    }
    // Generated client ids are the same in every process, so they say nothing of pods.
    String pod =
        byProcess && extras.process != UserData.Extras.UNKNOWN_PROCESS
            ? "process " + extras.process
            : profile.stable ? null : memberId;
    Member member =
        new Member(identity(), profile.weight, subscription.rackId().orElse(null), topics)
            .withPod(pod)
            .withRevision(extras.revision)
            .withMemory(memory)
            .withNewTopics(Set.copyOf(extras.newTopics));
    member = subscription.groupInstanceId().isPresent() ? member.asStatic() : member;
    return isAnonymous() ? member.asAnonymous() : member;
  }

  /** Connect passes its task's name as a client id, so to the member it looks chosen. */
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

  /** Returns what the member is still reading. It must revoke these before another may. */
  List<TopicPartition> held() {
    return subscription.ownedPartitions();
  }

  /** Returns what the member holds, or else what it had when it let go of everything to rejoin. */
  List<TopicPartition> claimed() {
    if (!held().isEmpty()) {
      return held();
    }
    List<TopicPartition> remembered = new ArrayList<>();
    data.assigned.forEach(
        (topic, numbers) ->
            Arrays.stream(numbers)
                .forEach(number -> remembered.add(new TopicPartition(topic, number))));
    return remembered;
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

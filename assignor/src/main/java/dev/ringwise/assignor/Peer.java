package dev.ringwise.assignor;

import dev.ringwise.placement.Member;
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

  final String memberId;
  final Subscription subscription;
  final Profile profile;

  private final UserData data;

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

  Member toMember(Set<String> topics) {
    String identity = profile.identity.isEmpty() ? kafkaName() : profile.identity;
    return new Member(identity, profile.weight, subscription.rackId().orElse(null), topics);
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
    // A later generation than we remember was the work of another assignor.
    return held().isEmpty() && generation() == data.generation ? data.assigned() : held();
  }

  /** Returns the generation that the claims date from. Kafka forgets it for an expelled member. */
  int generation() {
    return Math.max(data.generation, subscription.generationId().orElse(UserData.NO_GENERATION));
  }
}

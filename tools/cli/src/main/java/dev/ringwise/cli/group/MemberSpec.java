package dev.ringwise.cli.group;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.placement.Member;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.kafka.common.Cluster;
import org.jspecify.annotations.Nullable;

/**
 * One member of a simulated or a live group.
 *
 * @param id unique in the group, which an identity need not be
 * @param topics its subscription, where empty means all of the group's topics
 * @param pod null where names must tell
 */
public record MemberSpec(
    String id,
    String identity,
    double weight,
    @Nullable String rack,
    List<String> topics,
    @Nullable String pod,
    String revision) {
  private static final Pattern FORM =
      Pattern.compile("([^:@+-][^:@]*)(?::([^:@]+))?(?:@([^:@]+))?");

  private static final Pattern GENERATED = Pattern.compile("consumer-(.+)-\\d+");

  /** A member that reads every topic. */
  public MemberSpec(String name, double weight, @Nullable String rack, String revision) {
    this(name, name, weight, rack, List.of(), null, revision);
  }

  /** Reads {@code name[:weight][@rack]}. */
  public static MemberSpec parse(String text, String revision) {
    Matcher parts = FORM.matcher(text.trim());
    if (!parts.matches()) {
      throw Failure.usage(
          "Expected a number of members with no sign, or one as name[:weight][@rack], not '"
              + text
              + "'");
    }
    return new MemberSpec(
        parts.group(1),
        parts.group(2) == null ? 1 : weight(parts.group(1), parts.group(2)),
        parts.group(3),
        revision);
  }

  public static double weight(String member, String text) {
    double weight = text.matches("\\d*\\.?\\d+") ? Double.parseDouble(text) : 0;
    if (!Member.isWeight(weight)) {
      throw Failure.usage(
          "The weight of " + member + " must be a positive number, not '" + text + "'");
    }
    return weight;
  }

  /** Returns the threads of the pod that this stands for. They share its identity. */
  public List<MemberSpec> threads(int count) {
    return count == 1
        ? List.of(this)
        : IntStream.range(0, count)
            .mapToObj(
                t -> new MemberSpec(id + "-" + t, identity, weight, rack, topics, pod, revision))
            .toList();
  }

  /** Returns the group id in the identity, if that is a client id which Kafka generated. */
  Optional<String> groupInGeneratedName() {
    return Optional.of(GENERATED.matcher(identity))
        .filter(Matcher::matches)
        .map(name -> name.group(1));
  }

  /** Returns this member for the engine. A name that Kafka generated says nothing of it. */
  Member toMember(Set<String> subscribed) {
    Member member =
        new Member(identity, weight, rack, subscribed).withPod(pod).withRevision(revision);
    return GENERATED.matcher(identity).matches() ? member.asAnonymous() : member;
  }

  public Collection<String> topicsIn(Cluster cluster) {
    return topics.isEmpty() ? cluster.topics() : topics;
  }
}

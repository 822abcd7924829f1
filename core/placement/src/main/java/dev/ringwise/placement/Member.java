package dev.ringwise.placement;

import static java.util.Objects.requireNonNull;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One consumer of a group. Immutable: each {@code with} method returns a copy. */
public final class Member {
  private final String identity;
  private final double weight;
  private final @Nullable String rack;
  private final Set<String> topics;
  private @Nullable String pod;
  private String revision = "";
  private Memory memory = Memory.NONE;
  private Set<String> newTopics = Set.of();
  private boolean anonymous;
  private boolean isStatic;
  private boolean returning;

  /**
   * Describes a member.
   *
   * @param identity the name that survives a restart; members may share one
   * @param weight its share relative to the others
   * @param rack where it runs, or null if unknown
   * @param topics what it subscribes to; not copied, and fastest when equal sets are one object
   * @throws IllegalArgumentException unless the weight is positive and finite
   */
  public Member(String identity, double weight, @Nullable String rack, Set<String> topics) {
    if (!isWeight(weight)) {
      throw new IllegalArgumentException(
          "The weight of " + identity + " must be positive and finite, but is " + weight);
    }
    this.identity = requireNonNull(identity, "identity");
    this.weight = weight;
    this.rack = rack == null || rack.isEmpty() ? null : rack;
    this.topics = requireNonNull(topics, "topics");
  }

  /** Returns whether a member may have this weight. */
  public static boolean isWeight(double weight) {
    return weight > 0 && Double.isFinite(weight);
  }

  /**
   * Names the member's pod. With null, the default, members are one pod if they share an identity
   * or are named as its threads are, like {@code app-3-0} and {@code app-3-1}.
   */
  public Member withPod(@Nullable String pod) {
    Member copy = copy();
    copy.pod = pod;
    return copy;
  }

  /** Names the rollout that started the member. With the empty default it never stands by. */
  public Member withRevision(String revision) {
    Member copy = copy();
    copy.revision = requireNonNull(revision, "revision");
    return copy;
  }

  /** Gives the member what it remembers of earlier rounds. */
  public Member withMemory(Memory memory) {
    Member copy = copy();
    copy.memory = requireNonNull(memory, "memory");
    return copy;
  }

  /** Names the topics that the member has subscribed to since its last round. They get spread. */
  public Member withNewTopics(Set<String> newTopics) {
    Member copy = copy();
    copy.newTopics = requireNonNull(newTopics, "newTopics");
    return copy;
  }

  /**
   * Says that nobody chose the identity, so that a number in it is not taken for the pod's number.
   */
  public Member asAnonymous() {
    Member copy = copy();
    copy.anonymous = true;
    return copy;
  }

  /** Says that the member can restart, and change its revision, without any rebalance. */
  public Member asStatic() {
    Member copy = copy();
    copy.isStatic = true;
    return copy;
  }

  /** Says that a member with no memory is likely to be one that has left the group lately. */
  public Member asReturning() {
    Member copy = copy();
    copy.returning = true;
    return copy;
  }

  public boolean isStatic() {
    return isStatic;
  }

  public boolean isReturning() {
    return returning;
  }

  public boolean isAnonymous() {
    return anonymous;
  }

  public String identity() {
    return identity;
  }

  public double weight() {
    return weight;
  }

  public @Nullable String rack() {
    return rack;
  }

  public Set<String> topics() {
    return topics;
  }

  public @Nullable String pod() {
    return pod;
  }

  public String revision() {
    return revision;
  }

  public Memory memory() {
    return memory;
  }

  public Set<String> newTopics() {
    return newTopics;
  }

  private Member copy() {
    Member copy = new Member(identity, weight, rack, topics);
    copy.pod = pod;
    copy.revision = revision;
    copy.memory = memory;
    copy.newTopics = newTopics;
    copy.anonymous = anonymous;
    copy.isStatic = isStatic;
    copy.returning = returning;
    return copy;
  }
}

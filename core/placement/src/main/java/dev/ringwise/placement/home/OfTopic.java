package dev.ringwise.placement.home;

import dev.ringwise.placement.home.Holding.OfMember;

/** What a member holds of one topic. It follows the same rules as a {@link Holding}. */
final class OfTopic {
  final OfMember member;
  final int topic;

  /** Its place in the member's arrays. That can change at the end of a join. */
  int index;

  private final long numerator;

  OfTopic(OfMember member, int index, int[] topicSize) {
    this.member = member;
    this.index = index;
    topic = member.topics[index];
    numerator = topicSize[topic] * member.joiner.weight;
  }

  /** Finds its place again after a join, and returns whether it still has any partitions. */
  boolean remains() {
    index = member.indexFrom(topic);
    return index < member.topics.length && member.topics[index] == topic && count() > 0;
  }

  boolean hasSurplus(long totalWeight) {
    return count() * totalWeight > numerator
        && (member.inPod == null || member.inPod[index].canGive(totalWeight));
  }

  boolean mustGive(long totalWeight) {
    return (count() - 1) * totalWeight >= numerator;
  }

  boolean itsPodMustGive(long totalWeight) {
    return member.inPod == null ? mustGive(totalWeight) : member.inPod[index].mustGive(totalWeight);
  }

  boolean isOverfull(long totalWeight) {
    return mustGive(totalWeight) || itsPodMustGive(totalWeight);
  }

  /** Returns the group's total weight at which it could first be overfull. */
  long dueAt() {
    return Math.min(
        Holding.dueAt(count(), numerator),
        member.inPod == null ? Long.MAX_VALUE : member.inPod[index].dueAt());
  }

  /** Changes this count and the three that include it. */
  void add(int change) {
    member.counts[index] += change;
    member.count += change;
    member.pod.count += change;
    if (member.inPod != null) {
      member.inPod[index].count += change;
    }
  }

  private int count() {
    return member.counts[index];
  }
}

package dev.ringwise.placement;

import static java.util.Objects.requireNonNull;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One consumer of a group. */
public final class Member {
  final String identity;
  final double weight;
  final @Nullable String rack;
  final Set<String> topics;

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
}

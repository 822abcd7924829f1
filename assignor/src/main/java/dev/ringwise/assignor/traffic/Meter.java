package dev.ringwise.assignor.traffic;

import dev.ringwise.placement.Topic;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Tells a group's leader how much work each partition is. */
public interface Meter {
  /**
   * Returns the rates by topic and partition, or null if they cannot be had.
   *
   * @param withLag whether to add the rate that would work off the group's backlog in one window
   */
  double @Nullable [][] rates(List<Topic> topics, boolean withLag);
}

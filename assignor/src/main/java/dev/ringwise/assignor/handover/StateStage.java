package dev.ringwise.assignor.handover;

import java.util.Map;
import java.util.Set;

/** Where one {@link StateCopy} is in its life. */
enum StateStage {
  /** There is no state. */
  EMPTY,
  LOADING,
  /** It is loaded, but has had no catch-up yet, or its last one failed. */
  BEHIND,
  /** It follows the partition's owner. */
  WARM,
  /** It has been caught up since the last owner stopped, so the application may use it. */
  SERVING,
  /** It is not wanted or not trusted. Its call, if one is running, has been interrupted. */
  SPOILED,
  CLOSING;

  /**
   * These are all the changes. A spoiled copy has nothing to close if its load then throws, or if
   * it has abandoned its state.
   */
  private static final Map<StateStage, Set<StateStage>> CHANGES =
      Map.of(
          EMPTY, Set.of(LOADING),
          LOADING, Set.of(BEHIND, EMPTY, SPOILED),
          BEHIND, Set.of(BEHIND, WARM, SERVING, SPOILED),
          WARM, Set.of(BEHIND, WARM, SERVING, SPOILED),
          SERVING, Set.of(SPOILED),
          SPOILED, Set.of(CLOSING, EMPTY),
          CLOSING, Set.of(EMPTY));

  /** Returns the next stage, and throws if the table does not allow the change. */
  StateStage to(StateStage next) {
    if (!CHANGES.getOrDefault(this, Set.of()).contains(next)) {
      throw new IllegalStateException("A state cannot go from " + this + " to " + next);
    }
    return next;
  }

  /** Returns whether the copy is on its way to being empty. */
  boolean isEnding() {
    return this == SPOILED || this == CLOSING;
  }
}

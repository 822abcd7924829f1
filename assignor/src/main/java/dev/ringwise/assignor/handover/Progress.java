package dev.ringwise.assignor.handover;

/** How far a partition's state has come, from least to most. */
enum Progress {
  /** Its load or its catch-up keeps failing. */
  FAILING,
  LOADING,
  /** Its warm-up has failed or has taken too long, so the partition may come cold. */
  GAVE_UP,
  /** It is loaded and nearly up to date. */
  WARM,
  /** It has been caught up since its last owner stopped, so records may flow. */
  SERVING;

  boolean isAtLeast(Progress other) {
    return compareTo(other) >= 0;
  }
}

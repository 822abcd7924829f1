package dev.ringwise.demo;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

/** Keeps the build short. The slowest cases run only under {@code -Psoak}. */
final class Soak {
  static final boolean IS_ON = Boolean.getBoolean("ringwise.soak");

  private Soak() {}

  /** Skips the calling test in an ordinary build. */
  static void only() {
    onlyIf(true);
  }

  static void onlyIf(boolean condition) {
    assumeTrue(IS_ON || !condition, "runs under -Psoak");
  }
}

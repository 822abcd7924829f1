package dev.ringwise.simulator;

import dev.ringwise.ring.SectorRing;
import java.util.List;

/** Keeps the build short. It plays a tenth of each long sweep, and {@code -Psoak} plays it all. */
public final class Sweep {
  private static final int ONE_IN = Boolean.getBoolean("ringwise.soak") ? 1 : 10;

  private Sweep() {}

  /** Returns how many of so many random runs to play. */
  public static int runs(int all) {
    return (all + ONE_IN - 1) / ONE_IN;
  }

  /** Returns whether to leave out the case that these values name. Every build chooses alike. */
  public static boolean skips(Object... values) {
    return Math.floorMod(SectorRing.hash(List.of(values).toString().hashCode(), 0), ONE_IN) != 0;
  }
}

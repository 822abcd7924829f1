package dev.ringwise.simulator.timed;

import java.util.HashMap;
import java.util.Map;

/** How long things take, in milliseconds. As made, they are short, so that a history is cheap. */
public final class Timing {
  public long heartbeat = 300;
  public long session = 45_000;
  public long maxPoll = 300_000;

  /** The time between two polls of a member that is waiting for records. */
  public long idlePoll = 300;

  /**
   * By pod: how long a batch of records takes. A pod with 0 spends all its time in {@code poll}.
   */
  public Map<Integer, Long> batch = new HashMap<>();

  public long shortestLoad = 200;
  public long longestLoad = 3_000;

  /** If not, a member that goes is out of its group at once, as if its session had run out. */
  public boolean waitsForSessions;

  public void loadsTake(long shortest, long longest) {
    shortestLoad = shortest;
    longestLoad = longest;
  }
}

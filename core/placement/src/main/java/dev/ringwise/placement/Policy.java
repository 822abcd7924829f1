package dev.ringwise.placement;

/** What a rebalance may spend moves on, beside balance. */
public enum Policy {
  /** Move the minimum, and end as near home as that allows. */
  STICKY,
  /** Always go home, whatever it moves. */
  HOME,
  /** As {@link #STICKY}, but spend moves to keep every topic within one across equal members. */
  EVEN
}

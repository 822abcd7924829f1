package dev.ringwise.placement;

/** What matters more when the two differ: moving little now, or being at home. */
public enum Policy {
  /** Move the minimum, and end as near home as that allows. */
  STICKY,
  /** Always go home, whatever it moves. */
  HOME
}

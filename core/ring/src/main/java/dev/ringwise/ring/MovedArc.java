package dev.ringwise.ring;

import java.util.Locale;

/** A stretch of the ring that belongs to one node on one ring and to another on a second. */
public final class MovedArc<N> {
  private final long after;
  private final long upTo;
  private final N from;
  private final N to;

  MovedArc(long after, long upTo, N from, N to) {
    this.after = after;
    this.upTo = upTo;
    this.from = from;
    this.to = to;
  }

  /** Returns the unsigned position just before the arc. */
  public long after() {
    return after;
  }

  /** Returns the arc's last position. It may wrap, and equals {@link #after} for a whole ring. */
  public long upTo() {
    return upTo;
  }

  /** Returns the old owner. */
  public N from() {
    return from;
  }

  /** Returns the new owner. */
  public N to() {
    return to;
  }

  /** Returns the arc's fraction of the ring. */
  public double share() {
    return Points.fraction(after, upTo);
  }

  /** Returns whether a position, as from {@link HashRing#positionOf}, lies on the arc. */
  public boolean contains(long position) {
    return Long.compareUnsigned(position - after - 1, upTo - after - 1) <= 0;
  }

  @Override
  public String toString() {
    return String.format(Locale.ROOT, "(%016x, %016x] %s -> %s", after, upTo, from, to);
  }
}

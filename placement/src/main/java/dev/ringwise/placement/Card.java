package dev.ringwise.placement;

/**
 * One unit in the hand of a replayed member, packed into a long.
 *
 * <p>A member that holds three units of a row has cards of levels 3, 2 and 1 for it. The level
 * alone then says whether a card may go (it is above the member's share of the row rounded down) or
 * must go (above it rounded up), so no table of members by rows is needed.
 */
final class Card {
  private static final int BITS = 21;
  private static final int MASK = (1 << BITS) - 1;

  /** The most rows, and the most units in a row, that a card can describe. */
  static final int LIMIT = MASK;

  private Card() {}

  static long of(int row, int offset, int level) {
    return ((long) level << BITS | offset) << BITS | row;
  }

  static int row(long card) {
    return (int) card & MASK;
  }

  /** Returns the unit's place in its row. */
  static int offset(long card) {
    return (int) (card >>> BITS) & MASK;
  }

  static int level(long card) {
    return (int) (card >>> (2 * BITS)) & MASK;
  }

  static long withOffset(long card, int offset) {
    return (card & ~((long) MASK << BITS)) | (long) offset << BITS;
  }

  /** Marks a card as picked for the joining member, or takes the mark off. */
  static long flip(long card) {
    return card ^ Long.MIN_VALUE;
  }

  static boolean isPicked(long card) {
    return card < 0;
  }
}

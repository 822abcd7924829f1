package dev.ringwise.placement;

import java.util.Arrays;
import java.util.Comparator;

/**
 * The cards of the members replayed so far, by seat.
 *
 * <p>A hand only shrinks. It is sorted by how soon a growing group makes each card one too many for
 * its row, so a member that gives from the front keeps every row near its share.
 */
final class Hands {
  /** Largest first. A card's row is an index into these. */
  final Row[] rows;

  final int[] rowSize;

  /** By row: the first row that is smaller. */
  final int[] nextSize;

  final int units;

  /** A seat holds {@code cards[seat]} from {@code front[seat]} on. */
  final long[][] cards;

  final int[] front;
  final int[] load;
  final long[] weight;
  int seats;
  long totalWeight;
  boolean weightsAreEqual = true;

  /** How many more cards may be looked at before a join settles for any. */
  long patience;

  private final boolean rowsAreEqual;

  Hands(Problem problem, int capacity) {
    rows = problem.rows.toArray(new Row[0]);
    Arrays.sort(rows, Comparator.comparingInt(row -> -row.size));
    rowSize = Arrays.stream(rows).mapToInt(row -> row.size).toArray();
    nextSize = new int[rows.length];
    for (int r = rows.length - 1; r >= 0; r--) {
      nextSize[r] = r + 1 < rows.length && rowSize[r + 1] == rowSize[r] ? nextSize[r + 1] : r + 1;
    }
    rowsAreEqual = nextSize[0] == rows.length;
    units = problem.units();
    cards = new long[capacity][];
    front = new int[capacity];
    load = new int[capacity];
    weight = new long[capacity];
  }

  /** Counts a member's weight in the total, which must happen before it is seated. */
  void expect(long seatWeight) {
    totalWeight += seatWeight;
    weightsAreEqual &= seats == 0 || seatWeight == weight[0];
  }

  /** Deals every row in turn to the first seats, whose number must divide its size. */
  void deal(int count, long eachWeight) {
    while (seats < count) {
      long[] hand = new long[units / count];
      for (int row = 0, at = 0; row < rows.length; row++) {
        for (int level = 1, offset = seats; offset < rowSize[row]; offset += count) {
          hand[at++] = Card.of(row, offset, level++);
        }
      }
      expect(eachWeight);
      seat(eachWeight, hand);
    }
  }

  /** Seats the next member with these cards. */
  void seat(long seatWeight, long[] taken) {
    cards[seats] = sorted(taken);

    load[seats] = taken.length;
    weight[seats++] = seatWeight;
  }

  /** Takes a seat's picked cards out of its hand. */
  void dropPicked(int seat, int count) {
    long[] hand = cards[seat];
    int end = front[seat];
    for (int left = count; left > 0; end++) {
      left -= (int) (hand[end] >>> 63);
    }
    for (int from = end - 1, to = end; to > front[seat] + count; from--) {
      hand[to - 1] = hand[from];
      to -= Card.isPicked(hand[from]) ? 0 : 1;
    }
    front[seat] += count;
    load[seat] -= count;
  }

  /** Returns whether a seat can give a card up and still have its share of the row. */
  boolean mayGo(int seat, long card) {
    return Card.level(card) * totalWeight > rowSize[Card.row(card)] * weight[seat];
  }

  boolean mustGo(int seat, long card) {
    return (Card.level(card) - 1) * totalWeight >= rowSize[Card.row(card)] * weight[seat];
  }

  /**
   * Returns whether a search of a hand should go on to this place, and charges for it. When all
   * rows have one size, the cards that may go are all at the front.
   */
  boolean isWorthALook(int seat, int at) {
    patience--;
    return at < cards[seat].length && (!rowsAreEqual || mayGo(seat, cards[seat][at]));
  }

  int unitOf(long card) {
    return rows[Card.row(card)].start + Card.offset(card);
  }

  int[] seatOfEachUnit() {
    int[] start = Arrays.stream(rows).mapToInt(row -> row.start).toArray();
    int[] seatOf = new int[units];
    for (int seat = 0; seat < seats; seat++) {
      long[] hand = cards[seat];
      for (int i = front[seat]; i < hand.length; i++) {
        seatOf[start[Card.row(hand[i])] + Card.offset(hand[i])] = seat;
      }
    }
    return seatOf;
  }

  /**
   * Cards that are due together come in a scattered order. Otherwise all hands would offer the same
   * rows first, and the last seats to be asked would have none that fits.
   */
  private long[] sorted(long[] taken) {
    int count = taken.length;
    int top = 0;
    for (long card : taken) {
      top = Math.max(top, Card.level(card));
    }
    int[] next = new int[top + 2];
    for (int i = 0; top > 1 && i < count; i++) {
      next[top - Card.level(taken[i]) + 1]++;
    }
    for (int i = 1; i < next.length; i++) {
      next[i] += next[i - 1];
    }
    long[] hand = top > 1 ? new long[count] : taken;
    for (int i = 0; top > 1 && i < count; i++) {
      hand[next[top - Card.level(taken[i])]++] = taken[i];
    }
    long random = Ints.mix(seats);
    for (int i = 1, from = 0; i < count; i++) {
      long card = hand[i];
      from = Card.level(card) == Card.level(hand[from]) ? from : i;
      random = random * 6364136223846793005L + 1;
      int place = from + (int) (((random >>> 32) * (i - from + 1)) >>> 32);
      hand[i] = hand[place];
      hand[place] = card;
    }
    if (rowsAreEqual || top <= 1) {
      return hand;
    }
    // A card of level n must go when the group has grown to size / (n - 1) members.
    long[] order = taken;
    for (int i = 0; i < count; i++) {
      float due = (float) rowSize[Card.row(hand[i])] / (Card.level(hand[i]) - 1);
      order[i] = (long) Float.floatToIntBits(due) << 32 | i;
    }
    Arrays.sort(order);
    Arrays.setAll(order, i -> hand[(int) order[i]]);
    return order;
  }
}

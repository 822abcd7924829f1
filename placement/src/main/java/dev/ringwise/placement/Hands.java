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
  final int units;

  /** A seat holds {@code cards[seat]} from {@code front[seat]} on. */
  final long[][] cards;

  final int[] front;
  final int[] load;
  final long[] weight;
  int seats;
  long totalWeight;

  Hands(Problem problem, int capacity) {
    rows = problem.rows.toArray(new Row[0]);
    Arrays.sort(rows, Comparator.comparingInt(row -> -row.size));
    rowSize = Arrays.stream(rows).mapToInt(row -> row.size).toArray();
    units = problem.units();
    cards = new long[capacity][];
    front = new int[capacity];
    load = new int[capacity];
    weight = new long[capacity];
  }

  /** Seats the first member, with everything. */
  void seatFirst(long firstWeight) {
    long[] all = new long[units];
    for (int row = 0, at = 0; row < rows.length; row++) {
      for (int offset = 0; offset < rowSize[row]; offset++) {
        all[at++] = Card.of(row, offset, offset + 1);
      }
    }
    totalWeight = firstWeight;
    seat(firstWeight, all, units);
  }

  /** Seats the next member with the first {@code count} of these cards. */
  void seat(long seatWeight, long[] taken, int count) {
    cards[seats] = sorted(taken, count);
    load[seats] = count;
    weight[seats++] = seatWeight;
  }

  /** Takes a seat's picked cards out of its hand. */
  void dropPicked(int seat, int count) {
    long[] hand = cards[seat];
    int end = front[seat];
    for (int left = count; left > 0; end++) {
      left -= Card.isPicked(hand[end]) ? 1 : 0;
    }
    for (int from = end - 1, to = end; to > front[seat] + count; from--) {
      if (!Card.isPicked(hand[from])) {
        hand[--to] = hand[from];
      }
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

  /** When all rows have one size, the cards that may go are all at the front of a hand. */
  boolean rowsAreEqual() {
    return rowSize[0] == rowSize[rows.length - 1];
  }

  int unitOf(long card) {
    return rows[Card.row(card)].start + Card.offset(card);
  }

  int[] seatOfEachUnit() {
    int[] seatOf = new int[units];
    for (int seat = 0; seat < seats; seat++) {
      long[] hand = cards[seat];
      for (int i = front[seat]; i < hand.length; i++) {
        seatOf[unitOf(hand[i])] = seat;
      }
    }
    return seatOf;
  }

  private long[] sorted(long[] taken, int count) {
    int top = 0;
    for (int i = 0; i < count; i++) {
      top = Math.max(top, Card.level(taken[i]));
    }
    int[] next = new int[top + 2];
    for (int i = 0; i < count; i++) {
      next[top - Card.level(taken[i]) + 1]++;
    }
    for (int i = 1; i < next.length; i++) {
      next[i] += next[i - 1];
    }
    long[] hand = new long[count];
    for (int i = 0; i < count; i++) {
      hand[next[top - Card.level(taken[i])]++] = taken[i];
    }
    if (rowsAreEqual() || top <= 1) {
      return hand;
    }
    // A card of level n must go when the group has grown to size / (n - 1) members.
    long[] order = new long[count];
    for (int i = 0; i < count; i++) {
      float due = (float) rowSize[Card.row(hand[i])] / (Card.level(hand[i]) - 1);
      order[i] = (long) Float.floatToIntBits(due) << 32 | i;
    }
    Arrays.sort(order);
    Arrays.setAll(order, i -> hand[(int) order[i]]);
    return order;
  }
}

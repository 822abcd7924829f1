package dev.ringwise.placement;

import java.util.stream.IntStream;

/**
 * Makes room for one more pick when no single card fits, by a breadth-first search for an
 * augmenting path. Say the joining member still needs a unit of row x, and seat A must still give
 * but can spare only row y. If seat B gave a y and can spare an x, B gives the x instead and A's y
 * takes the place of B's.
 */
final class Rerouter {
  private static final int START = -1;

  private final Hands hands;
  private final Picks picks;

  /** The nodes are the seats, then the rows. */
  private final int firstRow;

  private final int[] seenIn;
  private final int[] parent;

  /** The card taken to reach a row, or the pick put back to reach a seat; else -1. */
  private final int[] via;

  private final int[] queue;
  private int search;
  private int tail;

  Rerouter(Hands hands, Picks picks) {
    this.hands = hands;
    this.picks = picks;
    firstRow = hands.load.length;
    seenIn = new int[firstRow + hands.rows.length];
    parent = new int[seenIn.length];
    via = new int[seenIn.length];
    queue = new int[firstRow];
  }

  /** Adds one pick, and returns false if the quotas allow none. */
  boolean addPick() {
    search++;
    tail = 0;
    for (int seat = 0; seat < hands.seats; seat++) {
      if (picks.givers.admits(seat)) {
        reach(seat, START, -1);
      }
    }
    boolean seatSpareTraded = false;
    boolean rowSpareTraded = false;
    for (int head = 0; head < tail; ) {
      int spareSeat = -1;
      for (; head < tail; head++) {
        int seat = queue[head];
        int row = reachRowsOf(seat);
        if (row >= 0) {
          apply(firstRow + row);
          return true;
        }
        spareSeat = picks.givers.used[seat] > picks.givers.least[seat] ? seat : spareSeat;
      }
      // Above the least, any seat can stand in for any other, and so can any row.
      if (spareSeat >= 0 && !seatSpareTraded) {
        seatSpareTraded = true;
        reachSeatsWithRoom(spareSeat);
      }
      rowSpareTraded = rowSpareTraded || reachRowsWithSpare();
      for (int pick = 0; pick < picks.count; pick++) {
        long card = picks.card(pick);
        int row = firstRow + Card.row(card);
        if (seenIn[row] == search && !hands.mustGo(picks.seat[pick], card)) {
          reach(picks.seat[pick], row, pick);
        }
      }
    }
    return false;
  }

  /** Returns a row with room that the seat can give to, or -1. */
  private int reachRowsOf(int seat) {
    long[] hand = hands.cards[seat];
    for (int at = hands.front[seat]; at < hand.length; at++) {
      long card = hand[at];
      if (!hands.mayGo(seat, card)) {
        if (hands.rowsAreEqual()) {
          break;
        }
      } else if (!Card.isPicked(card)) {
        reach(firstRow + Card.row(card), seat, at);
        if (picks.rows.admits(Card.row(card))) {
          return Card.row(card);
        }
      }
    }
    return -1;
  }

  private void reachSeatsWithRoom(int from) {
    for (int seat = 0; seat < hands.seats; seat++) {
      if (picks.givers.used[seat] < picks.givers.most[seat]) {
        reach(seat, from, -1);
      }
    }
  }

  private boolean reachRowsWithSpare() {
    Quota rows = picks.rows;
    for (int from = 0; from < rows.used.length; from++) {
      if (seenIn[firstRow + from] == search && rows.used[from] < rows.most[from]) {
        for (int row = 0; row < rows.used.length; row++) {
          if (rows.used[row] > rows.least[row]) {
            reach(firstRow + row, firstRow + from, -1);
          }
        }
        return true;
      }
    }
    return false;
  }

  private void reach(int node, int from, int by) {
    if (seenIn[node] != search) {
      seenIn[node] = search;
      parent[node] = from;
      via[node] = by;
      if (node < firstRow) {
        queue[tail++] = node;
      }
    }
  }

  private void apply(int end) {
    // Highest first, because putting a pick back renumbers the last one.
    IntStream.iterate(end, node -> node != START, node -> parent[node])
        .filter(node -> node < firstRow && via[node] >= 0)
        .map(node -> -via[node])
        .sorted()
        .forEach(negated -> picks.remove(-negated));
    for (int node = end; node != START; node = parent[node]) {
      if (node >= firstRow && via[node] >= 0) {
        picks.add(parent[node], via[node]);
      }
    }
  }
}

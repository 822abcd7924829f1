package dev.ringwise.placement;

import java.util.Arrays;

/**
 * Finds the picks that are missing when no single card fits, by breadth-first searches for
 * augmenting paths. Say the joining member still needs a unit of row x, and seat A must still give
 * but can spare only row y. If seat B gave a y and can spare an x, B gives the x instead and A's y
 * takes the place of B's.
 */
final class Rerouter {
  private static final int NONE = -1;

  private final Hands hands;
  private final Picks picks;
  private final Quota givers;
  private final Quota rows;

  /** By row, the picks that may be put back, as linked lists. */
  private final int[] firstPick;

  private int[] nextPick = {};

  /** A seat or row has been seen if it bears the number of the current search. */
  private final int[] seatSeen;

  private final int[] rowSeen;
  private int search;

  /**
   * How each seat was reached: it takes back {@code freed}, and {@code parent} gives card {@code
   * given} instead. With nothing freed it takes over its parent's spare, or has no parent.
   */
  private final int[] parent;

  private final int[] freed;
  private final int[] given;

  private final int[] queue;
  private int head;
  private int tail;
  private boolean seatSpareTraded;
  private boolean rowSpareTraded;

  Rerouter(Hands hands, Picks picks) {
    this.hands = hands;
    this.picks = picks;
    givers = picks.givers.quota;
    rows = picks.rows;
    firstPick = new int[hands.rows.length];
    rowSeen = new int[hands.rows.length];
    seatSeen = new int[hands.load.length];
    parent = new int[seatSeen.length];
    freed = new int[seatSeen.length];
    given = new int[seatSeen.length];
    queue = new int[seatSeen.length];
  }

  /**
   * Adds picks until none is missing, none can be added, or {@link Hands#patience} runs out.
   *
   * @param overdue how many of the first picks must stay picked
   */
  void complete(int overdue) {
    if (picks.missing() == 0) {
      return;
    }
    Arrays.fill(firstPick, NONE);
    if (nextPick.length < picks.seat.length) {
      nextPick = new int[picks.seat.length];
    }
    for (int pick = overdue; pick < picks.count; pick++) {
      link(pick);
    }
    // What a failed search saw leads nowhere, so it stays seen until a search succeeds.
    forget();
    for (int i = picks.givers.first; i < picks.givers.end; i++) {
      int seat = picks.givers.asked[i];
      while (picks.admits(seat) && hands.patience > 0 && searchFrom(seat)) {
        forget();
      }
    }
  }

  private void forget() {
    search++;
    seatSpareTraded = false;
    rowSpareTraded = false;
  }

  private boolean searchFrom(int start) {
    head = 0;
    tail = 0;
    boolean found = reach(start, NONE, NONE, NONE);
    while (!found && head < tail && hands.patience > 0) {
      found = expand(queue[head++]);
    }
    return found;
  }

  /** Looks for a seat that this one can relieve. */
  private boolean expand(int seat) {
    long[] hand = hands.cards[seat];
    for (int at = hands.front[seat]; hands.isWorthALook(seat, at); at++) {
      int row = Card.row(hand[at]);
      if (Card.isPicked(hand[at]) || rowSeen[row] == search || !hands.mayGo(seat, hand[at])) {
        continue;
      }
      if (relieve(row, seat, at)) {
        return true;
      }
      // Above the least, any row can stand in for any other, and so can any seat.
      if (rows.used[row] < rows.most[row] && !rowSpareTraded) {
        rowSpareTraded = true;
        for (int other = 0; other < rowSeen.length; other++) {
          if (rows.used[other] > rows.least[other] && relieve(other, seat, at)) {
            return true;
          }
        }
      }
    }
    if (givers.used[seat] > givers.least[seat] && freed[seat] != NONE && !seatSpareTraded) {
      seatSpareTraded = true;
      for (int i = picks.givers.first; i < picks.givers.end; i++) {
        int other = picks.givers.asked[i];
        if (givers.used[other] < givers.most[other] && reach(other, seat, NONE, NONE)) {
          return true;
        }
      }
    }
    return false;
  }

  /** Reaches the seats that gave a row. */
  private boolean relieve(int row, int from, int card) {
    if (rowSeen[row] == search) {
      return false;
    }
    rowSeen[row] = search;
    for (int pick = firstPick[row]; pick != NONE; pick = nextPick[pick]) {
      if (reach(picks.seat[pick], from, pick, card)) {
        return true;
      }
    }
    return false;
  }

  /** Visits a seat, and finishes the path there if it has a card that fits. */
  private boolean reach(int seat, int from, int pick, int card) {
    if (seatSeen[seat] == search) {
      return false;
    }
    seatSeen[seat] = search;
    parent[seat] = from;
    freed[seat] = pick;
    given[seat] = card;
    queue[tail++] = seat;
    for (int at = hands.front[seat]; hands.isWorthALook(seat, at); at++) {
      if (picks.fits(seat, hands.cards[seat][at])) {
        apply(seat, at);
        return true;
      }
    }
    return false;
  }

  private void apply(int last, int card) {
    picks.add(last, card);
    link(picks.count - 1);
    for (int seat = last; seat != NONE; seat = parent[seat]) {
      if (freed[seat] != NONE) {
        unlink(freed[seat]);
        picks.replace(freed[seat], parent[seat], given[seat]);
        link(freed[seat]);
      }
    }
  }

  private void link(int pick) {
    int row = Card.row(picks.card(pick));
    nextPick[pick] = firstPick[row];
    firstPick[row] = pick;
  }

  private void unlink(int pick) {
    int row = Card.row(picks.card(pick));
    if (firstPick[row] == pick) {
      firstPick[row] = nextPick[pick];
      return;
    }
    int before = firstPick[row];
    while (nextPick[before] != pick) {
      before = nextPick[before];
    }
    nextPick[before] = nextPick[pick];
  }
}

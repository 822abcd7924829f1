package dev.ringwise.placement;

import java.util.Arrays;

/** The cards chosen so far for the member that is joining, and the room left for more. */
final class Picks {
  final Givers givers;

  /** How many cards of each row the joining member takes. */
  final Quota rows;

  /** Pick i is {@code hands.cards[seat[i]][index[i]]}. */
  int[] seat = {};

  int[] index = {};
  int count;

  /** Whether some row's share, rounded up, is not what it was at the last join. */
  boolean rowSharesFell;

  private final Hands hands;
  private int wanted;
  private int wholeRows;

  Picks(Hands hands) {
    this.hands = hands;
    givers = new Givers(hands);
    rows = new Quota(new int[hands.rows.length], Ints.filled(hands.rows.length, 1), 0);
  }

  /** Sets the quotas for a member whose weight is already part of the total. */
  void open(long weight) {
    givers.open();
    long share = hands.units * weight;
    long total = hands.totalWeight;
    wanted = (int) Math.max(share / total, Math.min(givers.forced, Shares.ceilDiv(share, total)));
    givers.quota.spare = wanted - givers.forced;
    openRows(weight);
    if (seat.length < wanted) {
      seat = new int[wanted];
      index = new int[wanted];
    }
    count = 0;
  }

  /** Rows of which less than one unit is due keep a least of 0 and a most of 1. */
  private void openRows(long weight) {
    long total = hands.totalWeight;
    int stale = wholeRows;
    rows.spare = wanted;
    rowSharesFell = false;
    wholeRows = 0;
    for (int r = 0, end; r < hands.rows.length; r = end) {
      end = hands.nextSize[r];
      long share = hands.rowSize[r] * weight;
      if (share >= total) {
        wholeRows = end;
      } else if (r >= stale) {
        break;
      }
      int least = (int) (share / total);
      int most = (int) Shares.ceilDiv(share, total);
      rowSharesFell |= most != rows.most[r];
      if (least != rows.least[r] || most != rows.most[r]) {
        Arrays.fill(rows.least, r, end, least);
        Arrays.fill(rows.most, r, end, most);
      }
      rows.spare -= least * (end - r);
    }
  }

  int missing() {
    return wanted - count;
  }

  /** Returns whether more may be taken from a seat. */
  boolean admits(int from) {
    return count < wanted && givers.quota.admits(from);
  }

  /** Returns whether a seat's card is free and can move without upsetting its row. */
  boolean fits(int from, long card) {
    return !Card.isPicked(card) && rows.admits(Card.row(card)) && hands.mayGo(from, card);
  }

  void add(int from, int at) {
    put(count++, from, at);
  }

  /** Puts a pick back, and takes another card in its place. */
  void replace(int pick, int from, int at) {
    long card = card(pick);
    hands.cards[seat[pick]][index[pick]] = Card.flip(card);
    givers.quota.remove(seat[pick]);
    rows.remove(Card.row(card));
    put(pick, from, at);
  }

  long card(int pick) {
    return hands.cards[seat[pick]][index[pick]];
  }

  /** Moves the picked cards into a new hand. */
  void close(long weight) {
    long[] taken = new long[count];
    for (int pick = 0; pick < count; pick++) {
      long card = card(pick);
      int row = Card.row(card);
      taken[pick] = Card.of(row, Card.offset(card), rows.used[row]--);
    }
    for (int pick = 0; pick < count; pick++) {
      givers.close(seat[pick]);
    }
    hands.seat(weight, taken);
  }

  private void put(int pick, int from, int at) {
    long card = hands.cards[from][at];
    hands.cards[from][at] = Card.flip(card);
    givers.quota.add(from);
    rows.add(Card.row(card));
    seat[pick] = from;
    index[pick] = at;
  }
}

package dev.ringwise.placement;

/** The cards chosen so far for the member that is joining, and the room left for more. */
final class Picks {
  /** How many cards each seat gives. */
  final Quota givers;

  /** How many cards of each row the joining member takes. */
  final Quota rows;

  /** Pick i is {@code hands.cards[seat[i]][index[i]]}. */
  int[] seat = {};

  int[] index = {};
  int count;

  private final Hands hands;
  private int wanted;
  private int wholeRows;

  Picks(Hands hands) {
    this.hands = hands;
    givers = new Quota(new int[hands.load.length], new int[hands.load.length], 0);
    rows = new Quota(new int[hands.rows.length], Ints.filled(hands.rows.length, 1), 0);
  }

  /** Sets the quotas for a member whose weight is already part of the total. */
  void open(long weight) {
    long total = hands.totalWeight;
    int forced = 0;
    long lastWeight = 0;
    int floor = 0;
    int ceiling = 0;
    for (int s = 0; s < hands.seats; s++) {
      if (hands.weight[s] != lastWeight) {
        lastWeight = hands.weight[s];
        floor = (int) (hands.units * lastWeight / total);
        ceiling = (int) Shares.ceilDiv(hands.units * lastWeight, total);
      }
      givers.least[s] = Math.max(0, hands.load[s] - ceiling);
      givers.most[s] = hands.load[s] - floor;
      forced += givers.least[s];
    }
    long share = hands.units * weight;
    wanted = (int) Math.max(share / total, Math.min(forced, Shares.ceilDiv(share, total)));
    givers.spare = wanted - forced;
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
    wholeRows = 0;
    for (int r = 0; r < hands.rows.length; r++) {
      long share = hands.rowSize[r] * weight;
      if (share >= total) {
        wholeRows++;
      } else if (r >= stale) {
        break;
      }
      boolean asBefore = r > 0 && hands.rowSize[r] == hands.rowSize[r - 1];
      rows.least[r] = asBefore ? rows.least[r - 1] : (int) (share / total);
      rows.most[r] = asBefore ? rows.most[r - 1] : (int) Shares.ceilDiv(share, total);
      rows.spare -= rows.least[r];
    }
  }

  boolean isFull() {
    return count == wanted;
  }

  /** Returns whether more may be taken from a seat. */
  boolean admits(int from) {
    return count < wanted && givers.admits(from);
  }

  /** Returns whether a seat's card is free and can move without upsetting its row. */
  boolean fits(int from, long card) {
    return !Card.isPicked(card) && rows.admits(Card.row(card)) && hands.mayGo(from, card);
  }

  void add(int from, int at) {
    long card = hands.cards[from][at];
    hands.cards[from][at] = Card.flip(card);
    givers.add(from);
    rows.add(Card.row(card));
    seat[count] = from;
    index[count++] = at;
  }

  /** Puts a pick back. The last pick takes its number. */
  void remove(int pick) {
    long card = card(pick);
    hands.cards[seat[pick]][index[pick]] = Card.flip(card);
    givers.remove(seat[pick]);
    rows.remove(Card.row(card));
    seat[pick] = seat[--count];
    index[pick] = index[count];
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
      int from = seat[pick];
      if (givers.used[from] > 0) {
        hands.dropPicked(from, givers.used[from]);
        givers.used[from] = 0;
      }
    }
    hands.seat(weight, taken, count);
  }
}

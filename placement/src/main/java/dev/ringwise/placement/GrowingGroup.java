package dev.ringwise.placement;

/**
 * A group that members join one at a time. Each join moves the minimum, leaves every member at its
 * share, and wherever those two allow leaves every row spread within one unit.
 */
final class GrowingGroup {
  private final Hands hands;
  private final Picks picks;
  private final Rerouter rerouter;
  private final int lanes;

  /** The seats in the order in which they are asked for a unit that they could keep. */
  private final int[] askOrder;

  /**
   * Starts with one member that holds everything.
   *
   * @param lanes how many seats in a row are the threads of one pod, which join together
   */
  GrowingGroup(Problem problem, int capacity, int lanes, long firstWeight) {
    this.lanes = lanes;
    hands = new Hands(problem, capacity);
    picks = new Picks(hands);
    rerouter = new Rerouter(hands, picks);
    hands.seatFirst(firstWeight);
    // Bit-reversed, so that seats which keep a spare unit lie between seats which have none. A
    // rolling restart then has somewhere near to leave each spare (see Wishes).
    int bits = Integer.SIZE - Integer.numberOfLeadingZeros(capacity);
    askOrder = new int[capacity];
    for (int i = (1 << bits) - 1, asked = 0; i >= 0; i--) {
      int seat = Integer.reverse(i) >>> (Integer.SIZE - bits);
      if (seat < capacity) {
        askOrder[asked++] = seat;
      }
    }
  }

  /**
   * Adds a member.
   *
   * @param wishes units that it should take if it can, best first
   */
  void join(long weight, int[] wishes) {
    hands.totalWeight += weight;
    if (hands.units * weight < hands.totalWeight) {
      hands.seat(weight, new long[0], 0);
      return;
    }
    picks.open(weight);
    takeSparesOfPod();
    takeOverdue(hands.totalWeight - weight);
    if (wishes.length > 0) {
      takeWished(wishes);
    }
    takeWhatFits();
    while (!picks.isFull() && rerouter.addPick()) {}
    takeAnything();
    picks.close(weight);
  }

  /** Returns each unit's seat. */
  int[] seats() {
    return hands.seatOfEachUnit();
  }

  /**
   * When a whole pod joins in one rebalance, the fewest moves leave none of its threads a spare.
   */
  private void takeSparesOfPod() {
    Quota givers = picks.givers;
    int first = hands.seats - hands.seats % lanes;
    for (int seat = first; first > 0 && seat < hands.seats && givers.spare > 0; seat++) {
      givers.spare -= givers.most[seat] - givers.least[seat];
      givers.least[seat] = givers.most[seat];
    }
  }

  private void takeOverdue(long weightBefore) {
    for (int seat = 0; seat < hands.seats; seat++) {
      if (hands.rowSize[0] * hands.weight[seat] > weightBefore) {
        long[] hand = hands.cards[seat];
        int at = hands.front[seat];
        for (; picks.admits(seat) && at < hand.length && hands.mustGo(seat, hand[at]); at++) {
          if (picks.fits(seat, hand[at])) {
            picks.add(seat, at);
          }
        }
      }
    }
  }

  /** Cards of one row in one hand can trade units freely, so a wish takes the row's first card. */
  private void takeWished(int[] wishes) {
    int[] seatOf = hands.seatOfEachUnit();
    int[] allowance = allowances();
    int[] grants = new int[hands.seats];
    boolean[] granted = new boolean[hands.units];
    for (int unit : wishes) {
      int seat = seatOf[unit];
      if (grants[seat] >= allowance[seat]) {
        continue;
      }
      long[] hand = hands.cards[seat];
      int own = hands.front[seat];
      while (hands.unitOf(hand[own]) != unit) {
        own++;
      }
      int at = hands.front[seat];
      while (Card.row(hand[at]) != Card.row(hand[own]) || granted[hands.unitOf(hand[at])]) {
        at++;
      }
      if (picks.givers.used[seat] < allowance[seat]
          && picks.admits(seat)
          && picks.fits(seat, hand[at])) {
        picks.add(seat, at);
      }
      if (Card.isPicked(hand[at])) {
        int offset = Card.offset(hand[own]);
        hand[own] = Card.withOffset(hand[own], Card.offset(hand[at]));
        hand[at] = Card.withOffset(hand[at], offset);
        granted[unit] = true;
        grants[seat]++;
      }
    }
  }

  /** Returns what each seat gives if those that could keep a unit are asked in order. */
  private int[] allowances() {
    Quota givers = picks.givers;
    int[] allowance = new int[hands.seats];
    int left = givers.spare;
    for (int seat : askOrder) {
      if (seat < hands.seats) {
        allowance[seat] = Math.max(givers.least[seat], givers.used[seat]);
        allowance[seat] += allowance[seat] < givers.most[seat] && left-- > 0 ? 1 : 0;
      }
    }
    return allowance;
  }

  private void takeWhatFits() {
    Quota givers = picks.givers;
    for (int seat = 0; seat < hands.seats; seat++) {
      if (givers.used[seat] < givers.least[seat]) {
        takeFrom(seat, givers.least[seat]);
      }
    }
    for (int i = 0; i < askOrder.length && givers.spare > 0; i++) {
      int seat = askOrder[i];
      if (seat < hands.seats && givers.used[seat] < givers.most[seat]) {
        takeFrom(seat, givers.most[seat]);
      }
    }
  }

  private void takeFrom(int seat, int limit) {
    long[] hand = hands.cards[seat];
    for (int at = hands.front[seat]; at < hand.length && !picks.isFull(); at++) {
      if (picks.fits(seat, hand[at])) {
        picks.add(seat, at);
        if (picks.givers.used[seat] == limit) {
          return;
        }
      } else if (hands.rowsAreEqual() && !hands.mayGo(seat, hand[at])) {
        return;
      }
    }
  }

  /** Balance outranks spread: fills what is left, whatever that does to the rows. */
  private void takeAnything() {
    for (int seat = 0; seat < hands.seats && !picks.isFull(); seat++) {
      for (int at = hands.front[seat]; picks.admits(seat); at++) {
        if (!Card.isPicked(hands.cards[seat][at])) {
          picks.add(seat, at);
        }
      }
    }
  }
}

package dev.ringwise.placement;

/**
 * A group that members join one at a time. Each join moves the minimum, leaves every member at its
 * share, and wherever those two allow leaves every row spread within one unit.
 */
final class GrowingGroup {
  static final int[] NO_WISHES = {};

  /**
   * The joins may look at so many cards between them, and so many more for each that they take.
   * Only huge groups with topics of many sizes run out; {@link Spreader} mends the rows left
   * uneven.
   */
  private static final int PATIENCE = 100_000_000;

  private static final int PATIENCE_PER_CARD = 16;

  private final Hands hands;
  private final Picks picks;
  private final Givers givers;
  private final Rerouter rerouter;
  private final int lanes;

  /**
   * Starts with some founders, who have every row dealt to them in turn.
   *
   * @param lanes how many seats in a row are the threads of one pod, which join together
   * @param founders a number that divides the size of every row
   */
  GrowingGroup(Problem problem, int capacity, int lanes, int founders, long founderWeight) {
    this.lanes = lanes;
    hands = new Hands(problem, capacity);
    picks = new Picks(hands);
    givers = picks.givers;
    rerouter = new Rerouter(hands, picks);
    hands.deal(founders, founderWeight);
    hands.patience = PATIENCE;
  }

  /**
   * Adds a member.
   *
   * @param wishes units that it should take if it can, best first
   */
  void join(long weight, int[] wishes) {
    hands.expect(weight);
    if (hands.units * weight < hands.totalWeight) {
      hands.seat(weight, new long[0]);
      return;
    }
    picks.open(weight);
    hands.patience = Math.max(hands.patience, 0) + (long) PATIENCE_PER_CARD * picks.missing();
    // When a whole pod joins in one rebalance, the fewest moves leave none of its threads a spare.
    int pod = hands.seats - hands.seats % lanes;
    for (int seat = pod; pod > 0 && seat < hands.seats; seat++) {
      givers.force(seat);
    }
    if (picks.rowSharesFell || !hands.weightsAreEqual) {
      takeOverdue();
    }
    int overdue = picks.count;
    if (wishes.length > 0) {
      takeWished(wishes);
    }
    takeWhatFits();
    rerouter.complete(overdue);
    takeAnything();
    picks.close(weight);
  }

  /** Returns each unit's seat. */
  int[] seats() {
    return hands.seatOfEachUnit();
  }

  private void takeOverdue() {
    for (int i = givers.first; i < givers.end; i++) {
      int seat = givers.asked[i];
      long[] hand = hands.cards[seat];
      int at = hands.front[seat];
      for (; picks.admits(seat) && at < hand.length && hands.mustGo(seat, hand[at]); at++) {
        if (picks.rows.admits(Card.row(hand[at]))) {
          picks.add(seat, at);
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
      if (givers.quota.used[seat] < allowance[seat]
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
    Quota quota = givers.quota;
    int[] allowance = new int[hands.seats];
    for (int i = givers.first, left = quota.spare; i < givers.end; i++) {
      int seat = givers.asked[i];
      allowance[seat] = Math.max(quota.least[seat], quota.used[seat]);
      allowance[seat] += allowance[seat] < quota.most[seat] && left-- > 0 ? 1 : 0;
    }
    return allowance;
  }

  private void takeWhatFits() {
    Quota quota = givers.quota;
    for (int i = givers.first; givers.forced > 0 && i < givers.end; i++) {
      takeFrom(givers.asked[i], quota.least[givers.asked[i]]);
    }
    for (int i = givers.first; quota.spare > 0 && hands.patience > 0 && i < givers.end; i++) {
      takeFrom(givers.asked[i], quota.most[givers.asked[i]]);
    }
  }

  private void takeFrom(int seat, int limit) {
    long[] hand = hands.cards[seat];
    int left = Math.min(limit - givers.quota.used[seat], picks.missing());
    for (int at = hands.front[seat]; left > 0 && hands.isWorthALook(seat, at); at++) {
      if (picks.fits(seat, hand[at])) {
        picks.add(seat, at);
        left--;
      }
    }
  }

  /** Balance outranks spread: fills what is left, whatever that does to the rows. */
  private void takeAnything() {
    for (int i = givers.first; picks.missing() > 0; i++) {
      int seat = givers.asked[i];
      for (int at = hands.front[seat]; picks.admits(seat); at++) {
        if (!Card.isPicked(hands.cards[seat][at])) {
          picks.add(seat, at);
        }
      }
    }
  }
}

package dev.ringwise.placement;

/**
 * How many cards each seat gives to the member that is joining.
 *
 * <p>In a large group most joins leave the rounded shares as they were. Such a join costs nothing
 * here for the seats that it does not touch.
 */
final class Givers {
  final Quota quota;

  /**
   * From {@link #first} up to {@link #end}: every seat that can give, and some that no longer can.
   */
  final int[] asked;

  int first;
  int end;

  /** How many cards the seats must give between them to come down to their shares. */
  int forced;

  private final Hands hands;

  /**
   * Bit-reversed, so that seats which keep a spare unit lie between seats which have none. A
   * rolling restart then has somewhere near to leave each spare (see {@link Wishes}).
   */
  private final int[] askOrder;

  private long lastWeight;
  private int floor;
  private int ceiling;

  Givers(Hands hands) {
    this.hands = hands;
    int capacity = hands.load.length;
    quota = new Quota(new int[capacity], new int[capacity], 0);
    asked = new int[capacity];
    askOrder = new int[capacity];
    int bits = Integer.SIZE - Integer.numberOfLeadingZeros(capacity);
    for (int i = (1 << bits) - 1, count = 0; i >= 0; i--) {
      int seat = Integer.reverse(i) >>> (Integer.SIZE - bits);
      if (seat < capacity) {
        askOrder[count++] = seat;
      }
    }
  }

  /** Brings the quotas up to date with the total weight. */
  void open() {
    forced = 0;
    if (!shareOf(hands.weight[0]) && hands.weightsAreEqual) {
      while (first < end && quota.most[asked[first]] == 0) {
        first++;
      }
      return;
    }
    first = 0;
    end = 0;
    for (int seat : askOrder) {
      if (seat < hands.seats) {
        if (hands.weight[seat] != lastWeight) {
          shareOf(hands.weight[seat]);
        }
        quota.least[seat] = Math.max(0, hands.load[seat] - ceiling);
        quota.most[seat] = hands.load[seat] - floor;
        forced += quota.least[seat];
        asked[end] = seat;
        end += quota.most[seat] > 0 ? 1 : 0;
      }
    }
  }

  /** Makes a seat give all that it can, if the joining member has room. */
  void force(int seat) {
    int more = quota.most[seat] - quota.least[seat];
    if (more > 0 && more <= quota.spare) {
      quota.spare -= more;
      quota.least[seat] += more;
      forced += more;
    }
  }

  /** Takes a seat's picked cards out of its hand, if that has not been done yet. */
  void close(int seat) {
    int given = quota.used[seat];
    if (given > 0) {
      hands.dropPicked(seat, given);
      quota.most[seat] -= given;
      quota.least[seat] = 0;
      quota.used[seat] = 0;
    }
  }

  /** Rounds the share of a weight, and returns whether that differs from the last one. */
  private boolean shareOf(long weight) {
    int lastSum = floor + ceiling;
    lastWeight = weight;
    floor = (int) (hands.units * weight / hands.totalWeight);
    ceiling = (int) Shares.ceilDiv(hands.units * weight, hands.totalWeight);
    return floor + ceiling != lastSum;
  }
}

package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

/**
 * Evens out each row by exchanges that leave balance, locality and the number of moves as they are.
 *
 * <p>When one member has two units more of a row than another, the other has more of some second
 * row, and swapping one unit of each brings both nearer their shares. So where any swap is allowed
 * and weights are equal, this ends with every row within one unit. Elsewhere it is a local search,
 * and gives up after a bounded amount of fruitless work.
 */
final class Spreader {
  private static final int FRUITLESS_STEPS = 100_000;

  private final Rules rules;
  private final Shares shares;
  private final int[] holders;
  private final Exchanges exchanges;

  /** By member: its units of the row in hand. */
  private final int[] held;

  private long patience;
  private int partner;

  /** Far more than any spreading needs. It stops rounding errors from ever causing a loop. */
  private long exchangesLeft;

  private Spreader(Rules rules, int[] holders, Exchanges exchanges, int stepsPerUnit) {
    this.rules = rules;
    this.holders = holders;
    this.exchanges = exchanges;
    shares = rules.shares;
    held = new int[rules.members];
    exchangesLeft = 4L * rules.units;
    patience = FRUITLESS_STEPS + (long) stepsPerUnit * rules.units;
  }

  /** Spreads home, in place. Any unit may move, those that the seed had elsewhere first. */
  static void spreadHome(Rules rules, int[] holders, int[] seed) {
    int[] unowned = Ints.filled(rules.units, NOBODY);
    new Spreader(rules, holders, new Exchanges(rules, holders, unowned, seed), 16).run();
  }

  /** Spreads a rebalance, in place. A unit that has an owner leaves home only for a wide gap. */
  static void spreadMoves(Rules rules, int[] holders, int[] owners, int[] home) {
    new Spreader(rules, holders, new Exchanges(rules, holders, owners, home), 2).run();
  }

  private void run() {
    // With one row, balance is spread.
    boolean changed = rules.problem.rows.size() > 1;
    while (changed) {
      changed = false;
      for (int r = 0; r < rules.problem.rows.size() && patience > 0; r++) {
        changed |= evenOut(rules.problem.rows.get(r));
      }
    }
  }

  private boolean evenOut(Row row) {
    for (int unit = row.start; unit < row.end(); unit++) {
      held[holders[unit]]++;
    }
    boolean changed = false;
    boolean thin = shares.isThin(row);
    for (int i = 0, end = thin ? row.size : rules.members; i < end; i++) {
      int member = thin ? holders[row.start + i] : i;
      if (thin && held[member] == 1) {
        continue;
      }
      while (patience > 0 && exchanges.involves(member) && relieve(row, member)) {
        changed = true;
      }
    }
    for (int unit = row.start; unit < row.end(); unit++) {
      held[holders[unit]] = 0;
    }
    return changed;
  }

  /** Brings a member one unit nearer its share of the row, best by helping another as well. */
  private boolean relieve(Row row, int member) {
    int side = sideOf(row, member);
    if (side == 0) {
      return false;
    }
    long stepsBefore = exchanges.steps;
    for (boolean helpBoth : new boolean[] {true, false}) {
      // Carrying on from the last partner finds the next one soon.
      for (int i = 0; i < rules.members && exchanges.steps - stepsBefore < patience; i++) {
        partner = partner + 1 == rules.members ? 0 : partner + 1;
        int from = side > 0 ? member : partner;
        int to = side > 0 ? partner : member;
        if ((sideOf(row, partner) == -side) == helpBoth
            && held[from] > 0
            && exchanges.connects(from, to)
            && shares.mayHold(row.audience, partner)
            && exchange(row, from, to)) {
          return true;
        }
      }
    }
    patience -= exchanges.steps - stepsBefore + 2L * rules.members;
    return false;
  }

  private boolean exchange(Row row, int from, int to) {
    double gain = exchanges.gain(row, from, held[from], to, held[to]);
    if (gain < Exchanges.NEGLIGIBLE || !exchanges.make(row, from, to, gain)) {
      return false;
    }
    held[from]--;
    held[to]++;
    patience = --exchangesLeft > 0 ? patience : 0;
    return true;
  }

  /** Returns 1 if a member is above its rounded share of the row, -1 if below, and else 0. */
  private int sideOf(Row row, int member) {
    double distance = held[member] - shares.ofRow(row, member);
    if (Math.abs(distance) < 1 - Shares.ROUNDING || !shares.mayHold(row.audience, member)) {
      return 0;
    }
    return distance > 0 ? 1 : -1;
  }
}

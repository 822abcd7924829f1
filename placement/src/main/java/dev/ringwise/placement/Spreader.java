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

  private Spreader(Rules rules, int[] holders, Exchanges exchanges, int stepsPerUnit) {
    this.rules = rules;
    this.holders = holders;
    this.exchanges = exchanges;
    shares = rules.shares;
    held = new int[rules.members];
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
    int excess = excess(row, member);
    if (excess == 0) {
      return false;
    }
    for (boolean helpBoth : new boolean[] {true, false}) {
      int other = Math.floorMod(Ints.sequence(row.start, member), rules.members);
      for (int i = 0; i < rules.members && patience > 0; i++) {
        other = other + 1 == rules.members ? 0 : other + 1;
        int from = excess > 0 ? member : other;
        int to = excess > 0 ? other : member;
        if (!exchanges.connects(from, to)
            || !shares.mayHold(row.audience, other)
            || (excess(row, other) == -excess) != helpBoth) {
          continue;
        }
        double gain = exchanges.gain(row, from, held[from], to, held[to]);
        if (held[from] == 0 || gain < Exchanges.NEGLIGIBLE) {
          continue;
        }
        if (exchanges.make(row, from, to, gain)) {
          held[from]--;
          held[to]++;
          return true;
        }
        patience -= shares.most[from] + shares.most[to];
      }
    }
    patience -= 2L * rules.members;
    return false;
  }

  /** Returns 1 if a member is above its rounded share of the row, -1 if below, and else 0. */
  private int excess(Row row, int member) {
    if (!shares.mayHold(row.audience, member)) {
      return 0;
    }
    if (held[member] > shares.mostOfRow(row, member)) {
      return 1;
    }
    return held[member] < shares.leastOfRow(row, member) ? -1 : 0;
  }
}

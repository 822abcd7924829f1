package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import java.util.Collection;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Finds and makes a harmless exchange of units between two members. */
final class Exchanges {
  static final double NEGLIGIBLE = 1e-6;

  private static final int NOTHING = -1;

  /**
   * What keeping an owned unit at home is worth beside {@link #gain}: more than closing a gap of
   * two, less than closing most gaps of three. Higher values let rows drift past a gap of three
   * under churn; lower ones leave more units away from home after growth.
   */
  private static final double HOME_VALUE = 12;

  /** For a unit with no owner, home only decides between equally good exchanges. */
  private static final double TIE_BREAK = 0.01;

  /** Roughly what it costs to weigh a unit, where passing one over costs 1. */
  private static final int WEIGHING_STEPS = 4;

  /** How many units have been looked at so far. */
  long steps;

  private final Rules rules;
  private final int[] holders;
  private final int[] owners;
  private final int[] home;
  private final int[] load;
  private final boolean[] gives;
  private final boolean[] receives;

  /** Built at the first exchange, as many placements need none. */
  private @Nullable Holdings holdings;

  /** The best exchange found so far in {@link #make}. */
  private double best;

  private int given;
  private int returned;

  /** Prepares exchanges on {@code holders}, which they change in place. */
  Exchanges(Rules rules, int[] holders, int[] owners, int[] home) {
    this.rules = rules;
    this.holders = holders;
    this.owners = owners;
    this.home = home;
    load = new int[rules.members];
    gives = new boolean[rules.members];
    receives = new boolean[rules.members];
    for (int unit = 0; unit < holders.length; unit++) {
      load[holders[unit]]++;
      noteMove(unit);
    }
  }

  /** Returns false for a member that no exchange can start from without an extra move. */
  boolean involves(int member) {
    return gives[member] || receives[member];
  }

  /** A quick test that rules out most pairs with no harmless exchange. */
  boolean connects(int from, int to) {
    return receives[from] ? involves(to) || hasSlack(from, to) : gives[from] && receives[to];
  }

  /**
   * Returns what passing one unit does for a row. A member's distance from its share counts to the
   * fourth power, so that one wide gap outweighs several narrow ones.
   */
  double gain(Row row, int from, int fromHas, int to, int toHas) {
    double above = fromHas - rules.shares.ofRow(row, from);
    double below = toHas - rules.shares.ofRow(row, to);
    return strain(above) - strain(above - 1) + strain(below) - strain(below + 1);
  }

  /**
   * Passes one unit of a row between two members, with or without one in return.
   *
   * @param gain what that is worth to the row
   * @return false if no exchange does more good than harm
   */
  boolean make(Row row, int from, int to, double gain) {
    Holdings held = holdings == null ? new Holdings(rules, holders, load) : holdings;
    holdings = held;
    best = NEGLIGIBLE;
    given = NOTHING;
    for (int offer : offers(held, row, from, to)) {
      double worth = gain + homing(offer, to);
      if (toll(offer, to) == 0 && hasSlack(from, to)) {
        consider(worth, offer, NOTHING);
      }
      // Unless the offer goes back to its owner, only a unit that has moved can make up for it.
      if (receives[to] || owners[offer] == to) {
        considerReturns(held, row, offer, to, worth);
      }
    }
    if (given == NOTHING) {
      return false;
    }
    pass(held, given, to);
    if (returned != NOTHING) {
      pass(held, returned, from);
    }
    return true;
  }

  /** Units with different tolls need different units in return, so this keeps the best of each. */
  private Collection<Integer> offers(Holdings held, Row row, int from, int to) {
    Map<Integer, Integer> byToll = new TreeMap<>();
    for (int i = held.placeOf(from, row.start), end = held.placeOf(from, row.end()); i < end; i++) {
      int unit = held.units[from][i];
      byToll.merge(toll(unit, to), unit, (a, b) -> homing(b, to) > homing(a, to) ? b : a);
      steps++;
    }
    return byToll.values();
  }

  /** A small group gets the best return. A large one takes the first that does good. */
  private void considerReturns(Holdings held, Row offered, int offer, int to, double worth) {
    int from = holders[offer];
    int toll = toll(offer, to);
    int at = held.placeOf(to, offered.end());
    Row row = offered;
    double rowGain = 0;
    for (int left = load[to] - held.count(to, offered); left > 0; left--, at++, steps++) {
      at = at == load[to] ? 0 : at;
      int unit = held.units[to][at];
      if (toll + toll(unit, from) != 0) {
        continue;
      }
      if (unit < row.start || unit >= row.end()) {
        if (given != NOTHING && !rules.problem.isSmall()) {
          return;
        }
        row = rules.problem.rowOf(unit);
        rowGain =
            rules.shares.mayHold(row.audience, from)
                ? gain(row, to, held.count(to, row), from, held.count(from, row))
                : Double.NEGATIVE_INFINITY;
        steps += WEIGHING_STEPS;
      }
      consider(worth + rowGain + homing(unit, from), offer, unit);
    }
  }

  private void consider(double worth, int offer, int inReturn) {
    if (worth > best) {
      best = worth;
      given = offer;
      returned = inReturn;
    }
  }

  /** Returns what passing a unit does to locality and moves; two tolls cancel only if both do. */
  private int toll(int unit, int to) {
    int from = holders[unit];
    int moves = (from == owners[unit] ? 1 : 0) - (to == owners[unit] ? 1 : 0);
    return 4 * (rules.remoteness(unit, to) - rules.remoteness(unit, from)) + moves;
  }

  private double homing(int unit, int to) {
    double value = owners[unit] == NOBODY ? TIE_BREAK : HOME_VALUE;
    return home[unit] == to ? value : home[unit] == holders[unit] ? -value : 0;
  }

  private boolean hasSlack(int from, int to) {
    return load[from] > rules.shares.least[from] && load[to] < rules.shares.most[to];
  }

  private void pass(Holdings held, int unit, int to) {
    held.pass(unit, to);
    noteMove(unit);
  }

  private void noteMove(int unit) {
    if (holders[unit] != owners[unit]) {
      receives[holders[unit]] = true;
      if (owners[unit] != NOBODY) {
        gives[owners[unit]] = true;
      }
    }
  }

  private static double strain(double distance) {
    return distance * distance * distance * distance;
  }
}

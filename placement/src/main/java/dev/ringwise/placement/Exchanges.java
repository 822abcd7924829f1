package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;

/** Finds and makes the best harmless exchange of units between two members. */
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

  private final Rules rules;
  private final int[] holders;
  private final int[] owners;
  private final int[] home;

  private final int[] load;
  private final boolean[] gives;
  private final boolean[] receives;

  /** By row: what the two members of an exchange hold. Zero between exchanges. */
  private final int[] giverHas;

  private final int[] takerHas;

  /** Each member's units, and each unit's row. Built at the first exchange, as many need none. */
  private int[][] unitsOf = {};

  private int[] rowOf = {};

  /** Prepares exchanges on {@code holders}, which they change in place. */
  Exchanges(Rules rules, int[] holders, int[] owners, int[] home) {
    this.rules = rules;
    this.holders = holders;
    this.owners = owners;
    this.home = home;

    load = new int[rules.members];
    gives = new boolean[rules.members];
    receives = new boolean[rules.members];
    giverHas = new int[rules.problem.rows.size()];
    takerHas = new int[giverHas.length];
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

  private static double strain(double distance) {
    return distance * distance * distance * distance;
  }

  /**
   * Passes one unit of a row between two members, with or without one in return.
   *
   * @param gain what that is worth to the row
   * @return false if no exchange does more good than harm
   */
  boolean make(Row row, int from, int to, double gain) {
    index();
    // Units with different tolls need different units in return, so keep the best for each toll.
    Map<Integer, Integer> offers = new TreeMap<>();
    for (int i = 0; i < load[from]; i++) {
      int unit = unitsOf[from][i];
      giverHas[rowOf[unit]]++;
      if (unit >= row.start && unit < row.end()) {
        offers.merge(toll(unit, to), unit, (a, b) -> homing(b, to) > homing(a, to) ? b : a);
      }
    }
    for (int i = 0; i < load[to]; i++) {
      takerHas[rowOf[unitsOf[to][i]]]++;
    }

    double best = NEGLIGIBLE;
    int given = NOTHING;
    int returned = NOTHING;
    for (Map.Entry<Integer, Integer> offer : offers.entrySet()) {
      int toll = offer.getKey();
      double worth = gain + homing(offer.getValue(), to);
      if (toll == 0 && hasSlack(from, to) && worth > best) {
        best = worth;
        given = offer.getValue();
        returned = NOTHING;
      }
      for (int i = 0; i < load[to]; i++) {
        int unit = unitsOf[to][i];
        int r = rowOf[unit];
        Row other = rules.problem.rows.get(r);
        double total = worth + gain(other, to, takerHas[r], from, giverHas[r]) + homing(unit, from);
        if (total > best
            && other.start != row.start
            && toll + toll(unit, from) == 0
            && rules.shares.mayHold(other.audience, from)) {
          best = total;
          given = offer.getValue();
          returned = unit;
        }
      }
    }

    clear(giverHas, from);
    clear(takerHas, to);
    if (given != NOTHING) {
      pass(given, to);
    }
    if (returned != NOTHING) {
      pass(returned, from);
    }
    return given != NOTHING;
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

  private void pass(int unit, int to) {
    int from = holders[unit];
    int at = 0;
    while (unitsOf[from][at] != unit) {
      at++;
    }
    unitsOf[from][at] = unitsOf[from][--load[from]];
    unitsOf[to][load[to]++] = unit;
    holders[unit] = to;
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

  private void clear(int[] has, int member) {
    for (int i = 0; i < load[member]; i++) {
      has[rowOf[unitsOf[member][i]]] = 0;
    }
  }

  private void index() {
    if (rowOf.length > 0) {
      return;
    }
    rowOf = new int[holders.length];
    unitsOf = new int[rules.members][];
    Arrays.setAll(unitsOf, m -> new int[rules.shares.most[m] + 1]);
    int[] filled = new int[rules.members];
    for (int r = 0; r < giverHas.length; r++) {
      Row row = rules.problem.rows.get(r);
      for (int unit = row.start; unit < row.end(); unit++) {
        rowOf[unit] = r;
        unitsOf[holders[unit]][filled[holders[unit]]++] = unit;
      }
    }
  }
}

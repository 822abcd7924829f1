package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

/** The fifth aim as input to {@link Transport}: how to choose among equally cheap placements. */
final class Wishes {
  static final int MAX_STRENGTH = 2;
  static final int MAX_SPARE_RANK = 4;

  /** Where each unit would like to be, or nobody. */
  final int[] member;

  /** What refusing each unit's wish costs. */
  final byte[] strength;

  /** By member: lower ranks get the units that are left when every member has its least. */
  final int[] spareRank;

  /** Wishes for nothing. */
  Wishes(Rules rules) {
    member = Ints.filled(rules.units, NOBODY);
    strength = new byte[rules.units];
    spareRank = new int[rules.members];
  }

  /** Wishes for home. */
  Wishes(Rules rules, Home home, int[] owners, int[] loads) {
    this(rules);
    Shares shares = rules.shares;
    boolean uniform = rules.isUniform();
    for (int unit = 0; unit < rules.units; unit++) {
      int owner = owners[unit];
      int wished = home.member[unit];
      // Wishes that only an extra move could grant are left out, which keeps the lots few.
      if (!uniform
          || wished == owner
          || loads[wished] < shares.least[wished]
          || (loads[wished] < shares.most[wished]
              && (owner == NOBODY || loads[owner] > shares.most[owner]))) {
        member[unit] = wished;
        strength[unit] = (byte) (home.isFirm(unit) ? MAX_STRENGTH : 1);
      }
    }
    if (home.isNumbered()) {
      rankSpares(loads, owners, home.member);
    }
  }

  /**
   * A member that returns takes its share rounded down, since that moves least. If home gives it
   * one unit more, that unit stays away until its holder restarts in turn. So in a rolling restart
   * the best holder is the next in line. StatefulSets roll downwards; members that miss a unit, all
   * of them below the newcomer, show a roll going up.
   */
  private void rankSpares(int[] loads, int[] owners, int[] home) {
    int newcomer = loads.length - 1;
    while (newcomer >= 0 && loads[newcomer] > 0) {
      newcomer--;
    }
    int lastShort = -1;
    for (int unit = 0; newcomer >= 0 && unit < home.length; unit++) {
      if (owners[unit] != home[unit] && loads[home[unit]] > 0) {
        lastShort = Math.max(lastShort, home[unit]);
      }
    }
    int direction = newcomer == 0 || (lastShort >= 0 && lastShort < newcomer) ? 1 : -1;
    for (int m = 0; newcomer >= 0 && m < loads.length; m++) {
      int ahead = (m - newcomer) * direction;
      spareRank[m] = ahead > 0 ? Math.min(ahead, MAX_SPARE_RANK) - 1 : MAX_SPARE_RANK;
    }
  }
}

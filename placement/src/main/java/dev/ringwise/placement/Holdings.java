package dev.ringwise.placement;

import java.util.Arrays;

/** Each member's units in order, so that those of one row are a run that a search can find. */
final class Holdings {
  /** Member m has {@code units[m][0]} up to {@code units[m][load[m]]}. */
  final int[][] units;

  private final int[] load;
  private final int[] holders;

  /** Indexes {@code holders}. {@link #pass} then changes them and their loads in place. */
  Holdings(Rules rules, int[] holders, int[] load) {
    this.holders = holders;
    this.load = load;
    units = new int[rules.members][];
    Arrays.setAll(units, m -> new int[rules.shares.most[m] + 1]);
    int[] filled = new int[rules.members];
    for (int unit = 0; unit < holders.length; unit++) {
      units[holders[unit]][filled[holders[unit]]++] = unit;
    }
  }

  /** Returns the place of a member's first unit that is not below the given one. */
  int placeOf(int member, int unit) {
    int found = Arrays.binarySearch(units[member], 0, load[member], unit);
    return found < 0 ? -found - 1 : found;
  }

  int count(int member, Row row) {
    return placeOf(member, row.end()) - placeOf(member, row.start);
  }

  void pass(int unit, int to) {
    int from = holders[unit];
    int gap = placeOf(from, unit);
    System.arraycopy(units[from], gap + 1, units[from], gap, --load[from] - gap);
    int place = placeOf(to, unit);
    System.arraycopy(units[to], place, units[to], place + 1, load[to]++ - place);
    units[to][place] = unit;
    holders[unit] = to;
  }
}

package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.PriorityQueue;

/**
 * {@link BoundedRing} at its best, for small groups. Every member is at a hashed distance from
 * every unit, as on a ring with endless points, and the closest pairs are matched first over all
 * rows. A join then disturbs home about a third less, but each unit looks at every member.
 */
final class ClosestFirst {
  private final Rules rules;
  private final Shares shares;
  private final int[] holders;

  private final long[] hashes;
  private final Quota loads;

  /** By row: the units left once every member has its least. */
  private final int[] spare;

  private final Map<Long, Integer> heldOfRow = new HashMap<>();

  private ClosestFirst(Rules rules, int[] holders, long[] hashes) {
    this.rules = rules;
    this.holders = holders;

    shares = rules.shares;
    this.hashes = hashes;
    loads = new Quota(shares.least, shares.most, shares.spares);
    spare = new int[rules.problem.rows.size()];
    for (int r = 0; r < spare.length; r++) {
      Row row = rules.problem.rows.get(r);
      spare[r] = row.size;
      for (int m = 0; !shares.isThin(row) && m < rules.members; m++) {
        loads.add(m, shares.leastOfRow(row, m));
        spare[r] -= shares.leastOfRow(row, m);
      }
      for (int unit = row.start; unit < row.end(); unit++) {
        if (holders[unit] != NOBODY) {
          place(r, unit, holders[unit]);
        }
      }
    }
  }

  /** Finds members, in place, for the units that have none. Each member is where its hash says. */
  static void fill(Rules rules, int[] holders, long[] hashes) {
    new ClosestFirst(rules, holders, hashes).match();
  }

  private void match() {
    PriorityQueue<Pair> pairs =
        new PriorityQueue<>(
            Comparator.<Pair>comparingLong(pair -> pair.distance).thenComparingInt(p -> p.unit));
    for (int r = 0; r < spare.length; r++) {
      Row row = rules.problem.rows.get(r);
      for (int unit = row.start; unit < row.end(); unit++) {
        if (holders[unit] == NOBODY) {
          offerNearest(r, unit, pairs);
        }
      }
    }
    while (!pairs.isEmpty()) {
      Pair pair = pairs.remove();
      if (hasRoom(pair.row, pair.unit, pair.member)) {
        place(pair.row, pair.unit, pair.member);
      } else {
        offerNearest(pair.row, pair.unit, pairs);
      }
    }
  }

  private void offerNearest(int r, int unit, PriorityQueue<Pair> pairs) {
    long position = rules.problem.rows.get(r).positionOf(unit);
    long least = Long.MAX_VALUE;
    int nearest = NOBODY;
    for (int m = 0; m < rules.members; m++) {
      long distance = (Ints.mix(position ^ hashes[m]) >>> 1) / shares.weight[m];
      if (distance < least && hasRoom(r, unit, m)) {
        least = distance;
        nearest = m;
      }
    }
    if (nearest != NOBODY) {
      pairs.add(new Pair(r, unit, nearest, least));
    }
  }

  private boolean hasRoom(int r, int unit, int member) {
    Row row = rules.problem.rows.get(r);
    int held = heldOfRow.getOrDefault(key(r, member), 0);
    boolean room =
        held < shares.leastOfRow(row, member)
            || (held < shares.mostOfRow(row, member) && spare[r] > 0 && loads.admits(member));
    return room && rules.suits(row, unit, member);
  }

  private void place(int r, int unit, int member) {
    holders[unit] = member;
    int held = heldOfRow.merge(key(r, member), 1, Integer::sum);
    if (held > shares.leastOfRow(rules.problem.rows.get(r), member)) {
      spare[r]--;
      loads.add(member);
    }
  }

  private long key(int r, int member) {
    return (long) r * rules.members + member;
  }

  private static final class Pair {
    final int row;
    final int unit;
    final int member;
    final long distance;

    Pair(int row, int unit, int member, long distance) {
      this.row = row;
      this.unit = unit;
      this.member = member;
      this.distance = distance;
    }
  }
}

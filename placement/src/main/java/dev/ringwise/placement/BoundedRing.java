package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Consistent hashing with bounded loads (Mirrokni, Thorup and Zadimoghaddam, 2018): a unit walks
 * the ring from its position to the first member that suits it and has room, both in all and in the
 * unit's row. Units that find none are left for {@link Transport}.
 */
final class BoundedRing {
  /**
   * The units take their first steps together, so one from afar seldom takes a nearer one's place.
   */
  private static final int STEPS_ABREAST = 8;

  private final Rules rules;
  private final Shares shares;
  private final int[] holders;
  private final long[] hashes;
  private final MemberRing everyone;

  /** Counts each member's due of every row from the start, so that later rows still find room. */
  private final Quota loads;

  /** By member, for the row in hand: what it has, and what it is due. */
  private final int[] held;

  private final int[] due;

  /** By kind: the last row in which a walk found no room. */
  private final int[] blockedIn;

  /** By audience: how many members may hold its units. */
  private final int[] audienceSize;

  /** The units of the row in hand that have no member yet, and the point that each tries next. */
  private final int[] walker;

  private final int[] point;

  private int spare;

  private BoundedRing(Rules rules, int[] holders) {
    this.rules = rules;
    this.holders = holders;
    shares = rules.shares;
    hashes = rules.problem.members.hashes();
    everyone = new MemberRing(IntStream.range(0, rules.members).toArray(), hashes);
    loads = new Quota(shares.least, shares.most, shares.spares);
    Roster roster = rules.problem.members;
    int[] subscribers = Ints.histogram(roster.subscription, roster.subscriptions.size());
    audienceSize = new int[rules.problem.audiences.size()];
    Arrays.setAll(audienceSize, a -> shares.holders(a).stream().map(s -> subscribers[s]).sum());
    held = new int[rules.members];
    due = new int[rules.members];
    blockedIn = Ints.filled(rules.kinds.size(), -1);
    walker = new int[rules.problem.rows.stream().mapToInt(row -> row.size).max().orElse(0)];
    point = new int[walker.length];
  }

  /** Finds members, in place, for the units that have none. */
  static void fill(Rules rules, int[] holders) {
    BoundedRing ring = new BoundedRing(rules, holders);
    for (Row row : rules.problem.rows) {
      ring.reserve(row);
    }
    int rowsLeft = rules.problem.rows.size();
    for (Row row : rules.problem.rows) {
      ring.fill(row, rowsLeft--);
    }
  }

  private void reserve(Row row) {
    open(row);
    for (int m = 0; !shares.isThin(row) && m < rules.members; m++) {
      loads.add(m, due[m]);
    }
    for (int unit = row.start; unit < row.end(); unit++) {
      if (holders[unit] != NOBODY && held[holders[unit]]++ >= due[holders[unit]]) {
        loads.add(holders[unit]);
      }
    }
    close(row);
  }

  private void fill(Row row, int rowsLeft) {
    open(row);
    for (int unit = row.start; unit < row.end(); unit++) {
      if (holders[unit] != NOBODY && held[holders[unit]]++ >= due[holders[unit]]) {
        spare--;
      }
    }
    if (isWide(row)) {
      favourLaggards(row, rowsLeft);
    }
    MemberRing ring = ringFor(row);

    int waiting = 0;
    for (int unit = row.start; unit < row.end(); unit++) {
      if (holders[unit] == NOBODY) {
        walker[waiting] = unit;
        point[waiting++] = ring.pointAt(row.positionOf(unit));
      }
    }
    for (int step = 0; step < STEPS_ABREAST && waiting > 0; step++) {
      waiting = stepAll(ring, row, waiting);
    }
    for (int i = 0; i < waiting; i++) {
      int unit = walker[i];
      int kind = rules.kinds.of[unit];
      if (blockedIn[kind] != row.start && !walk(ring, row, unit, point[i])) {
        blockedIn[kind] = row.start;
      }
    }
    close(row);
  }

  /** Keeps a spare for each member that needs one from every remaining row to reach its share. */
  private void favourLaggards(Row row, int rowsLeft) {
    for (int m = 0; m < rules.members && spare > 0; m++) {
      if (loads.least[m] - loads.used[m] >= rowsLeft
          && held[m] <= due[m]
          && shares.mayHold(row.audience, m)
          && due[m] < shares.mostOfRow(row, m)) {
        due[m]++;
        spare--;
        loads.add(m);
      }
    }
  }

  /** Lets each waiting unit try one point, and returns how many still wait. */
  private int stepAll(MemberRing ring, Row row, int waiting) {
    int left = 0;
    for (int i = 0; i < waiting; i++) {
      if (!place(row, walker[i], ring.memberAt(point[i]))) {
        walker[left] = walker[i];
        point[left++] = ring.next(point[i]);
      }
    }
    return left;
  }

  private boolean walk(MemberRing ring, Row row, int unit, int from) {
    for (int at = from, left = ring.reach(); left > 0; left--, at = ring.next(at)) {
      if (place(row, unit, ring.memberAt(at))) {
        return true;
      }
    }
    return false;
  }

  /** Gives a unit to a member, if that suits it and has room. */
  private boolean place(Row row, int unit, int m) {
    boolean isDue = held[m] < due[m];
    boolean hasRoom =
        isDue
            || (held[m] == due[m]
                && spare > 0
                && loads.admits(m)
                && held[m] < shares.mostOfRow(row, m));
    if (!hasRoom || !rules.suits(row, unit, m)) {
      return false;
    }
    if (!isDue) {
      spare--;
      loads.add(m);
    }
    held[m]++;
    holders[unit] = m;
    return true;
  }

  /** A row with few subscribers gets a ring of their own, or its walks would be long. */
  private MemberRing ringFor(Row row) {
    if (8 * audienceSize[row.audience] >= rules.members) {
      return everyone;
    }
    IntStream members = IntStream.range(0, rules.members);
    return new MemberRing(members.filter(m -> shares.mayHold(row.audience, m)).toArray(), hashes);
  }

  /** Returns whether a row has enough units to be worth a look at every member. */
  private boolean isWide(Row row) {
    return !shares.isThin(row) || 4L * row.size >= rules.members;
  }

  private void open(Row row) {
    spare = row.size;
    for (int m = 0; !shares.isThin(row) && m < rules.members; m++) {
      due[m] = shares.leastOfRow(row, m);
      spare -= due[m];
    }
  }

  private void close(Row row) {
    if (isWide(row)) {
      Arrays.fill(due, 0);
    }
    for (int unit = row.start; unit < row.end(); unit++) {
      if (holders[unit] != NOBODY) {
        held[holders[unit]] = 0;
      }
    }
  }
}

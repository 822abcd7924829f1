package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

/**
 * Where each unit belongs. Home is valid, balanced and as rack-local as can be, and depends on no
 * history, so it is the same after any restart.
 *
 * <p>Numbered members start from a replay of their joins. Whatever that leaves open, which for
 * other names is everything, goes to the nearest member with room. Both are best efforts: {@link
 * Transport} then makes the result exact, and {@link Spreader} evens out the rows.
 */
final class Home {
  /** Each unit's member. */
  final int[] member;

  private final boolean numbered;

  /** What the replay gave to members that are present and suit it. */
  private final int[] replayed;

  Home(Rules rules) {
    Numbering numbering =
        Replay.fits(rules.problem) ? Numbering.of(rules.problem.members.identity) : null;
    numbered = numbering != null;
    replayed = numbering == null ? Ints.filled(rules.units, NOBODY) : Replay.run(rules, numbering);
    dropUnsuited(rules, replayed);

    int[] seed = replayed.clone();
    if (!rules.isBalanced(seed)) {
      if (rules.problem.isSmall()) {
        // The replay's own distances: a unit then stays put as the members round it come and go.
        long[] hashes =
            numbering == null ? rules.problem.members.hashes() : numbering.hashes(rules.members);
        ClosestFirst.fill(rules, seed, hashes);
      } else {
        BoundedRing.fill(rules, seed);
      }
    }
    // The seed has units only where they are most local, so if it is balanced it is the best.
    member =
        rules.isBalanced(seed) ? seed.clone() : Transport.solve(rules, seed, new Wishes(rules));
    Spreader.spreadHome(rules, member, numbered ? replayed : seed);
  }

  boolean isNumbered() {
    return numbered;
  }

  /** Returns whether a unit's home stays the same when absent members come back. */
  boolean isFirm(int unit) {
    return replayed[unit] == member[unit];
  }

  private static void dropUnsuited(Rules rules, int[] holders) {
    for (int r = 0; !rules.isUniform() && r < rules.problem.rows.size(); r++) {
      Row row = rules.problem.rows.get(r);
      for (int unit = row.start; unit < row.end(); unit++) {
        if (holders[unit] != NOBODY && !rules.suits(row, unit, holders[unit])) {
          holders[unit] = NOBODY;
        }
      }
    }
  }
}

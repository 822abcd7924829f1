package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

/** The first three aims for one group: who may hold what, how much, and how locally. */
final class Rules {
  final Problem problem;
  final Shares shares;
  final Kinds kinds;
  final int members;
  final int units;

  Rules(Problem problem, int[] owners) {
    this.problem = problem;
    shares = new Shares(problem);
    kinds = new Kinds(problem, owners);
    members = problem.members.size;
    units = problem.units();
  }

  /** Returns whether any member may hold any unit, and as locally as any other. */
  boolean isUniform() {
    return problem.members.subscriptions.size() == 1 && !kinds.racksMatter();
  }

  int remoteness(int unit, int member) {
    return kinds.racksMatter() ? kinds.remoteness(kinds.of[unit], problem.members.rack[member]) : 0;
  }

  /** Returns whether a member may hold a unit, and no rack is better for it. */
  boolean suits(Row row, int unit, int member) {
    return shares.mayHold(row.audience, member) && remoteness(unit, member) == 0;
  }

  /** Takes away, in place, the units whose holders may not hold them. */
  void dropForbidden(int[] holders) {
    if (isUniform()) {
      return;
    }
    for (Row row : problem.rows) {
      for (int unit = row.start; unit < row.end(); unit++) {
        if (holders[unit] != NOBODY && !shares.mayHold(row.audience, holders[unit])) {
          holders[unit] = NOBODY;
        }
      }
    }
  }

  /** Returns whether every unit has a holder and every member its share. */
  boolean isBalanced(int[] holders) {
    return movesAtLeast(Ints.histogram(holders, members)) == 0;
  }

  /** Returns a lower bound on the moves that balance needs. It is exact in a uniform group. */
  int movesAtLeast(int[] loads) {
    int kept = 0;
    int sparesKept = 0;
    for (int m = 0; m < members; m++) {
      kept += Math.min(loads[m], shares.least[m]);
      sparesKept += Math.min(loads[m], shares.most[m]) > shares.least[m] ? 1 : 0;
    }
    return units - kept - Math.min(sparesKept, shares.spares);
  }
}

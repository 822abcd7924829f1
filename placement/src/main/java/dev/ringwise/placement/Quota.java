package dev.ringwise.placement;

/**
 * Counts towards a total that is split into rounded shares: each account must reach its least, and
 * only {@link #spare} more may be added above those, none beyond an account's most.
 */
final class Quota {
  final int[] used;
  final int[] least;
  final int[] most;
  int spare;

  Quota(int[] least, int[] most, int spare) {
    used = new int[least.length];
    this.least = least;
    this.most = most;
    this.spare = spare;
  }

  boolean admits(int account) {
    return used[account] < (spare > 0 ? most[account] : least[account]);
  }

  void add(int account) {
    if (used[account]++ >= least[account]) {
      spare--;
    }
  }

  void add(int account, int count) {
    int above = Math.max(used[account], least[account]);
    used[account] += count;
    spare -= Math.max(0, used[account] - above);
  }

  void remove(int account) {
    if (--used[account] >= least[account]) {
      spare++;
    }
  }
}

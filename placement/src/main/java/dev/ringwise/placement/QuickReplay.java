package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;

/**
 * A {@link Replay} that skips joins where the rows' sizes have a common factor.
 *
 * <p>When the number of members divides every row's size, each holds the same count of each row
 * whatever came before. Only which units they are is open, so at one such size, the
 * <em>anchor</em>, home is simply declared to be every row dealt in turn. A larger group replays
 * from there. A smaller one replays from a divisor below it, and then renames its units so that
 * further joins would arrive at the anchor's deal. That takes about P |ln(N / anchor)| steps.
 */
final class QuickReplay {
  private static final int MAX_ANCHOR = 2_048;

  private final Problem problem;
  private final int lanes;

  private QuickReplay(Problem problem, int lanes) {
    this.problem = problem;
    this.lanes = lanes;
  }

  /** Returns each unit's seat. */
  static int[] seats(Problem problem, int lanes, long[] weight) {
    long common = problem.rows.stream().mapToLong(row -> row.size).reduce(0, Weights::gcd);
    int founders = (int) Math.min(common, MAX_ANCHOR);
    while (common % founders != 0) {
      founders--;
    }
    int equals = 1;
    while (equals < weight.length && weight[equals] == weight[0]) {
      equals++;
    }

    QuickReplay replay = new QuickReplay(problem, lanes);
    Deque<int[]> stages = new ArrayDeque<>();
    for (; founders > equals; founders /= leastFactor(founders)) {
      stages.push(new int[] {founders / leastFactor(founders), founders});
    }
    int[] seats = replay.grow(founders, weight);
    for (int[] stage : stages) {
      seats = replay.renamed(seats, stage[0], stage[1]);
    }
    return seats;
  }

  private int[] grow(int founders, long[] weight) {
    GrowingGroup group = new GrowingGroup(problem, weight.length, lanes, founders, weight[0]);
    for (int seat = founders; seat < weight.length; seat++) {
      group.join(weight[seat], GrowingGroup.NO_WISHES);
    }
    return group.seats();
  }

  /** Renames the units so that growing from one divisor to the next ends in the next one's deal. */
  private int[] renamed(int[] seats, int founders, int size) {
    long[] equal = new long[size];
    Arrays.fill(equal, 1);
    int[] grown = grow(founders, equal);
    int[] renamed = Ints.filled(seats.length, NOBODY);
    int[] next = new int[size];
    for (Row row : problem.rows) {
      Arrays.setAll(next, seat -> row.start + seat);
      // A row that the joins left uneven has some units with no name of their own.
      Deque<Integer> nameless = new ArrayDeque<>();
      for (int unit = row.start; unit < row.end(); unit++) {
        if (next[grown[unit]] < row.end()) {
          renamed[next[grown[unit]]] = seats[unit];
          next[grown[unit]] += size;
        } else {
          nameless.add(unit);
        }
      }
      for (int name = row.start; !nameless.isEmpty(); name++) {
        renamed[name] = renamed[name] == NOBODY ? seats[nameless.remove()] : renamed[name];
      }
    }
    return renamed;
  }

  private static int leastFactor(int number) {
    int factor = 2;
    while (number % factor != 0) {
      factor++;
    }
    return factor;
  }
}

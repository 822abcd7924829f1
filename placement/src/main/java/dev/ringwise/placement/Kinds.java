package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Sorts units into kinds. Units of one kind have the same audience and the same racks, so balance
 * and locality cannot tell them apart.
 */
final class Kinds {
  private static final int[] NO_RACKS = {};

  /** Each unit's kind. */
  final int[] of;

  private final Interner<Kind> kinds = new Interner<>();
  private final Problem problem;
  private final int[] replicasIn;
  private boolean racksMatter;
  private boolean racksHidden;

  Kinds(Problem problem, int[] owners) {
    this.problem = problem;
    of = new int[problem.units()];
    replicasIn = new int[problem.members.racks.size()];
    boolean rackless = Arrays.stream(problem.members.rack).anyMatch(r -> r == Roster.NO_RACK);
    for (Row row : problem.rows) {
      if (replicasIn.length == 0) {
        Arrays.fill(of, row.start, row.end(), kinds.idOf(new Kind(row.audience, NO_RACKS)));
        continue;
      }
      for (int unit = row.start; unit < row.end(); unit++) {
        int[] racks = racksOf(row, unit, owners[unit]);
        // A replica in every member's rack favours nobody.
        if (!rackless && racks.length == row.topics.length * replicasIn.length) {
          racks = NO_RACKS;
        }
        racksMatter |= racks.length > 0;
        of[unit] = kinds.idOf(new Kind(row.audience, racks));
      }
    }
  }

  int size() {
    return kinds.size();
  }

  int audience(int kind) {
    return kinds.get(kind).audience;
  }

  /** Returns, sorted, one entry for each partition of such a unit and each rack that holds it. */
  int[] racks(int kind) {
    return kinds.get(kind).racks;
  }

  /** Returns how many more partitions of such a unit a rack reads from afar than the best does. */
  int remoteness(int kind, int rack) {

    Kind found = kinds.get(kind);
    return found.mostLocal - found.local(rack);
  }

  boolean racksMatter() {
    return racksMatter;
  }

  /** Returns whether an offline broker hides some partition's racks. */
  boolean racksHidden() {
    return racksHidden;
  }

  private int[] racksOf(Row row, int unit, int owner) {
    int[] racks = new int[4];
    int count = 0;
    for (int topic : row.topics) {
      ReplicaRacks replicas = problem.group.topics.get(topic).racks.apply(row.partitionOf(unit));
      int from = count;
      if (racks.length < count + replicas.known.size() + 1) {
        racks = Arrays.copyOf(racks, 2 * (count + replicas.known.size() + 1));
      }
      for (String name : replicas.known) {
        count = addOnce(racks, from, count, problem.members.racks.find(name));
      }
      if (!replicas.complete) {
        // Suppose that the hidden replica is beside the owner. Every move then looks at least as
        // costly as it is, so a placement that was best before the outage stays best.
        racksHidden = true;
        count = owner == NOBODY ? count : addOnce(racks, from, count, problem.members.rack[owner]);
      }
    }
    racks = Arrays.copyOf(racks, count);
    Arrays.sort(racks);
    return racks;
  }

  private static int addOnce(int[] racks, int from, int count, int rack) {
    for (int i = from; i < count; i++) {
      if (racks[i] == rack) {
        return count;
      }
    }
    racks[count] = rack;
    return rack == Roster.NO_RACK ? count : count + 1;
  }

  private static final class Kind {
    final int audience;
    final int[] racks;
    final int mostLocal;

    Kind(int audience, int[] racks) {
      this.audience = audience;
      this.racks = racks;
      int most = 0;
      for (int i = 0, run = 0; i < racks.length; i++) {
        run = i > 0 && racks[i] == racks[i - 1] ? run + 1 : 1;
        most = Math.max(most, run);
      }
      mostLocal = most;
    }

    int local(int rack) {
      int count = 0;
      for (int holder : racks) {
        count += holder == rack ? 1 : 0;
      }
      return count;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Kind
          && audience == ((Kind) other).audience
          && Arrays.equals(racks, ((Kind) other).racks);
    }

    @Override
    public int hashCode() {
      return 1_000_003 * audience + Arrays.hashCode(racks);
    }
  }
}

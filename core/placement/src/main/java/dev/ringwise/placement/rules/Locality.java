package dev.ringwise.placement.rules;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.ReplicaRacks;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.problem.Roster;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.support.Interner;
import java.util.Arrays;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * How near each partition is to each rack. Partitions with the same audience and the same racks are
 * of one <em>kind</em>: balance and locality cannot tell them apart.
 */
public final class Locality {
  private static final int[] NO_RACKS = {};

  public final int[] kindOf;

  private final Interner<Kind> kinds = new Interner<>();
  private final Problem problem;
  private final int[] replicasIn;
  private boolean racksMatter;
  private boolean racksHidden;

  Locality(Problem problem, IntUnaryOperator beside) {
    this.problem = problem;
    kindOf = new int[problem.partitions];
    replicasIn = new int[problem.members.racks.size()];
    boolean rackless = Arrays.stream(problem.members.rack).anyMatch(r -> r == Roster.NO_RACK);
    for (TopicRange topic : problem.topics) {
      if (replicasIn.length == 0) {
        Arrays.fill(
            kindOf, topic.start, topic.end(), kinds.idOf(new Kind(topic.audience, NO_RACKS)));
        continue;
      }
      for (int partition = topic.start; partition < topic.end(); partition++) {
        int[] racks = racksOf(topic, partition, beside.applyAsInt(partition));
        // A replica in every member's rack favours nobody.
        if (!rackless && racks.length == topic.given.length * replicasIn.length) {
          racks = NO_RACKS;
        }
        racksMatter |= racks.length > 0;
        kindOf[partition] = kinds.idOf(new Kind(topic.audience, racks));
      }
    }
  }

  public int size() {
    return kinds.size();
  }

  public int audience(int kind) {
    return kinds.get(kind).audience;
  }

  /**
   * Returns the racks of a kind, sorted. Under co-partitioning each is there once for each topic.
   */
  public int[] racks(int kind) {
    return kinds.get(kind).racks;
  }

  /**
   * Returns how many more of Kafka's partitions a rack would read from afar than the best would.
   */
  public int remoteness(int kind, int rack) {

    Kind found = kinds.get(kind);
    return found.mostLocal - found.local(rack);
  }

  public boolean racksMatter() {
    return racksMatter;
  }

  /** Returns whether an offline broker hides some partition's racks. */
  public boolean racksHidden() {
    return racksHidden;
  }

  private int[] racksOf(TopicRange topic, int partition, int owner) {
    int[] racks = new int[4];
    int count = 0;
    for (int given : topic.given) {
      ReplicaRacks replicas = problem.group.topics().get(given).racksOf(topic.numberOf(partition));
      int from = count;
      if (racks.length < count + replicas.known().size() + 1) {
        racks = Arrays.copyOf(racks, 2 * (count + replicas.known().size() + 1));
      }
      for (String name : replicas.known()) {
        count = addOnce(racks, from, count, problem.members.racks.find(name));
      }
      if (!replicas.isComplete()) {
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

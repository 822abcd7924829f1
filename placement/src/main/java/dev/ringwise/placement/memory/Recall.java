package dev.ringwise.placement.memory;

import static dev.ringwise.placement.Group.NOBODY;
import static java.util.Objects.requireNonNull;

import dev.ringwise.placement.Batch;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import dev.ringwise.placement.problem.Problem;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.IntUnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the members' memories say about each partition. */
public final class Recall {
  /** The age of a partition that is its owner's own, or that it borrowed long ago. */
  public static final int OLDEST = 8;

  private final int @Nullable [] claimant;

  /** By partition: 0 if it was borrowed last of all, 1 if the time before, and so on. */
  private final byte[] age;

  /** By age: the generation, and how many partitions were borrowed in it. */
  private final int[] generation;

  private final int[] borrowed = new int[OLDEST];
  private final int latest;
  private final int unowned;

  /**
   * Reads the memories.
   *
   * @param room the most that each member may claim
   */
  public Recall(Problem problem, int[] owners, IntUnaryOperator room) {
    Member[] members = problem.members.member;
    claimant = Claims.of(problem, room);
    latest = Stream.of(members).mapToInt(m -> m.memory().generation()).max().orElse(-1);
    unowned = (int) Arrays.stream(owners).filter(owner -> owner == NOBODY).count();
    NavigableMap<Integer, List<Map.Entry<Integer, Batch>>> byGeneration =
        new TreeMap<>(Comparator.reverseOrder());
    for (int m = 0; m < members.length; m++) {
      for (Batch batch : borrowedBy(members[m].memory())) {
        byGeneration
            .computeIfAbsent(batch.first(), g -> new ArrayList<>())
            .add(Map.entry(m, batch));
      }
    }
    generation = byGeneration.keySet().stream().limit(OLDEST).mapToInt(g -> g).toArray();
    age = new byte[owners.length];
    Arrays.fill(age, (byte) OLDEST);
    for (int i = 0; i < generation.length; i++) {
      byte itsAge = (byte) i;
      for (Map.Entry<Integer, Batch> held : requireNonNull(byGeneration.get(generation[i]))) {
        problem.forEach(
            held.getValue(),
            p -> {
              if (owners[p] == held.getKey() && age[p] == OLDEST) {
                age[p] = itsAge;
                borrowed[itsAge]++;
              }
            });
      }
    }
  }

  /** Returns whether a member is returning with a memory of its own. */
  public boolean hasClaims() {
    return claimant != null;
  }

  /** Returns who claims a partition, or nobody. */
  public int claimant(int partition) {
    return claimant == null ? NOBODY : claimant[partition];
  }

  public int age(int partition) {
    return age[partition];
  }

  /**
   * Finds what members with no memory must have left behind: whatever has no owner, and what was
   * borrowed since. Their shares say how much that was.
   *
   * @return the age that those partitions are below, or -1 if no age fits the shares
   */
  public int ageOfLoan(int least, int most) {
    int size = unowned;
    int below = 0;
    while (below < generation.length
        && size + borrowed[below] <= most
        && (size < least || (unowned == 0 && generation[below] == latest - below))) {
      size += borrowed[below++];
    }
    return size >= Math.max(least, 1) && size <= most ? below : -1;
  }

  /** Returns whether something was borrowed in the very last round. */
  public boolean lastRoundLent() {
    return generation.length > 0 && generation[0] == latest;
  }

  /** Returns how many partitions have no owner or are below an age. */
  public int sizeOfLoan(int ageOfLoan) {
    return unowned + Arrays.stream(borrowed, 0, ageOfLoan).sum();
  }

  /** A member's first batch is its own, unless it was idle until then. Its rounds may be two. */
  private static List<Batch> borrowedBy(Memory memory) {
    List<Batch> borrowed = new ArrayList<>();
    boolean first = true;
    for (Batch batch : memory.batches()) {
      if (batch.isHeld()) {
        if (!first || batch.first() - 1L > memory.joined()) {
          borrowed.add(batch);
        }
        first = false;
      }
    }
    return borrowed;
  }
}

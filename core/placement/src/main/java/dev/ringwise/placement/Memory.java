package dev.ringwise.placement;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntUnaryOperator;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;

/**
 * What one member has held, and when. Time is the group's generation, which counts its rounds of
 * assignment. Immutable: call {@link #after} with each assignment, and {@link #restarted} when the
 * member comes back from an absence.
 *
 * <p>Say a member gets partitions 0 and 1 in generation 3, takes over 7 from an absent member in 5,
 * and gives it back in 6. It then remembers two batches: {0, 1} from 3 on, and {7} from 5 to 5.
 */
public final class Memory {
  /** The memory of a member that has never had an assignment. */
  public static final Memory NONE = new Memory(List.of(), new int[0], Presence.SETTLED);

  /** How many runs are remembered. A run is a stretch of generations spent in the group. */
  public static final int MAX_RUNS = 8;

  /** How many generations the group looks back for a member that returns with no memory. */
  public static final int REACH = 24;

  /** How far the generations of a deleted group lie before those of its successor. */
  private static final int ERA = 1 << 30;

  /** How far a member has come since it was last absent. */
  public enum Presence {
    SETTLED,
    /** It has had one round. In a cooperative group its partitions come only in the second. */
    JUST_BACK,
    /** It has had no round yet. */
    RETURNING
  }

  private final List<Batch> batches;
  private final int[] runs;
  private final Presence presence;

  /**
   * Describes a memory.
   *
   * @param batches in the order of their arrival
   * @param runs the first and the last generation of each stretch that the member spent in the
   *     group
   * @throws IllegalArgumentException unless the runs are rising pairs, enough for the presence
   */
  public Memory(List<Batch> batches, int[] runs, Presence presence) {
    int needed =
        presence == Presence.JUST_BACK
            ? 4
            : presence == Presence.RETURNING || !batches.isEmpty() ? 2 : 0;
    boolean valid = runs.length % 2 == 0 && runs.length >= needed && runs.length <= 2 * MAX_RUNS;
    for (int i = 1; i < runs.length; i++) {
      valid &= runs[i - 1] <= runs[i];
    }
    if (!valid) {
      throw new IllegalArgumentException("A memory cannot have the runs " + Arrays.toString(runs));
    }
    this.batches = List.copyOf(batches);
    this.runs = runs.clone();
    this.presence = presence;
  }

  /** Returns this memory for a member that has been absent, and wants back what it had. */
  public Memory restarted() {
    if (presence != Presence.JUST_BACK) {
      return isEmpty() ? this : new Memory(batches, runs, Presence.RETURNING);
    }
    // The member left again before it had its partitions back, so its one round does not count.
    List<Batch> before = new ArrayList<>();
    for (Batch batch : batches) {
      if (batch.first() <= leftAfter()) {
        before.add(isOwn(batch) ? new Batch(batch.first(), Batch.HELD, batch.partitions()) : batch);
      }
    }
    return new Memory(before, Arrays.copyOf(runs, runs.length - 2), Presence.RETURNING);
  }

  /**
   * Returns this memory after one more round.
   *
   * @param assigned all that the member now has: sorted numbers by topic, never to be changed
   */
  public Memory after(int generation, Map<String, int[]> assigned) {
    if (!isEmpty() && generation == generation() && holdsExactly(assigned)) {
      // A static member has restarted in place, and the group never noticed.
      return new Memory(batches, runs, Presence.SETTLED);
    }
    if (!isEmpty() && generation <= generation()) {
      return ofAFormerGroup(generation).after(generation, assigned);
    }
    // A member keeps its partitions through rounds that are cut short, but not through an absence.
    int before = presence == Presence.RETURNING ? generation() : generation - 1;
    List<Batch> next = new ArrayList<>();
    Batch arrived = new Batch(generation, Batch.HELD, assigned);
    for (Batch batch : batches) {
      if (isOwn(batch)) {
        next.add(batch.select(assigned, true, Batch.HELD));
        next.add(batch.select(assigned, false, Math.min(batch.last(), before)));
        arrived = arrived.select(batch.partitions(), false, Batch.HELD);
      } else {
        next.add(batch);
      }
    }

    next.add(arrived);
    next.removeIf(batch -> batch.size() == 0);
    return presence == Presence.RETURNING
        ? new Memory(next, runsWith(generation, true), Presence.JUST_BACK)
        : new Memory(new Losses(runs).trimmed(next), runsWith(generation, false), Presence.SETTLED);
  }

  /**
   * Does what {@link #after} does for a settled member whose partitions stay the same, but faster.
   */
  public Memory unchangedAfter(int generation) {
    return new Memory(batches, runsWith(generation, false), presence);
  }

  /**
   * Returns this memory for a member that got all that it is going to get back in its first round.
   */
  public Memory settled() {
    return presence == Presence.JUST_BACK
        ? new Memory(new Losses(runs).trimmed(new ArrayList<>(batches)), runs, Presence.SETTLED)
        : this;
  }

  /** Returns whether the member holds a batch, or has just come back and is waiting for it. */
  public boolean isOwn(Batch batch) {
    return batch.isHeld() || (presence == Presence.JUST_BACK && batch.last() == leftAfter());
  }

  /** Returns this memory without what the member has lost. */
  public Memory withoutLosses() {
    return withoutLossesBefore(Batch.HELD);
  }

  /** Returns this memory without the losses from more than {@link #REACH} generations ago. */
  public Memory withoutOldLosses() {
    return withoutLossesBefore(generation() - REACH);
  }

  private Memory withoutLossesBefore(int generation) {
    List<Batch> kept = new ArrayList<>(batches);
    return kept.removeIf(batch -> !isOwn(batch) && batch.last() < generation)
        ? new Memory(kept, runs, presence)
        : this;
  }

  /**
   * Returns this memory for a member that has held all its partitions so long that none is
   * borrowed.
   */
  public Memory asOneBatch(Map<String, int[]> assigned) {
    if (withoutLosses().batches.size() < 2) {
      return this;
    }
    // The losses stay. Without them, a finished rebalance would look like a member's absence.
    List<Batch> merged = new ArrayList<>(batches);
    merged.removeIf(Batch::isHeld);
    merged.add(0, new Batch(batches.get(0).first(), Batch.HELD, assigned));
    return new Memory(merged, runs, presence);
  }

  public List<Batch> batches() {
    return batches;
  }

  /** Returns the first and the last generation of each run, oldest first. */
  public int[] runs() {
    return runs.clone();
  }

  public Presence presence() {
    return presence;
  }

  /** Returns whether the member has never had an assignment. */
  public boolean isEmpty() {
    return runs.length == 0;
  }

  /** Returns the member's last generation, or -1. */
  public int generation() {
    return isEmpty() ? -1 : runs[runs.length - 1];
  }

  /** Returns the generation in which the present run began, or the largest int if it has not. */
  public int joined() {
    return isEmpty() || presence == Presence.RETURNING ? Integer.MAX_VALUE : runs[runs.length - 2];
  }

  /** Returns the last generation before the absence of a member that is not settled. */
  public int leftAfter() {
    return runs[runs.length - (presence == Presence.JUST_BACK ? 3 : 1)];
  }

  /** Returns whether the member had been in the group by a generation. */
  public boolean reachesBackTo(int generation) {
    return !isEmpty() && runs[0] <= generation;
  }

  /** Returns a generation itself, or the last one before it if the member was absent then. */
  public int lastAttended(int generation) {
    for (int i = 1; i + 1 < runs.length; i += 2) {
      if (runs[i] < generation && generation < runs[i + 1]) {
        return runs[i];
      }
    }
    return generation;
  }

  /** Returns how many partitions the member had at its last round. */
  public int held() {
    return sizeOf(batches, true);
  }

  /** Returns whether these are just the partitions that the member had at its last round. */
  public boolean holdsExactly(Map<String, int[]> assigned) {
    int kept =
        batches.stream()
            .filter(Batch::isHeld)
            .mapToInt(batch -> batch.select(assigned, true, Batch.HELD).size())
            .sum();
    return kept == held() && kept == new Batch(0, 0, assigned).size();
  }

  private int[] runsWith(int generation, boolean newRun) {
    int length = runs.length + (newRun || isEmpty() ? 2 : 0);
    int[] next = Arrays.copyOf(runs, length);
    Arrays.fill(next, Math.min(runs.length, length - 1), length, generation);
    return Arrays.copyOfRange(next, Math.max(0, length - 2 * MAX_RUNS), length);
  }

  /** Returns this memory for a member that returns to a group which Kafka has deleted since. */
  public Memory ofAFormerGroup(int generation) {
    return restarted().recountedAfter(Integer.MAX_VALUE);
  }

  /**
   * Kafka deleted the group after a generation, and counted from the start again. Every member
   * moves the old count below zero by the same amount, so their memories of it still agree. A count
   * from before that is forgotten.
   */
  public Memory recountedAfter(int last) {
    IntUnaryOperator moved = g -> g > last || g == Batch.HELD ? g : Math.max(g, 0) - ERA;
    List<Batch> kept = new ArrayList<>();
    for (Batch batch : batches) {
      if (batch.last() >= 0) {
        kept.add(
            new Batch(
                moved.applyAsInt(batch.first()),
                moved.applyAsInt(batch.last()),
                batch.partitions()));
      }
    }
    return new Memory(kept, Arrays.stream(runs).map(moved).toArray(), presence);
  }

  /**
   * Returns this memory with as many of its old losses as fit a budget. The rest always stays, and
   * counts towards the budget. A recent loss may be needed for a restart that is under way, and
   * without it an earlier generation would seem to show a member's absence.
   */
  public Memory within(long budget, ToIntFunction<Batch> cost) {
    List<Batch> old = new ArrayList<>(batches);
    old.removeAll(withoutOldLosses().batches);
    return old.isEmpty()
        ? this
        : new Memory(new Losses(runs).within(batches, old, budget, cost), runs, presence);
  }

  /** Returns what the member had at its last round: sorted numbers, by topic. */
  public Map<String, int[]> heldPartitions() {
    Map<String, int[]> held = new TreeMap<>();
    batches.stream()
        .filter(Batch::isHeld)
        .forEach(
            batch ->
                batch
                    .partitions()
                    .forEach(
                        (topic, numbers) ->
                            held.merge(
                                topic,
                                numbers,
                                (a, b) ->
                                    IntStream.concat(IntStream.of(a), IntStream.of(b))
                                        .sorted()
                                        .toArray())));
    return held;
  }

  static int sizeOf(List<Batch> batches, boolean held) {
    int size = 0;
    for (Batch batch : batches) {
      size += batch.isHeld() == held ? batch.size() : 0;
    }
    return size;
  }
}

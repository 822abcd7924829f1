package dev.ringwise.placement;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;

/** Chooses which of the partitions that a member has lost its {@link Memory} forgets. */
final class Losses {
  private final int[] runs;

  Losses(int[] runs) {
    this.runs = runs;
  }

  /**
   * A member remembers at most eight lost partitions for each that it holds, plus 16. Changes the
   * list.
   */
  List<Batch> trimmed(List<Batch> all) {
    drop(all, all, Memory.sizeOf(all, false) - 8L * Memory.sizeOf(all, true) - 16, Batch::size);
    return all;
  }

  /**
   * Returns the batches less those old ones that are of no more use, or that do not fit a budget.
   */
  List<Batch> within(List<Batch> all, List<Batch> old, long budget, ToIntFunction<Batch> cost) {
    // If the member held a batch for just one round, and got nothing in its place in the next two,
    // it had only borrowed the batch from an absent member. No restart will need that memory.
    Set<Integer> gains = all.stream().map(Batch::first).collect(Collectors.toSet());
    List<Batch> kept = new ArrayList<>(all);
    List<Batch> dispensable = new ArrayList<>();
    for (Batch batch : old) {
      if (batch.first() == batch.last()
          && !gains.contains(batch.last() + 1)
          && !gains.contains(batch.last() + 2)) {
        kept.remove(batch);
      } else {
        dispensable.add(batch);
      }
    }
    if (!dispensable.isEmpty()) {
      drop(kept, dispensable, kept.stream().mapToLong(cost::applyAsInt).sum() - budget, cost);
    }
    return kept;
  }

  /**
   * A loss matters only until the restart that caused it is over, so old losses go first. So do
   * large ones and those that were held briefly, as they were probably borrowed from an absent
   * member.
   */
  private void drop(
      List<Batch> all, List<Batch> dispensable, long excess, ToIntFunction<Batch> cost) {
    if (excess <= 0) {
      return;
    }
    List<Batch> losses = new ArrayList<>(dispensable);
    losses.removeIf(Batch::isHeld);
    losses.sort(
        Comparator.comparingDouble(
            b ->
                -b.size()
                    * (2 + attendedSince(b.last()))
                    / Math.max(1.0, attendedSince(b.first()) - attendedSince(b.last()) + 1)));
    long over = excess;
    for (int i = 0; i < losses.size() && over > 0; i++) {
      all.remove(losses.get(i));
      over -= cost.applyAsInt(losses.get(i));
    }
  }

  private double attendedSince(int generation) {
    double rounds = 0;
    for (int i = 0; i < runs.length; i += 2) {
      rounds += Math.max(0, runs[i + 1] - Math.max(runs[i] - 1.0, generation));
    }
    return rounds;
  }
}

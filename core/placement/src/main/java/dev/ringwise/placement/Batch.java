package dev.ringwise.placement;

import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;

/** Partitions that came to a member in one generation, and that it kept equally long. Immutable. */
public final class Batch {
  /** The last generation of a batch that the member had at its last round. */
  public static final int HELD = Integer.MAX_VALUE;

  private final int first;
  private final int last;
  private final Map<String, int[]> partitions;
  private final int size;

  /**
   * Describes a batch.
   *
   * @param partitions sorted numbers, by topic; not copied, and never to be changed
   */
  public Batch(int first, int last, Map<String, int[]> partitions) {
    this.first = first;
    this.last = last;
    this.partitions = partitions;
    int count = 0;
    for (int[] numbers : partitions.values()) {
      count += numbers.length;
    }
    size = count;
  }

  /** Returns the generation in which the partitions arrived. */
  public int first() {
    return first;
  }

  /** Returns the last generation in which the member had them, or {@link #HELD}. */
  public int last() {
    return last;
  }

  /** Returns whether a generation lies between the batch's first and its last. */
  public boolean covers(int generation) {
    return first <= generation && generation <= last;
  }

  public boolean isHeld() {
    return last == HELD;
  }

  /** Returns the partitions' numbers by topic, which must not be changed. */
  public Map<String, int[]> partitions() {
    return partitions;
  }

  public int size() {
    return size;
  }

  /** Returns the part of this batch that is, or is not, among other partitions. */
  Batch select(Map<String, int[]> others, boolean among, int newLast) {
    Map<String, int[]> selected = new TreeMap<>();
    partitions.forEach(
        (topic, numbers) -> {
          int[] theirs = others.get(topic);
          int[] kept = new int[numbers.length];
          int count = 0;
          for (int number : numbers) {
            if ((theirs != null && Arrays.binarySearch(theirs, number) >= 0) == among) {
              kept[count++] = number;
            }
          }
          if (count > 0) {
            selected.put(topic, count == numbers.length ? numbers : Arrays.copyOf(kept, count));
          }
        });
    return new Batch(first, newLast, selected);
  }
}

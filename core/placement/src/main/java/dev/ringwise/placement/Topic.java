package dev.ringwise.placement;

import static java.util.Objects.requireNonNull;

import java.util.function.IntFunction;

/** One topic that a group reads. */
public final class Topic {
  final String name;
  final int partitions;
  final IntFunction<ReplicaRacks> racks;

  /** Describes a topic whose racks are unknown. */
  public Topic(String name, int partitions) {
    this(name, partitions, partition -> ReplicaRacks.NONE);
  }

  /**
   * Describes a topic.
   *
   * @param racks the racks of each partition; asked only if some member has a rack
   */
  public Topic(String name, int partitions, IntFunction<ReplicaRacks> racks) {
    if (partitions < 0) {
      throw new IllegalArgumentException("Topic " + name + " has " + partitions + " partitions");
    }
    this.name = requireNonNull(name, "name");
    this.partitions = partitions;
    this.racks = requireNonNull(racks, "racks");
  }

  public String name() {
    return name;
  }

  public int partitions() {
    return partitions;
  }

  /** Returns the racks that hold a partition. */
  public ReplicaRacks racksOf(int partition) {
    return racks.apply(partition);
  }
}

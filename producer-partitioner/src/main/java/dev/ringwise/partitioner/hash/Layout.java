package dev.ringwise.partitioner.hash;

import dev.ringwise.ring.PartitionRing;

/** The values of {@code ringwise.layout}. */
public enum Layout {
  BALANCED,
  KETAMA;

  PartitionRing build(int partitions) {
    return this == BALANCED ? PartitionRing.balanced(partitions) : PartitionRing.ketama(partitions);
  }
}

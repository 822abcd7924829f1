package dev.ringwise.placement;

/**
 * A run of units that should be spread evenly. Normally that is one topic. Under co-partitioning
 * unit i of a row stands for partition {@code firstPartition + i} of each of several topics.
 */
final class Row {
  /** Indexes into the caller's list of topics. */
  final int[] topics;

  final int firstPartition;
  final int size;

  /** The row's units are numbered from here. */
  final int start;

  /** Who subscribes: an entry in {@link Problem#audiences}. */
  final int audience;

  private final long hash;

  Row(int[] topics, int firstPartition, int size, int start, int audience, long hash) {
    this.topics = topics;
    this.firstPartition = firstPartition;
    this.size = size;
    this.start = start;
    this.audience = audience;
    this.hash = hash;
  }

  int end() {
    return start + size;
  }

  int partitionOf(int unit) {
    return firstPartition + unit - start;
  }

  /** Returns where a unit lies on the ring. */
  long positionOf(int unit) {
    return Ints.sequence(hash, partitionOf(unit));
  }
}

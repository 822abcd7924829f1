package dev.ringwise.placement.problem;

import dev.ringwise.ring.SectorRing;

/** The partitions of one topic, or of the topics that co-partitioning joins. */
public final class TopicRange {
  /** Indexes into the caller's list of topics. */
  public final int[] given;

  /** What Kafka calls the first partition: 0, unless a smaller joined topic ends before it. */
  public final int firstNumber;

  public final int start;
  public final int size;

  /** Who subscribes: an entry in {@link Problem#audiences}. */
  public final int audience;

  public final long hash;

  TopicRange(int[] given, int firstNumber, int size, int start, int audience, long hash) {
    this.given = given;
    this.firstNumber = firstNumber;
    this.size = size;
    this.start = start;
    this.audience = audience;
    this.hash = hash;
  }

  public int end() {
    return start + size;
  }

  /** Returns what Kafka calls a partition. */
  public int numberOf(int partition) {
    return firstNumber + partition - start;
  }

  /** Returns where a partition lies on the ring. */
  public int positionOf(int partition) {
    return SectorRing.positionOf(SectorRing.hash(hash, numberOf(partition)));
  }
}

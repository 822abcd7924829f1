package dev.ringwise.partitioner;

import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.PartitionInfo;
import org.jspecify.annotations.Nullable;

/**
 * Takes one topic's keyless records round its partitions, a batch at a time. It starts at random,
 * so that producers which send a few records and close do not all fill the same partition.
 */
final class Rotation {
  /** Roughly what a batch and a record add to keys and values, in bytes. */
  private static final int BATCH_OVERHEAD = 61;

  private static final int RECORD_OVERHEAD = 10;

  private final String topic;
  private final int batchSize;
  private final String rack;

  /** The partitions to take in turn, in number order, and the place of the present one. */
  private int[] usable = {};

  private int turn;
  private long bytes;

  /** The metadata and the count from which {@link #usable} was made. */
  private @Nullable Cluster checked;

  private int checkedPartitions;

  Rotation(String topic, int batchSize, String rack) {
    this.topic = topic;
    this.batchSize = batchSize;
    this.rack = rack;
  }

  @SuppressWarnings("ReferenceEquality") // Cluster.equals would compare all the metadata.
  synchronized int partition(long recordBytes, int partitions, Cluster cluster) {
    boolean moved =
        (cluster != checked || partitions != checkedPartitions) && review(partitions, cluster);
    bytes += recordBytes + RECORD_OVERHEAD;
    if (moved || bytes > batchSize) {
      turn = moved ? turn : (turn + 1) % usable.length;
      bytes = BATCH_OVERHEAD + recordBytes + RECORD_OVERHEAD;
    }
    return usable[turn];
  }

  /** Finds the usable partitions anew, and returns whether the turn had to move to another. */
  private boolean review(int partitions, Cluster cluster) {
    int present = usable.length == 0 ? -1 : usable[turn];
    checked = cluster;
    checkedPartitions = partitions;
    usable = led(partitions, cluster, leader -> rack.equals(leader.rack()) && !rack.isEmpty());
    if (usable.length == 0) {
      usable = led(partitions, cluster, leader -> true);
    }
    if (usable.length == 0) {
      // When no partition has a leader, any will do: the record waits for one.
      usable = IntStream.range(0, partitions).toArray();
    }
    turn = Arrays.binarySearch(usable, present);
    if (turn >= 0) {
      return false;
    }
    turn = present < 0 ? ThreadLocalRandom.current().nextInt(usable.length) : ~turn % usable.length;
    return true;
  }

  private int[] led(int partitions, Cluster cluster, Predicate<Node> by) {
    return cluster.availablePartitionsForTopic(topic).stream()
        .filter(info -> info.partition() < partitions && by.test(info.leader()))
        .mapToInt(PartitionInfo::partition)
        .sorted()
        .toArray();
  }
}

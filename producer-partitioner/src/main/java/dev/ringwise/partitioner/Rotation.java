package dev.ringwise.partitioner;

import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.TopicPartition;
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
  private int partition = -1;
  private long bytes;

  /** The metadata in which the partition was last seen to have a leader. */
  private @Nullable Cluster checked;

  Rotation(String topic, int batchSize) {
    this.topic = topic;
    this.batchSize = batchSize;
  }

  @SuppressWarnings("ReferenceEquality") // Cluster.equals would compare all the metadata.
  synchronized int partition(long recordBytes, Cluster cluster) {
    bytes += recordBytes + RECORD_OVERHEAD;
    if (partition < 0 || bytes > batchSize || (cluster != checked && !isUsable(cluster))) {
      advance(cluster);
      bytes = BATCH_OVERHEAD + recordBytes + RECORD_OVERHEAD;
    }
    checked = cluster;
    return partition;
  }

  private void advance(Cluster cluster) {
    int partitions = cluster.partitionsForTopic(topic).size();
    if (partition < 0) {
      List<PartitionInfo> led = cluster.availablePartitionsForTopic(topic);
      ThreadLocalRandom random = ThreadLocalRandom.current();
      partition =
          led.isEmpty()
              ? random.nextInt(partitions)
              : led.get(random.nextInt(led.size())).partition();
      return;
    }
    int tries = partitions;
    do {
      partition = (partition + 1) % partitions;
    } while (!isUsable(cluster) && --tries > 0);
  }

  /** When no partition has a leader, any will do: the record waits for one. */
  private boolean isUsable(Cluster cluster) {
    return cluster.availablePartitionsForTopic(topic).isEmpty()
        ? partition < cluster.partitionsForTopic(topic).size()
        : cluster.leaderFor(new TopicPartition(topic, partition)) != null;
  }
}

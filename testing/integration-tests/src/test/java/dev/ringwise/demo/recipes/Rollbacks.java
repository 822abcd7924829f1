package dev.ringwise.demo.recipes;

import dev.ringwise.assignor.PartitionStates;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.TopicPartition;

/** What follows a transaction that has not committed, with a plain consumer and under Spring. */
final class Rollbacks {
  private Rollbacks() {}

  static void undo(
      ConsumerRecords<?, ?> batch, Consumer<?, ?> consumer, PartitionStates<?> states) {
    for (TopicPartition partition : batch.partitions()) {
      states.reload(partition);
      consumer.seek(partition, batch.records(partition).get(0).offset());
    }
  }
}

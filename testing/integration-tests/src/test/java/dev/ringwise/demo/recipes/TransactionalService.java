package dev.ringwise.demo.recipes;

import dev.ringwise.assignor.PartitionStates;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.producer.Producer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts keys with a plain consumer, in one transaction for each batch. */
public final class TransactionalService {
  private static final Logger LOG = LoggerFactory.getLogger(TransactionalService.class);

  private TransactionalService() {}

  /** The consumer must have been wrapped by the pod of the states, and must have subscribed. */
  @SuppressWarnings("FutureReturnValueIgnored") // A send that fails makes the commit fail.
  public static void run(
      Consumer<String, String> consumer,
      Producer<String, String> producer,
      PartitionStates<Counts> states,
      BooleanSupplier isRunning) {
    producer.initTransactions();
    while (isRunning.getAsBoolean()) {
      ConsumerRecords<String, String> batch = consumer.poll(Duration.ofMillis(100));
      if (batch.isEmpty()) {
        continue;
      }
      producer.beginTransaction();
      try {
        batch.forEach(record -> states.get(record).add(record).forEach(producer::send));
        producer.flush();
        producer.sendOffsetsToTransaction(batch.nextOffsets(), consumer.groupMetadata());
        producer.commitTransaction();
      } catch (RuntimeException e) {
        LOG.warn("Aborting a batch, which will be read again", e);
        producer.abortTransaction();
        Rollbacks.undo(batch, consumer, states);
      }
    }
  }
}

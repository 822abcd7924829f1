package dev.ringwise.demo.recipes;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import javax.sql.DataSource;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;

/** Keeps the balance of each account in a database, and reads balances only from memory. */
public final class BalancesService {
  private volatile boolean isRunning = true;
  private volatile Pod pod;

  /**
   * Polls until the service has drained. The settings must have {@code enable.auto.commit=false}
   * and {@code ringwise.rebalance.pause=always}.
   */
  public void run(Map<String, Object> settings, String topic, DataSource database)
      throws SQLException {
    String group = (String) settings.get("group.id");
    var states = new PartitionStates<>(group, List.of(topic), new BalancesLoader(database));
    pod = new Pod(states);
    try (Consumer<String, String> consumer = pod.wrap(new KafkaConsumer<>(settings))) {
      consumer.subscribe(List.of(topic));
      while (isRunning) {
        for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(100))) {
          states.get(record).add(record, database);
        }
        consumer.commitSync();
      }
    }
  }

  /** Hands the partitions of a running service over, and then ends {@link #run}. */
  public CompletionStage<Void> stop(Duration timeout) {
    return pod.drain(timeout).thenRun(() -> isRunning = false);
  }
}

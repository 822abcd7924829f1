package dev.ringwise.demo.example;

import dev.ringwise.assignor.StateLoader;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;

/** Loads {@link Counts} from a changelog topic that has as many partitions as the input. */
public record CountsLoader(Map<String, Object> connection, String changelog)
    implements StateLoader<Counts> {
  @Override
  public Counts load(TopicPartition partition) {
    Counts counts = new Counts(new TopicPartition(changelog, partition.partition()), newReader());
    try {
      counts.readChangelog();
      return counts;
    } catch (RuntimeException e) {
      counts.reader.close();
      throw e;
    }
  }

  @Override
  public void catchUp(TopicPartition partition, Counts counts) {
    counts.readChangelog();
  }

  @Override
  public void close(TopicPartition partition, Counts counts) {
    counts.reader.close();
  }

  private Consumer<String, String> newReader() {
    Map<String, Object> settings = new HashMap<>(connection);
    // A fetch that waits for more records would hold up the next catch-up.
    settings.putAll(Map.of("auto.offset.reset", "earliest", "fetch.max.wait.ms", 0));
    return new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer());
  }
}

package dev.ringwise.demo.recipes;

import dev.ringwise.assignor.StateLoader;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;

/** Loads {@link Counts} from a changelog that is written in transactions. */
public final class CountsLoader implements StateLoader<Counts>, AutoCloseable {
  private final Admin admin;
  private final Map<String, Object> readerSettings;

  /** Takes the settings that any client needs to connect, those for TLS and SASL included. */
  public CountsLoader(Map<String, Object> connection) {
    admin = Admin.create(connection);
    readerSettings = new HashMap<>(connection);
    readerSettings.put("isolation.level", "read_committed");
    readerSettings.put("auto.offset.reset", "earliest");
    // A fetch that waits for more records would hold up the next catch-up.
    readerSettings.put("fetch.max.wait.ms", 10);
  }

  @Override
  public Counts load(TopicPartition partition) throws Exception {
    Counts counts =
        new Counts(
            new KafkaConsumer<>(
                readerSettings, new StringDeserializer(), new StringDeserializer()));
    try {
      counts.reader.assign(List.of(changelogOf(partition)));
      catchUp(partition, counts);
      return counts;
    } catch (Exception e) {
      counts.reader.close();
      throw e;
    }
  }

  @Override
  public void catchUp(TopicPartition partition, Counts counts) throws Exception {
    TopicPartition changelog = changelogOf(partition);
    var uncommitted = new ListOffsetsOptions(IsolationLevel.READ_UNCOMMITTED);
    var ends = admin.listOffsets(Map.of(changelog, OffsetSpec.latest()), uncommitted);
    long end = ends.partitionResult(changelog).get().offset();

    counts.reader.seek(changelog, counts.readUpTo);
    while (counts.readUpTo < end) {
      counts.reader.poll(Duration.ofMillis(20)).forEach(counts::restore);
      counts.readUpTo = counts.reader.position(changelog);
    }
  }

  @Override
  public void close(TopicPartition partition, Counts counts) {
    counts.reader.close();
  }

  @Override
  public void close() {
    admin.close();
  }

  private static TopicPartition changelogOf(TopicPartition partition) {
    return new TopicPartition(partition.topic() + "-changelog", partition.partition());
  }
}

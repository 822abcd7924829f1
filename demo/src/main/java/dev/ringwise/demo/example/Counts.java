package dev.ringwise.demo.example;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;

/**
 * The count of each key in one partition. Every change is written to a compacted changelog topic,
 * as a value such as "7 1042": the count, and the offset of the last record that is in the count.
 *
 * <p>A consumer that stalls until it is expelled can still write old counts. If that matters, write
 * the changelog in a transaction with {@code sendOffsetsToTransaction}.
 */
public final class Counts {
  private record Count(long value, long lastOffset) {}

  final Consumer<String, String> reader;

  private final Map<String, Count> byKey = new HashMap<>();
  private final TopicPartition changelog;
  private long readUpTo;

  Counts(TopicPartition changelog, Consumer<String, String> reader) {
    this.changelog = changelog;
    this.reader = reader;
    reader.assign(List.of(changelog));
  }

  /** Counts a record unless it is being read again, and returns what to write to the changelog. */
  public ProducerRecord<String, String> add(ConsumerRecord<String, String> record) {
    String key = Objects.requireNonNullElse(record.key(), "");
    Count count = byKey.getOrDefault(key, new Count(0, -1));
    if (record.offset() > count.lastOffset()) {
      count = new Count(count.value() + 1, record.offset());
      byKey.put(key, count);
    }
    return new ProducerRecord<>(
        changelog.topic(), changelog.partition(), key, count.value() + " " + count.lastOffset());
  }

  /** Reads the changelog to its present end, from where the last call that succeeded stopped. */
  void readChangelog() {
    reader.seek(changelog, readUpTo);
    long end = requireNonNull(reader.endOffsets(List.of(changelog)).get(changelog));
    while (reader.position(changelog) < end) {
      for (ConsumerRecord<String, String> record : reader.poll(Duration.ofMillis(100))) {
        String[] fields = record.value().split(" ", -1);
        byKey.put(record.key(), new Count(Long.parseLong(fields[0]), Long.parseLong(fields[1])));
      }
    }
    readUpTo = reader.position(changelog);
  }
}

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
 * The count of each key in one partition, as far as its changelog has been read. A changelog record
 * has the same key, and a value such as "7 1042": the count, and the offset of the last input
 * record that is in the count.
 */
final class Counts {
  private record Count(long value, long lastOffset) {}

  private final Map<String, Count> byKey = new HashMap<>();
  private final TopicPartition changelog;
  private long nextChangelogOffset;

  Counts(TopicPartition changelog) {
    this.changelog = changelog;
  }

  /** Reads the changelog from where the last call stopped to its present end. */
  Counts catchUp(Consumer<String, String> reader) {
    reader.assign(List.of(changelog));
    reader.seek(changelog, nextChangelogOffset);
    long end = requireNonNull(reader.endOffsets(List.of(changelog)).get(changelog));
    while (reader.position(changelog) < end) {
      for (ConsumerRecord<String, String> record : reader.poll(Duration.ofMillis(100))) {
        String[] fields = record.value().split(" ", -1);
        byKey.put(record.key(), new Count(Long.parseLong(fields[0]), Long.parseLong(fields[1])));
      }
    }
    nextChangelogOffset = reader.position(changelog);
    return this;
  }

  /**
   * Counts a record, and returns what to write to the changelog. One that is read again is not
   * counted twice.
   */
  ProducerRecord<String, String> add(ConsumerRecord<String, String> record) {
    String key = Objects.requireNonNullElse(record.key(), "");
    Count count = byKey.getOrDefault(key, new Count(0, -1));
    if (record.offset() > count.lastOffset()) {
      count = new Count(count.value() + 1, record.offset());
      byKey.put(key, count);
    }
    return new ProducerRecord<>(
        changelog.topic(), changelog.partition(), key, count.value() + " " + count.lastOffset());
  }
}

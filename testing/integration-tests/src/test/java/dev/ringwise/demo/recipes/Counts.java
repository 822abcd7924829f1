package dev.ringwise.demo.recipes;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * The count of each key in one partition. A value in the changelog is a count and the offset of the
 * last record in that count, such as "7 1042". Every record must have a key.
 */
public final class Counts {
  final Consumer<String, String> reader;
  long readUpTo;

  private final Map<String, Long> byKey = new HashMap<>();
  private long lastOffset = -1;

  Counts(Consumer<String, String> reader) {
    this.reader = reader;
  }

  /** Counts a record, and returns what to send: the change, and the service's output. */
  public List<ProducerRecord<String, String>> add(ConsumerRecord<String, String> record) {
    if (record.offset() <= lastOffset) {
      return List.of();
    }
    lastOffset = record.offset();
    long count = byKey.merge(record.key(), 1L, Long::sum);
    String change = count + " " + lastOffset;
    return List.of(
        new ProducerRecord<>(
            record.topic() + "-changelog", record.partition(), record.key(), change),
        new ProducerRecord<>(record.topic() + "-counts", record.key(), Long.toString(count)));
  }

  void restore(ConsumerRecord<String, String> change) {
    if (change.value() == null) {
      byKey.remove(change.key());
    } else {
      String[] fields = change.value().split(" ", -1);
      byKey.put(change.key(), Long.parseLong(fields[0]));
      lastOffset = Long.parseLong(fields[1]);
    }
  }
}

package dev.ringwise.growth.fence;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether the offsets between a commit and its fence hold any record. They hold none if they
 * are only transaction markers, aborted records, or records that compaction removed.
 *
 * <p>It reads with no group, and always as {@code read_committed}, since aborted records have no
 * order to keep. It remembers how far it has looked, so that a long aborted tail is read once.
 */
final class GapReader {
  private final Map<String, Object> settings;
  private final Map<TopicPartition, Gap> seen = new HashMap<>();
  private @Nullable KafkaConsumer<byte[], byte[]> reader;

  /** Offsets that hold no record, from one up to but not including another. */
  private static final class Gap {
    final long from;
    long until;
    boolean endsAtRecord;

    Gap(long from) {
      this.from = from;
      until = from;
    }
  }

  GapReader(Map<String, Object> connection) {
    settings = new HashMap<>(connection);
    settings.put("isolation.level", "read_committed");
    settings.put("auto.offset.reset", "earliest");
    settings.put("allow.auto.create.topics", false);
    settings.put("max.poll.records", 1);
    settings.put("max.partition.fetch.bytes", 128 << 10);
    settings.put("fetch.max.wait.ms", 10);
  }

  /** Returns false too if time runs out. The next call then goes on from where this one ended. */
  boolean isEmpty(TopicPartition partition, long from, long fence) {
    Gap gap =
        requireNonNull(
            seen.compute(
                partition,
                (p, known) ->
                    known != null && known.from <= from && from <= known.until
                        ? known
                        : new Gap(from)));
    if (!gap.endsAtRecord && gap.until < fence) {
      extend(gap, partition, fence);
    }
    return gap.until >= fence;
  }

  void close() {
    if (reader != null) {
      reader.close();
    }
  }

  private void extend(Gap gap, TopicPartition partition, long fence) {
    if (reader == null) {
      reader =
          new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    }
    reader.assign(List.of(partition));
    reader.seek(partition, gap.until);
    long deadline = System.nanoTime() + Fences.TIMEOUT.toNanos();
    while (!gap.endsAtRecord && gap.until < fence && System.nanoTime() - deadline < 0) {
      List<ConsumerRecord<byte[], byte[]>> next =
          reader.poll(Duration.ofMillis(100)).records(partition);
      gap.endsAtRecord = !next.isEmpty();
      gap.until = gap.endsAtRecord ? next.get(0).offset() : reader.position(partition);
    }
  }
}

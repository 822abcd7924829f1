package dev.ringwise.cli.producer;

import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Failure;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** The latest keyed records of each of a topic's partitions. Reading them joins no group. */
public final class Sample {
  /** Where keys are sparse, as after compaction, each look goes so many times further back. */
  private static final int WIDENING = 16;

  /** No further look is taken once so many records have been read for each that is wanted. */
  private static final int READS_EACH = 3;

  /** One record. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  public record Keyed(byte[] key, int partition, long timestamp, long offset) {}

  public final String topic;
  public final int partitions;
  public final List<Keyed> records = new ArrayList<>();

  /** Empty keys count too, because librdkafka scatters them. */
  public long keyless;

  private Sample(String topic, int partitions) {
    this.topic = topic;
    this.partitions = partitions;
  }

  /** Makes a sample of records that were read some other way. */
  public static Sample of(String topic, int partitions, List<Keyed> records) {
    Sample sample = new Sample(topic, partitions);
    sample.records.addAll(records);
    return sample;
  }

  public int distinctKeys() {
    return (int) records.stream().map(record -> ByteBuffer.wrap(record.key())).distinct().count();
  }

  /** Reads up to so many keyed records from each partition. */
  public static Sample read(Connection connection, String topic, int each) {
    return connection.with(
        admin -> {
          Sample sample = new Sample(topic, Connection.topic(admin, topic).partitions().size());
          Map<String, Object> settings = connection.properties();
          List.of(
                  "group.id",
                  "group.instance.id",
                  "group.protocol",
                  "group.remote.assignor",
                  "partition.assignment.strategy")
              .forEach(settings::remove);
          settings.putAll(
              Map.of(
                  "enable.auto.commit",
                  false,
                  "allow.auto.create.topics",
                  false,
                  "auto.offset.reset",
                  "earliest",
                  "isolation.level",
                  "read_uncommitted",
                  "fetch.max.wait.ms",
                  20,
                  // A record's headers keep its whole, decompressed value alive until the next
                  // poll.
                  "max.poll.records",
                  50,
                  "fetch.max.bytes",
                  8 << 20,
                  "default.api.timeout.ms",
                  (int) connection.timeout().toMillis()));
          try (KafkaConsumer<byte[], byte[]> consumer =
              new KafkaConsumer<>(settings, new ByteArrayDeserializer(), (name, value) -> null)) {
            sample.fill(consumer, each, connection.timeout());
          }
          return sample;
        });
  }

  private void fill(KafkaConsumer<byte[], byte[]> consumer, int each, Duration timeout) {
    List<TopicPartition> all =
        IntStream.range(0, partitions).mapToObj(p -> new TopicPartition(topic, p)).toList();
    Map<TopicPartition, Long> beginnings = consumer.beginningOffsets(all);
    Map<TopicPartition, Long> until = new HashMap<>(consumer.endOffsets(all));
    int[] found = new int[partitions];
    long[] reads = new long[partitions];
    for (long span = each; true; span *= WIDENING) {
      until
          .entrySet()
          .removeIf(
              end ->
                  end.getValue() <= beginnings.getOrDefault(end.getKey(), 0L)
                      || found[end.getKey().partition()] >= each
                      || reads[end.getKey().partition()] >= (long) each * READS_EACH);
      if (until.isEmpty()) {
        return;
      }
      consumer.assign(until.keySet());
      consumer.resume(until.keySet());
      Map<TopicPartition, Long> from = new HashMap<>();
      for (Map.Entry<TopicPartition, Long> end : until.entrySet()) {
        from.put(
            end.getKey(),
            Math.max(beginnings.getOrDefault(end.getKey(), 0L), end.getValue() - span));
      }
      from.forEach(consumer::seek);
      Map<Integer, Deque<Keyed>> latest = new TreeMap<>();
      readUpTo(
          consumer,
          until,
          timeout,
          record -> {
            reads[record.partition()]++;
            if (record.key() == null || record.key().length == 0) {
              keyless++;
              return;
            }
            Deque<Keyed> kept = latest.computeIfAbsent(record.partition(), p -> new ArrayDeque<>());
            kept.add(
                new Keyed(record.key(), record.partition(), record.timestamp(), record.offset()));
            if (kept.size() + found[record.partition()] > each) {
              kept.remove();
            }
          });
      latest.forEach((partition, kept) -> found[partition] += kept.size());
      latest.values().forEach(records::addAll);
      until.putAll(from);
    }
  }

  private void readUpTo(
      KafkaConsumer<byte[], byte[]> consumer,
      Map<TopicPartition, Long> until,
      Duration timeout,
      Consumer<ConsumerRecord<byte[], byte[]>> sink) {
    Map<TopicPartition, Long> left = new HashMap<>(until);
    for (long progressAt = System.nanoTime(); !left.isEmpty(); ) {
      ConsumerRecords<byte[], byte[]> polled = consumer.poll(Duration.ofMillis(50));
      for (TopicPartition partition : polled.partitions()) {
        polled.records(partition).stream()
            .filter(record -> record.offset() < left.getOrDefault(partition, 0L))
            .forEach(sink);
      }
      List<TopicPartition> done =
          left.keySet().stream()
              .filter(partition -> consumer.position(partition) >= left.getOrDefault(partition, 0L))
              .toList();
      consumer.pause(done);
      done.forEach(left::remove);
      progressAt = polled.isEmpty() && done.isEmpty() ? progressAt : System.nanoTime();
      if (System.nanoTime() - progressAt > timeout.toNanos()) {
        throw new Failure(
            "No records came from "
                + left.keySet().iterator().next()
                + " within "
                + timeout.toSeconds()
                + " s");
      }
    }
  }
}

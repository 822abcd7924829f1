package dev.ringwise.assignor.traffic;

import dev.ringwise.placement.Topic;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsResult.ListOffsetsResultInfo;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** The traffic of some partitions: their ends, less their first offsets stamped within a window. */
public final class Reading {
  /** No Kafka record is really this old. Such a timestamp is a placeholder, or counts seconds. */
  private static final long BEFORE_KAFKA = Instant.parse("2010-01-01T00:00:00Z").toEpochMilli();

  private final long takenAt = System.currentTimeMillis();
  private final Map<TopicPartition, ListOffsetsResultInfo> ends;
  private final Map<TopicPartition, Double> rates = new HashMap<>();

  /**
   * Asks the brokers.
   *
   * @param earlier shows whether records arrive that are stamped too long ago to be counted
   * @throws KafkaException if the records' timestamps do not say when they arrived
   */
  public Reading(Admin admin, List<Topic> topics, Duration window, @Nullable Reading earlier)
      throws ExecutionException, InterruptedException {
    List<TopicPartition> partitions = new ArrayList<>();
    topics.forEach(
        topic ->
            IntStream.range(0, topic.partitions())
                .forEach(p -> partitions.add(new TopicPartition(topic.name(), p))));
    long from = Math.max(0, takenAt - window.toMillis());
    ends = offsets(admin, partitions, OffsetSpec.latest());
    List<TopicPartition> silent = new ArrayList<>();
    offsets(admin, partitions, OffsetSpec.forTimestamp(from))
        .forEach(
            (partition, first) -> {
              long end = endOf(partition);
              if (first.timestamp() > takenAt + Math.max(window.toMillis(), 60_000)) {
                throw unusable(partition, "in the future");
              }
              if (first.offset() < 0
                  && earlier != null
                  && earlier.takenAt >= from
                  && end > earlier.endOf(partition)) {
                throw unusable(partition, "long before they arrive");
              }
              if (first.offset() < 0 && end > 0) {
                silent.add(partition);
              }
              rates.put(
                  partition,
                  first.offset() < 0
                      ? 0
                      : Math.max(0, end - first.offset()) * 1_000.0 / window.toMillis());
            });
    offsets(admin, silent, OffsetSpec.maxTimestamp())
        .forEach(
            (partition, newest) -> {
              if (newest.offset() >= 0 && newest.timestamp() < BEFORE_KAFKA) {
                throw unusable(partition, "before 2010");
              }
            });
  }

  /** Returns records a second by topic and partition, times each topic's cost. */
  public double[][] rates(List<Topic> topics, Map<String, Double> costs) {
    return topics.stream()
        .map(
            topic ->
                IntStream.range(0, topic.partitions())
                    .mapToDouble(
                        p ->
                            rates.getOrDefault(new TopicPartition(topic.name(), p), 0.0)
                                * costs.getOrDefault(topic.name(), 1.0))
                    .toArray())
        .toArray(double[][]::new);
  }

  private long endOf(TopicPartition partition) {
    ListOffsetsResultInfo end = ends.get(partition);
    return end == null ? Long.MAX_VALUE : end.offset();
  }

  private static Map<TopicPartition, ListOffsetsResultInfo> offsets(
      Admin admin, List<TopicPartition> partitions, OffsetSpec spec)
      throws ExecutionException, InterruptedException {
    return partitions.isEmpty()
        ? Map.of()
        : admin
            .listOffsets(partitions.stream().collect(Collectors.toMap(p -> p, p -> spec)))
            .all()
            .get();
  }

  private static KafkaException unusable(TopicPartition partition, String when) {
    return new KafkaException(
        "the records of "
            + partition
            + " are stamped "
            + when
            + "; message.timestamp.type=LogAppendTime on the topic would mend that");
  }
}

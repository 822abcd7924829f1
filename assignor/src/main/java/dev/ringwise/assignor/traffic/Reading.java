package dev.ringwise.assignor.traffic;

import dev.ringwise.placement.Topic;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsResult.ListOffsetsResultInfo;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** The traffic of some partitions: their ends, less their first offsets stamped within a window. */
public final class Reading {
  /** No Kafka record is really this old. Such a timestamp is a placeholder, or counts seconds. */
  private static final long BEFORE_KAFKA = Instant.parse("2010-01-01T00:00:00Z").toEpochMilli();

  /** Records whose time of arrival is unknown may be this part of the rest: too few to matter. */
  private static final double DOUBT = 0.05;

  private static final String BY_DURATION = "by_duration:";

  private final long takenAt;
  private final long window;
  private final Map<TopicPartition, ListOffsetsResultInfo> starts;
  private final Map<TopicPartition, ListOffsetsResultInfo> ends;

  /** How many records each partition stands for in one window. */
  private final Map<TopicPartition, Double> records = new HashMap<>();

  /**
   * Asks the brokers.
   *
   * @param earlier shows whether records arrive that are stamped too long ago to be counted
   * @throws KafkaException if many records' timestamps do not say when they arrived
   */
  public Reading(Admin admin, List<Topic> topics, Duration window, @Nullable Reading earlier)
      throws ExecutionException, InterruptedException {
    takenAt = System.currentTimeMillis();
    this.window = window.toMillis();
    List<TopicPartition> partitions = new ArrayList<>();
    topics.forEach(
        topic ->
            IntStream.range(0, topic.partitions())
                .forEach(p -> partitions.add(new TopicPartition(topic.name(), p))));
    long from = Math.max(0, takenAt - this.window);
    starts = offsets(admin, partitions, OffsetSpec.earliest());
    ends = offsets(admin, partitions, OffsetSpec.latest());
    List<TopicPartition> silent = new ArrayList<>();
    Map<String, Long> doubtful = new HashMap<>();
    offsets(admin, partitions, OffsetSpec.forTimestamp(from))
        .forEach(
            (partition, first) -> {
              long end = endOf(partition);
              if (first.timestamp() > takenAt + Math.max(this.window, 60_000)) {
                doubtful.put(partition + " are stamped in the future", end - first.offset());
              } else if (first.offset() >= 0) {
                records.put(partition, inAWindow(partition, first));
              } else if (earlier != null
                  && earlier.takenAt >= from
                  && end > earlier.endOf(partition)) {
                doubtful.put(
                    partition + " are stamped long before they arrive",
                    end - earlier.endOf(partition));
              } else if (end > startOf(partition)) {
                silent.add(partition);
              }
            });
    offsets(admin, silent, OffsetSpec.maxTimestamp())
        .forEach(
            (partition, newest) -> {
              if (newest.offset() >= 0 && newest.timestamp() < BEFORE_KAFKA) {
                doubtful.put(
                    partition + " are stamped before 2010", endOf(partition) - startOf(partition));
              }
            });
    if (doubtful.values().stream().mapToLong(count -> count).sum()
        > Math.max(ends.size(), DOUBT * total())) {
      throw new KafkaException(
          "the records of "
              + Collections.max(doubtful.entrySet(), Map.Entry.comparingByValue()).getKey()
              + "; message.timestamp.type=LogAppendTime on the topic would mend that");
    }
  }

  private Reading(Reading other) {
    takenAt = other.takenAt;
    window = other.window;
    starts = other.starts;
    ends = other.ends;
    records.putAll(other.records);
  }

  /**
   * Returns this reading with what waits behind a group's commits added.
   *
   * @param offsetReset {@code auto.offset.reset}, for partitions with no commit within the log
   */
  public Reading plusLag(Admin admin, String groupId, String offsetReset)
      throws ExecutionException, InterruptedException {
    Map<TopicPartition, OffsetAndMetadata> commits =
        admin.listConsumerGroupOffsets(groupId).partitionsToOffsetAndMetadata().get();
    Map<TopicPartition, ListOffsetsResultInfo> resets = resets(admin, offsetReset.trim());
    Reading sum = new Reading(this);
    for (TopicPartition partition : ends.keySet()) {
      OffsetAndMetadata commit = commits.get(partition);
      long end = endOf(partition);
      long reset = offsetIn(resets, partition, end);
      // A commit can be past the end, as that was read first.
      long next = commit != null && commit.offset() >= startOf(partition) ? commit.offset() : reset;
      sum.records.merge(partition, (double) Math.max(0, end - next), Double::sum);
    }
    return sum;
  }

  /**
   * Returns records a second by topic and partition, times each topic's cost. Fewer records than
   * partitions show no pattern, and count as silence.
   */
  public double[][] rates(List<Topic> topics, Map<String, Double> costs) {
    double perSecond = total() < ends.size() ? 0 : 1_000.0 / window;
    return topics.stream()
        .map(
            topic ->
                IntStream.range(0, topic.partitions())
                    .mapToDouble(
                        p ->
                            records.getOrDefault(new TopicPartition(topic.name(), p), 0.0)
                                * perSecond
                                * costs.getOrDefault(topic.name(), 1.0))
                    .toArray())
        .toArray(double[][]::new);
  }

  /**
   * If the log's first record is in the window, retention may have deleted others that were. The
   * pace of those that are left then stands for the window, up to all that were ever written.
   */
  private double inAWindow(TopicPartition partition, ListOffsetsResultInfo first) {
    long left = Math.max(0, endOf(partition) - first.offset());
    if (first.offset() > startOf(partition)) {
      return (double) left;
    }
    double atThatPace = (left - 1.0) * window / Math.max(1, takenAt - first.timestamp());
    return Math.max((double) left, Math.min(atThatPace, (double) left + first.offset()));
  }

  private Map<TopicPartition, ListOffsetsResultInfo> resets(Admin admin, String policy)
      throws ExecutionException, InterruptedException {
    if (policy.startsWith(BY_DURATION)) {
      long since = takenAt - Duration.parse(policy.substring(BY_DURATION.length())).toMillis();
      return offsets(admin, ends.keySet(), OffsetSpec.forTimestamp(Math.max(0, since)));
    }
    return policy.equalsIgnoreCase("earliest") ? starts : ends;
  }

  private double total() {
    return records.values().stream().mapToDouble(count -> count).sum();
  }

  private long startOf(TopicPartition partition) {
    return offsetIn(starts, partition, 0);
  }

  private long endOf(TopicPartition partition) {
    return offsetIn(ends, partition, Long.MAX_VALUE);
  }

  private static long offsetIn(
      Map<TopicPartition, ListOffsetsResultInfo> offsets,
      TopicPartition partition,
      long otherwise) {
    ListOffsetsResultInfo found = offsets.get(partition);
    return found == null || found.offset() < 0 ? otherwise : found.offset();
  }

  private static Map<TopicPartition, ListOffsetsResultInfo> offsets(
      Admin admin, Collection<TopicPartition> partitions, OffsetSpec spec)
      throws ExecutionException, InterruptedException {
    return partitions.isEmpty()
        ? Map.of()
        : admin
            .listOffsets(partitions.stream().collect(Collectors.toMap(p -> p, p -> spec)))
            .all()
            .get();
  }
}

package dev.ringwise.growth.fence;

import static java.util.Objects.requireNonNull;

import dev.ringwise.settings.GrowthStep;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsResult.ListOffsetsResultInfo;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.jspecify.annotations.Nullable;

/**
 * What a group must still commit before a growth step's new partitions may be read.
 *
 * <p>All that was sent before the step's instant has arrived by the end of the wait. So each old
 * partition's <em>fence</em> is its first offset stamped at or after that time, or else its end.
 * The group has passed a fence when no record lies between its committed offset and the fence. That
 * is not always the fence itself: a partition may end in transaction markers, or in records that
 * are aborted, compacted or expired.
 */
public final class Fences implements AutoCloseable {
  private static final int TIMEOUT_MS = 10_000;
  private static final Duration LONGEST_PROBE = Duration.ofSeconds(3);

  /** What would make the probe a member, or show it to the application's plug-ins. */
  private static final List<String> NOT_FOR_THE_PROBE =
      List.of(
          "group.id",
          "group.instance.id",
          "group.protocol",
          "group.remote.assignor",
          "partition.assignment.strategy",
          "interceptor.classes",
          "metric.reporters");

  private final String group;
  private final Duration wait;
  private final Map<String, Object> settings;

  /** By step: the fences that the group has not passed yet. */
  private final Map<GrowthStep, Map<TopicPartition, Long>> ahead = new HashMap<>();

  private @Nullable Admin admin;
  private @Nullable KafkaConsumer<byte[], byte[]> probe;

  /** Takes a consumer's settings, of which it uses the connection and {@code isolation.level}. */
  public Fences(Map<String, ?> configs, String group, Duration wait) {
    this.group = group;
    this.wait = wait;
    settings = new HashMap<>(configs);
    NOT_FOR_THE_PROBE.forEach(settings::remove);
    settings.putAll(
        Map.of(
            "client.id",
            "ringwise-gate-" + UUID.randomUUID(),
            "enable.auto.commit",
            false,
            "auto.offset.reset",
            "earliest",
            "allow.auto.create.topics",
            false,
            "max.poll.records",
            1,
            "max.partition.fetch.bytes",
            16_384,
            "fetch.min.bytes",
            1,
            "fetch.max.wait.ms",
            100,
            "request.timeout.ms",
            TIMEOUT_MS,
            "default.api.timeout.ms",
            TIMEOUT_MS));
  }

  /** Returns what the step's new partitions wait for, which is nothing once they may be read. */
  public List<String> waitingFor(GrowthStep step) throws ExecutionException, InterruptedException {
    Instant due = step.at.plus(wait);
    if (Instant.now().isBefore(due)) {
      return List.of("the time " + due);
    }
    Map<TopicPartition, Long> fences = ahead.get(step);
    if (fences == null) {
      // Found once, as an end moves on under traffic.
      fences = find(step, due);
      ahead.put(step, fences);
    }
    Map<TopicPartition, OffsetAndMetadata> committed =
        admin().listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata().get();
    List<String> waiting = new ArrayList<>();
    for (Map.Entry<TopicPartition, Long> fence : new ArrayList<>(fences.entrySet())) {
      OffsetAndMetadata commit = committed.get(fence.getKey());
      long from = commit == null ? 0 : commit.offset();
      // One record that must still be read keeps the gate shut, so the others need no probe yet.
      if (from >= fence.getValue()
          || (waiting.isEmpty() && isEmptyBetween(fence.getKey(), from, fence.getValue()))) {
        fences.remove(fence.getKey());
      } else {
        waiting.add(
            fence.getKey()
                + " up to offset "
                + fence.getValue()
                + " (committed: "
                + (commit == null ? "none" : from)
                + ")");
      }
    }
    return waiting;
  }

  /** Disconnects. A later call connects again. */
  @Override
  public void close() {
    try (KafkaConsumer<byte[], byte[]> unused = probe) {
      if (admin != null) {
        admin.close(Duration.ZERO);
      }
    } finally {
      admin = null;
      probe = null;
    }
  }

  private Map<TopicPartition, Long> find(GrowthStep step, Instant due)
      throws ExecutionException, InterruptedException {
    List<TopicPartition> old =
        IntStream.range(0, step.from)
            .mapToObj(p -> new TopicPartition(step.topic, p))
            .collect(Collectors.toList());
    // Both count records of open transactions, which a consumer's own view would leave out.
    Map<TopicPartition, ListOffsetsResultInfo> ends = offsets(old, OffsetSpec.latest());
    Map<TopicPartition, ListOffsetsResultInfo> stamped =
        offsets(old, OffsetSpec.forTimestamp(due.toEpochMilli()));
    Map<TopicPartition, Long> fences = new LinkedHashMap<>();
    for (TopicPartition partition : old) {
      ListOffsetsResultInfo first = requireNonNull(stamped.get(partition));
      // A stamp from the future says nothing of when its record was sent.
      boolean usable = first.offset() >= 0 && first.timestamp() <= System.currentTimeMillis();
      fences.put(partition, (usable ? first : requireNonNull(ends.get(partition))).offset());
    }
    return fences;
  }

  private boolean isEmptyBetween(TopicPartition partition, long from, long fence) {
    if (probe == null) {
      probe =
          new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    }
    probe.assign(List.of(partition));
    probe.seek(partition, from);
    for (long end = System.nanoTime() + LONGEST_PROBE.toNanos(); end - System.nanoTime() > 0; ) {
      List<ConsumerRecord<byte[], byte[]>> records =
          probe.poll(Duration.ofMillis(100)).records(partition);
      if (!records.isEmpty()) {
        return records.get(0).offset() >= fence;
      }
      if (probe.position(partition) >= fence) {
        return true;
      }
    }
    return false;
  }

  private Map<TopicPartition, ListOffsetsResultInfo> offsets(
      List<TopicPartition> partitions, OffsetSpec spec)
      throws ExecutionException, InterruptedException {
    return admin()
        .listOffsets(partitions.stream().collect(Collectors.toMap(p -> p, p -> spec)))
        .all()
        .get();
  }

  private Admin admin() {
    if (admin == null) {
      admin = Admin.create(settings);
    }
    return admin;
  }
}

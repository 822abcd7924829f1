package dev.ringwise.growth.fence;

import static java.util.Objects.requireNonNull;
import static org.apache.kafka.common.IsolationLevel.READ_COMMITTED;
import static org.apache.kafka.common.IsolationLevel.READ_UNCOMMITTED;

import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.ListOffsetsResult;
import org.apache.kafka.clients.admin.ListOffsetsResult.ListOffsetsResultInfo;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;

/**
 * What a group must still commit before a growth step's new partitions may be read.
 *
 * <p>All that was sent before the step's instant has arrived by the end of the wait. So an old
 * partition's <em>fence</em> is its end at the first check after that, or its first record stamped
 * over an hour later if that comes first. From 4.0 brokers refuse a stamp that is further ahead
 * than an hour, so a fence stops moving. The group has passed a fence when no record lies between
 * its commit and the fence.
 */
public final class Fences implements AutoCloseable {
  /** Stands for a fence that has not been found yet. It lies beyond all offsets. */
  public static final long UNKNOWN = Long.MAX_VALUE;

  /** How long one question to the brokers may take. */
  static final Duration TIMEOUT = Duration.ofSeconds(10);

  /** What to do about a gate that stays shut. */
  public static final String CURE =
      "It opens once the group has committed those offsets. For an idle partition with no commit, have its owner commit its position, or set an offset with kafka-consumer-groups.sh while the group is stopped.";

  private static final Duration STAMPED_AHEAD = Duration.ofHours(1);

  private final String group;
  private final Duration wait;
  private final Map<String, Object> connection;
  private final GapReader gaps;
  private @Nullable Admin admin;

  /** Takes a consumer's settings, of which it uses only the connection. */
  public Fences(Map<String, ?> configs, String group, Duration wait) {
    this.group = group;
    this.wait = wait;
    connection = new Settings(configs).forAdmin("gate", (int) TIMEOUT.toMillis());
    gaps = new GapReader(connection);
  }

  /** Returns the text of the failure behind an exception from this class. */
  public static String causeOf(Exception e) {
    return Objects.toString(e.getCause(), e.toString());
  }

  /** Returns what the step's new partitions wait for, which is nothing once they may be read. */
  public List<String> waitingFor(GrowthStep step) throws ExecutionException, InterruptedException {
    return isDue(step)
        ? List.copyOf(behind(step, new HashMap<>()).values())
        : List.of(timeOf(step));
  }

  /** Returns whether a step's wait is over. Before that it has no fences. */
  public boolean isDue(GrowthStep step) {
    return !Instant.now().isBefore(step.at.plus(wait));
  }

  /** Says when a step's wait is over. */
  public String timeOf(GrowthStep step) {
    return "the time " + step.at.plus(wait);
  }

  /** Adds the fences of some old partitions to those that are known, as far as brokers answer. */
  public void find(GrowthStep step, Collection<TopicPartition> old, Map<TopicPartition, Long> known)
      throws InterruptedException {
    List<TopicPartition> missing = new ArrayList<>(old);
    missing.removeIf(known::containsKey);
    // This end counts the records of open transactions too.
    Map<TopicPartition, Long> ends = offsets(missing, OffsetSpec.latest(), READ_UNCOMMITTED);
    Instant later = step.at.plus(wait).plus(STAMPED_AHEAD);
    answers(ends.keySet(), stamped(later), READ_UNCOMMITTED)
        .forEach(
            (partition, first) -> {
              // A stamp that is still in the future says nothing of when its record was sent.
              boolean isFence =
                  first.offset() >= 0 && first.timestamp() <= System.currentTimeMillis();
              long end = requireNonNull(ends.get(partition));
              known.put(partition, isFence ? Math.min(end, first.offset()) : end);
            });
  }

  /** Returns the old partitions whose fences the group has not passed, and what each waits for. */
  public Map<TopicPartition, String> behind(GrowthStep step, Map<TopicPartition, Long> known)
      throws ExecutionException, InterruptedException {
    Map<TopicPartition, Long> commits = commits();
    if (hasReadMovedKeys(step, commits)) {
      return Map.of();
    }
    List<TopicPartition> old =
        IntStream.range(0, step.from)
            .mapToObj(p -> new TopicPartition(step.topic, p))
            .collect(Collectors.toList());
    return behind(step, old, known, commits);
  }

  /**
   * Returns those of some old partitions whose fences the group has passed, which is none until the
   * step is due. Each is judged by its own commit, whatever the group has read of new partitions.
   */
  public Set<TopicPartition> passed(
      GrowthStep step, Collection<TopicPartition> old, Map<TopicPartition, Long> known)
      throws ExecutionException, InterruptedException {
    if (old.isEmpty() || !isDue(step)) {
      return Set.of();
    }
    Set<TopicPartition> passed = new HashSet<>(old);
    passed.removeAll(behind(step, old, known, commits()).keySet());
    return passed;
  }

  /** Disconnects. */
  @Override
  public void close() {
    gaps.close();
    if (admin != null) {
      admin.close(Duration.ZERO);
    }
  }

  private Map<TopicPartition, String> behind(
      GrowthStep step,
      Collection<TopicPartition> asked,
      Map<TopicPartition, Long> known,
      Map<TopicPartition, Long> commits)
      throws InterruptedException {
    find(step, asked, known);
    List<TopicPartition> old = new ArrayList<>(asked);
    old.removeIf(p -> commits.getOrDefault(p, 0L) >= known.getOrDefault(p, UNKNOWN));
    List<TopicPartition> fenced =
        old.stream().filter(known::containsKey).collect(Collectors.toList());
    Map<TopicPartition, Long> starts = offsets(fenced, OffsetSpec.earliest(), READ_UNCOMMITTED);
    Map<TopicPartition, Long> stable =
        offsets(starts.keySet(), OffsetSpec.latest(), READ_COMMITTED);
    Map<TopicPartition, String> behind = new LinkedHashMap<>();
    for (TopicPartition partition : old) {
      Long commit = commits.get(partition);
      long fence = known.getOrDefault(partition, UNKNOWN);
      long from = Math.max(starts.getOrDefault(partition, 0L), commit == null ? 0 : commit);
      if (!stable.containsKey(partition)) {
        behind.put(partition, "an answer from the leader of " + partition);
      } else if (from < fence
          && (stable.get(partition) < fence || !gaps.isEmpty(partition, from, fence))) {
        behind.put(
            partition,
            partition
                + " up to offset "
                + fence
                + " (committed: "
                + Objects.toString(commit, "none")
                + ")");
      }
    }
    return behind;
  }

  /**
   * A group that has committed a new partition's record from after the instant was let through
   * before. One such partition is proof, so this does not wait for others that have no leader.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // Every answer, good or bad, is counted.
  private boolean hasReadMovedKeys(GrowthStep step, Map<TopicPartition, Long> commits)
      throws ExecutionException, InterruptedException {
    List<TopicPartition> read =
        commits.keySet().stream().filter(step::isNew).collect(Collectors.toList());
    CompletableFuture<Boolean> found = new CompletableFuture<>();
    AtomicInteger unanswered = new AtomicInteger(read.size());
    ask(read, stamped(step.at), READ_UNCOMMITTED)
        .forEach(
            (partition, answer) ->
                answer.whenComplete(
                    (first, failure) -> {
                      if (failure == null
                          && first.offset() >= 0
                          && first.offset() < commits.getOrDefault(partition, 0L)) {
                        found.complete(true);
                      } else if (unanswered.decrementAndGet() == 0) {
                        found.complete(false);
                      }
                    }));
    return !read.isEmpty() && found.get();
  }

  private Map<TopicPartition, Long> commits() throws ExecutionException, InterruptedException {
    Map<TopicPartition, Long> commits = new HashMap<>();
    admin()
        .listConsumerGroupOffsets(group)
        .partitionsToOffsetAndMetadata()
        .get()
        .forEach(
            (partition, commit) -> commits.put(partition, commit == null ? -1 : commit.offset()));
    commits.values().removeIf(offset -> offset < 0);
    return commits;
  }

  private Map<TopicPartition, Long> offsets(
      Collection<TopicPartition> partitions, OffsetSpec spec, IsolationLevel level)
      throws InterruptedException {
    return answers(partitions, spec, level).entrySet().stream()
        .collect(Collectors.toMap(Map.Entry::getKey, answer -> answer.getValue().offset()));
  }

  /** Leaves out a partition whose leader does not answer. */
  private Map<TopicPartition, ListOffsetsResultInfo> answers(
      Collection<TopicPartition> partitions, OffsetSpec spec, IsolationLevel level)
      throws InterruptedException {
    Map<TopicPartition, ListOffsetsResultInfo> offsets = new HashMap<>();
    for (Map.Entry<TopicPartition, KafkaFuture<ListOffsetsResultInfo>> each :
        ask(partitions, spec, level).entrySet()) {
      try {
        offsets.put(each.getKey(), each.getValue().get());
      } catch (ExecutionException e) {
        if (!(e.getCause() instanceof RetriableException)) {
          throw new KafkaException(e.getCause());
        }
      }
    }
    return offsets;
  }

  private Map<TopicPartition, KafkaFuture<ListOffsetsResultInfo>> ask(
      Collection<TopicPartition> partitions, OffsetSpec spec, IsolationLevel level) {
    if (partitions.isEmpty()) {
      return Map.of();
    }
    ListOffsetsResult result =
        admin()
            .listOffsets(
                partitions.stream().collect(Collectors.toMap(p -> p, p -> spec)),
                new ListOffsetsOptions(level));
    return partitions.stream().collect(Collectors.toMap(p -> p, result::partitionResult));
  }

  private static OffsetSpec stamped(Instant from) {
    return OffsetSpec.forTimestamp(from.toEpochMilli());
  }

  private Admin admin() {
    if (admin == null) {
      admin = Admin.create(connection);
    }
    return admin;
  }
}

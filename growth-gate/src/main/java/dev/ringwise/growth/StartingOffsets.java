package dev.ringwise.growth;

import static java.util.Objects.requireNonNull;

import dev.ringwise.settings.GrowthStep;
import dev.ringwise.settings.Settings;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/**
 * Decides where a growing topic's partitions start when the group has committed nothing for them
 * and {@code auto.offset.reset} would skip ahead.
 *
 * <p>A new partition of a running group starts at its beginning, since its records belong to keys
 * that the group was reading. Any other starts where Kafka says. The starting offsets are
 * committed, as otherwise nobody could tell the records that it skipped from records that are still
 * being worked on.
 */
final class StartingOffsets {
  private final Consumer<?, ?> consumer;
  private final Map<String, List<GrowthStep>> steps;
  private final boolean skipsAhead;
  private final Instant started = Instant.now();
  private final Set<TopicPartition> undecided = new HashSet<>();
  private final Set<TopicPartition> soughtByApplication = new HashSet<>();
  private final Set<TopicPartition> uncommitted = new HashSet<>();

  StartingOffsets(Consumer<?, ?> consumer, Settings settings, Map<String, List<GrowthStep>> steps) {
    this.consumer = consumer;
    this.steps = steps;
    skipsAhead =
        !List.of("earliest", "none")
            .contains(settings.text("auto.offset.reset").toLowerCase(Locale.ROOT));
  }

  void expect(Collection<TopicPartition> assigned) {
    assigned.stream()
        .filter(partition -> skipsAhead && steps.containsKey(partition.topic()))
        .forEach(undecided::add);
  }

  void forget(Collection<TopicPartition> gone) {
    for (Set<TopicPartition> set : List.of(undecided, soughtByApplication, uncommitted)) {
      gone.forEach(set::remove);
    }
  }

  /** Leaves the position of these partitions to the application. */
  void sought(Collection<TopicPartition> partitions) {
    partitions.stream().filter(undecided::contains).forEach(soughtByApplication::add);
  }

  boolean isIdle() {
    return undecided.isEmpty() && uncommitted.isEmpty();
  }

  /** Seeks. If the brokers cannot be asked this throws, and the next call tries again. */
  void decide() {
    if (undecided.isEmpty()) {
      return;
    }
    Set<TopicPartition> asked = new HashSet<>(undecided);
    undecided.stream()
        .map(TopicPartition::topic)
        .distinct()
        .forEach(
            topic ->
                IntStream.range(0, stepsOf(topic).get(0).from)
                    .forEach(p -> asked.add(new TopicPartition(topic, p))));
    Map<TopicPartition, OffsetAndMetadata> committed = new HashMap<>(consumer.committed(asked));
    committed.values().removeIf(Objects::isNull);
    Set<String> read =
        committed.keySet().stream().map(TopicPartition::topic).collect(Collectors.toSet());
    undecided.removeAll(committed.keySet());
    for (TopicPartition partition : undecided) {
      Optional<GrowthStep> madeBy =
          stepsOf(partition.topic()).stream()
              .filter(step -> step.from <= partition.partition())
              .reduce((earlier, later) -> later);
      if (madeBy.isPresent()
          && !soughtByApplication.contains(partition)
          && (read.contains(partition.topic()) || started.isBefore(madeBy.get().at))) {
        consumer.seekToBeginning(List.of(partition));
      }
    }
    uncommitted.addAll(undecided);
    undecided.clear();
    soughtByApplication.clear();
  }

  /**
   * Commits the starting offsets, once the application has had its say and before any record is
   * read.
   */
  void commit() {
    if (!uncommitted.isEmpty()) {
      consumer.commitAsync(
          uncommitted.stream()
              .collect(Collectors.toMap(p -> p, p -> new OffsetAndMetadata(consumer.position(p)))),
          null);
      uncommitted.clear();
    }
  }

  private List<GrowthStep> stepsOf(String topic) {
    return requireNonNull(steps.get(topic));
  }
}

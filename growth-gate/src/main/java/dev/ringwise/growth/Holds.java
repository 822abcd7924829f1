package dev.ringwise.growth;

import dev.ringwise.settings.GrowthStep;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps new partitions paused while their step is shut. The application sees only its own pauses.
 *
 * <p>A step is shut until the group has passed its fences. Commits say nothing of an old partition
 * that the application has sought on, so it is also shut until this consumer has read that one up
 * to its fence again.
 */
final class Holds {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);

  private final Consumer<?, ?> consumer;
  private final List<GrowthStep> steps;
  private final Watcher watcher;
  private final Set<TopicPartition> assigned = new HashSet<>();
  private final Set<TopicPartition> held = new HashSet<>();
  private final Set<TopicPartition> pausedByApplication = new HashSet<>();

  /** By step: the old partitions that were sought on, and may be before their fences. */
  private final Map<GrowthStep, Set<TopicPartition>> rewound = new HashMap<>();

  private final Set<GrowthStep> warnedOf = new HashSet<>();

  Holds(Consumer<?, ?> consumer, List<GrowthStep> steps, Watcher watcher) {
    this.consumer = consumer;
    this.steps = steps;
    this.watcher = watcher;
  }

  /** Runs before the first record of these partitions can be fetched. */
  void admit(Collection<TopicPartition> partitions) {
    assigned.addAll(partitions);
    apply();
    watch();
  }

  void forget(Collection<TopicPartition> partitions) {
    for (TopicPartition partition : partitions) {
      assigned.remove(partition);
      held.remove(partition);
      pausedByApplication.remove(partition);
      rewound.values().forEach(old -> old.remove(partition));
    }
    watch();
  }

  void sought(Collection<TopicPartition> partitions) {
    for (GrowthStep step : steps) {
      partitions.stream()
          .filter(partition -> step.topic.equals(partition.topic()) && !isNew(step, partition))
          .forEach(partition -> rewound.computeIfAbsent(step, s -> new HashSet<>()).add(partition));
    }
    apply();
  }

  /** Runs before a poll, when the application is done with the records of the last one. */
  void review() {
    rewound.forEach(
        (step, old) -> {
          old.removeIf(p -> Positions.of(consumer, p).orElse(-1) >= watcher.fence(step, p));
          old.stream()
              .filter(
                  p ->
                      watcher.fence(step, p) != Long.MAX_VALUE
                          && Positions.of(consumer, p).isPresent())
              .forEach(p -> warnIfShared(step, p));
        });
    apply();
  }

  void paused(Collection<TopicPartition> partitions) {
    pausedByApplication.addAll(partitions);
  }

  void resume(Collection<TopicPartition> partitions) {
    consumer.resume(without(partitions, held));
    partitions.forEach(pausedByApplication::remove);
  }

  Set<TopicPartition> pausedByApplication() {
    return without(consumer.paused(), without(held, pausedByApplication));
  }

  private void apply() {
    Set<TopicPartition> shut = new HashSet<>();
    for (GrowthStep step : steps) {
      if (!watcher.isOpen(step) || !rewound.getOrDefault(step, Set.of()).isEmpty()) {
        assigned.stream().filter(partition -> isNew(step, partition)).forEach(shut::add);
      }
    }
    if (!shut.equals(held)) {
      Set<TopicPartition> resumed = without(without(held, shut), pausedByApplication);
      resumed.retainAll(consumer.assignment());
      consumer.resume(resumed);
      consumer.pause(without(shut, held));
      held.clear();
      held.addAll(shut);
      watch();
    }
  }

  private void watch() {
    Set<String> topics = assigned.stream().map(TopicPartition::topic).collect(Collectors.toSet());
    watcher.watch(
        steps.stream().filter(step -> topics.contains(step.topic)).collect(Collectors.toList()),
        held);
  }

  private void warnIfShared(GrowthStep step, TopicPartition old) {
    if (!warnedOf.contains(step)
        && !IntStream.range(step.from, step.to)
            .allMatch(p -> assigned.contains(new TopicPartition(step.topic, p)))) {
      warnedOf.add(step);
      LOG.warn(
          "The application has sought back on {}. The members that hold the new partitions of {} cannot know that, so keys that moved may be read out of order. To read a topic again in order, reset the group's offsets while it is stopped.",
          old,
          step);
    }
  }

  private static boolean isNew(GrowthStep step, TopicPartition partition) {
    return step.topic.equals(partition.topic()) && partition.partition() >= step.from;
  }

  static Set<TopicPartition> without(Collection<TopicPartition> some, Set<TopicPartition> others) {
    return some.stream()
        .filter(partition -> !others.contains(partition))
        .collect(Collectors.toCollection(HashSet::new));
  }
}

package dev.ringwise.growth;

import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import dev.ringwise.settings.spelling.Spelling;
import dev.ringwise.settings.wrapper.ConsumerWrapper;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells the gate's parts what the application does with its consumer. */
final class GatedConsumer extends ConsumerWrapper {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);

  private final Set<String> growing;
  private final Watcher watcher;
  private final Holds holds;
  private final StartingOffsets starts;
  private final Set<String> topicsSeen = new HashSet<>();

  GatedConsumer(
      Consumer<?, ?> consumer,
      String group,
      List<GrowthStep> steps,
      Duration wait,
      Supplier<Fences> newFences) {
    super(consumer);
    growing = steps.stream().map(step -> step.topic).collect(Collectors.toSet());
    watcher = new Watcher(group, newFences);
    starts = new StartingOffsets(consumer, steps, wait);
    holds = new Holds(consumer, steps, wait, watcher);
  }

  @Override
  protected ConsumerRecords<?, ?> pollSlice(long deadline, RealPoll real) throws Throwable {
    starts.review();
    holds.review();
    pause();
    ConsumerRecords<?, ?> records = real.until(deadline);
    holds.delivered(records);
    return records;
  }

  @Override
  protected @Nullable Object intercept(Method method, Object[] arguments) throws Throwable {
    switch (method.getName()) {
      case "seek":
      case "seekToBeginning":
      case "seekToEnd":
        call(method, arguments);
        starts.forget(targetsOfSeek(arguments[0]));
        targetsOfSeek(arguments[0]).forEach(p -> holds.sought(p, offsetOfSeek(method, arguments)));
        pause();
        return null;
      case "commitSync":
      case "commitAsync":
        noteCommit(arguments);
        return call(method, arguments);
      case "close":
        try {
          return call(method, arguments);
        } finally {
          watcher.close();
        }
      default:
        return call(method, arguments);
    }
  }

  @Override
  protected void assigned(Collection<TopicPartition> partitions) {
    starts.admit(partitions);
    holds.admit(partitions);
    pause();
    partitions.stream()
        .map(TopicPartition::topic)
        .filter(topicsSeen::add)
        .forEach(this::warnOfNearMisses);
  }

  @Override
  protected void released(Collection<TopicPartition> partitions, boolean lost) {
    starts.forget(partitions);
    holds.forget(partitions);
  }

  @Override
  protected void roleChanged(boolean wantsGroup, Set<TopicPartition> added) {
    assigned(added);
  }

  private void pause() {
    Set<TopicPartition> paused = new HashSet<>(holds.shut());
    paused.addAll(starts.undecided());
    pauses.holdOnly(paused);
  }

  private void warnOfNearMisses(String topic) {
    for (String named : growing) {
      if (!growing.contains(topic) && Spelling.isNear(named, topic)) {
        LOG.warn(
            "{} names topic {} but not {}. If {} was meant, its keys may be read out of order.",
            Settings.GROW,
            named,
            topic,
            topic);
      }
    }
  }

  private void noteCommit(Object[] arguments) {
    if (arguments.length > 0 && arguments[0] instanceof Map) {
      ((Map<?, ?>) arguments[0])
          .forEach(
              (partition, commit) -> holds.committed((TopicPartition) partition, offsetOf(commit)));
    } else {
      holds.committedAll();
    }
  }

  /** Kafka looks a partition's ends up later, so these count as before and beyond all offsets. */
  private static long offsetOfSeek(Method method, Object[] arguments) {
    if (method.getName().equals("seek")) {
      return offsetOf(arguments[1]);
    }
    return method.getName().equals("seekToEnd") ? Long.MAX_VALUE : -1;
  }

  private static long offsetOf(Object offset) {
    return offset instanceof Long ? (Long) offset : ((OffsetAndMetadata) offset).offset();
  }

  /** To Kafka, an empty collection means all partitions. */
  private Collection<TopicPartition> targetsOfSeek(Object argument) {
    if (argument instanceof TopicPartition) {
      return List.of((TopicPartition) argument);
    }
    return partitions(argument).isEmpty() ? consumer.assignment() : partitions(argument);
  }
}

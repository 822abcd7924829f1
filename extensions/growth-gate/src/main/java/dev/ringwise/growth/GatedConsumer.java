package dev.ringwise.growth;

import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.GrowthStep;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.Spelling;
import dev.ringwise.settings.wrapper.ConsumerWrapper;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecords;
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

  /** When the poll that is running must return, so that a rebalance listener waits no longer. */
  private long deadline = System.nanoTime();

  private boolean isFlowing;

  GatedConsumer(
      Consumer<?, ?> consumer,
      String group,
      List<GrowthStep> steps,
      Duration wait,
      Supplier<Fences> newFences) {
    super(consumer);
    growing = steps.stream().map(step -> step.topic).collect(Collectors.toSet());
    watcher = new Watcher(group, newFences);
    holds = new Holds(consumer, steps, wait, watcher);
    starts = new StartingOffsets(consumer, steps, wait, newFences);
  }

  @Override
  protected ConsumerRecords<?, ?> pollSlice(long deadline, RealPoll real) throws Throwable {
    this.deadline = deadline;
    // Time is spent on waiting for an answer only while other partitions have nothing to deliver.
    starts.decideBy(isFlowing ? System.nanoTime() : deadline);
    holds.review();
    // In a longer poll, the consumer could find a position for an undecided partition and commit
    // it.
    ConsumerRecords<?, ?> records = real.until(starts.isDecided() ? deadline : System.nanoTime());
    isFlowing = !records.isEmpty();
    holds.delivered(records);
    return records;
  }

  @Override
  protected @Nullable Object intercept(Method method, Object[] arguments) throws Throwable {
    switch (method.getName()) {
      case "subscribe":
        starts.admit(List.of());
        return call(
            Consumer.class.getMethod(
                "subscribe", method.getParameterTypes()[0], ConsumerRebalanceListener.class),
            arguments[0],
            new Listener(arguments.length > 1 ? (ConsumerRebalanceListener) arguments[1] : null));
      case "assign":
      case "unsubscribe":
        Set<TopicPartition> before = new HashSet<>(consumer.assignment());
        call(method, arguments);
        Set<TopicPartition> after = new HashSet<>(consumer.assignment());
        forget(Holds.without(before, after));
        admit(Holds.without(after, before));
        return null;
      case "seek":
      case "seekToBeginning":
      case "seekToEnd":
        call(method, arguments);
        starts.forget(targetsOfSeek(arguments[0]));
        holds.sought(targetsOfSeek(arguments[0]));
        return null;
      case "position":
        return position(method, arguments);
      case "commitSync":
      case "commitAsync":
        if (arguments.length == 0 || !(arguments[0] instanceof Map)) {
          starts.decideBy(System.nanoTime());
        }
        return call(method, arguments);
      case "pause":
        call(method, arguments);
        holds.paused(partitions(arguments[0]));
        return null;
      case "resume":
        holds.resume(partitions(arguments[0]));
        return null;
      case "paused":
        return holds.pausedByApplication();
      case "close":
        starts.close();
        try {
          return call(method, arguments);
        } finally {
          watcher.close();
        }
      default:
        return call(method, arguments);
    }
  }

  /** The first call fixes the position. If the gate then seeks, the application is told of that. */
  private @Nullable Object position(Method method, Object[] arguments) throws Throwable {
    starts.decideBy(System.nanoTime());
    Object position = call(method, arguments);
    return starts.decideBy(System.nanoTime()) ? call(method, arguments) : position;
  }

  private void admit(Collection<TopicPartition> partitions) {
    starts.admit(partitions);
    holds.admit(partitions);
    partitions.stream()
        .map(TopicPartition::topic)
        .filter(topicsSeen::add)
        .forEach(this::warnOfNearMisses);
  }

  private void forget(Collection<TopicPartition> partitions) {
    starts.forget(partitions);
    holds.forget(partitions);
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

  /** To Kafka, an empty collection means all partitions. */
  private Collection<TopicPartition> targetsOfSeek(Object argument) {
    if (argument instanceof TopicPartition) {
      return List.of((TopicPartition) argument);
    }
    return partitions(argument).isEmpty() ? consumer.assignment() : partitions(argument);
  }

  @SuppressWarnings("unchecked")
  private static Collection<TopicPartition> partitions(Object argument) {
    return (Collection<TopicPartition>) argument;
  }

  /** Keeps the gate in step with rebalances, whatever the application's own listener throws. */
  private final class Listener implements ConsumerRebalanceListener {
    private final @Nullable ConsumerRebalanceListener application;

    Listener(@Nullable ConsumerRebalanceListener application) {
      this.application = application;
    }

    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
      admit(partitions);
      try {
        if (application != null) {
          application.onPartitionsAssigned(partitions);
        }
      } finally {
        // The poll goes on from here, and the application's listener may have taken minutes.
        starts.decideBy(deadline);
        holds.apply();
      }
    }

    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
      release(partitions, listener -> listener.onPartitionsRevoked(partitions));
    }

    @Override
    public void onPartitionsLost(Collection<TopicPartition> partitions) {
      release(partitions, listener -> listener.onPartitionsLost(partitions));
    }

    private void release(
        Collection<TopicPartition> partitions,
        java.util.function.Consumer<ConsumerRebalanceListener> tell) {
      try {
        Optional.ofNullable(application).ifPresent(tell);
      } finally {
        forget(partitions);
      }
    }
  }
}

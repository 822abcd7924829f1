package dev.ringwise.growth;

import static java.util.Objects.requireNonNull;

import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.GrowthStep;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.Spelling;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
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
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Passes every call on to a consumer, and tells the gate's parts. Runs on the consumer's thread.
 */
final class GatedConsumer implements InvocationHandler {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);

  /** A long poll is cut into slices, so that partitions resume soon after the gate opens. */
  private static final Duration SLICE = Duration.ofMillis(250);

  private final Consumer<?, ?> consumer;
  private final Set<String> growing;
  private final Watcher watcher;
  private final Holds holds;
  private final Positions positions;
  private final StartingOffsets starts;
  private final Set<String> topicsSeen = new HashSet<>();

  GatedConsumer(
      Consumer<?, ?> consumer, String group, List<GrowthStep> steps, Supplier<Fences> newFences) {
    this.consumer = consumer;
    growing = steps.stream().map(step -> step.topic).collect(Collectors.toSet());
    watcher = new Watcher(group, newFences);
    holds = new Holds(consumer, steps, watcher);
    positions = new Positions(consumer);
    starts = new StartingOffsets(consumer, steps, positions, newFences);
  }

  @Override
  @SuppressWarnings("ReferenceEquality")
  public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] given)
      throws Throwable {
    Object[] arguments = given == null ? new Object[0] : given;
    switch (method.getName()) {
      case "poll":
        return poll(method, arguments[0]);
      case "subscribe":
        starts.start();
        Method withListener =
            Consumer.class.getMethod(
                "subscribe", method.getParameterTypes()[0], ConsumerRebalanceListener.class);
        return call(
            withListener,
            arguments[0],
            new Listener(arguments.length > 1 ? (ConsumerRebalanceListener) arguments[1] : null));
      case "assign":
      case "unsubscribe":
        starts.start();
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
        sought(targetsOfSeek(arguments[0]));
        return null;
      case "position":
        starts.decide();
        return call(method, arguments);
      case "commitSync":
      case "commitAsync":
        return commit(method, arguments);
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
        try {
          return call(method, arguments);
        } finally {
          watcher.close();
        }
      case "equals":
        return proxy == arguments[0];
      default:
        return call(method, arguments);
    }
  }

  /** Before Kafka 4 the timeout may be a number of milliseconds. */
  private @Nullable Object poll(Method method, Object timeout) throws Throwable {
    Duration left =
        timeout instanceof Long ? Duration.ofMillis((Long) timeout) : (Duration) timeout;
    while (true) {

      Duration slice = left.compareTo(SLICE) < 0 ? left : SLICE;
      long start = System.nanoTime();
      ConsumerRecords<?, ?> records = ConsumerRecords.empty();
      if (starts.isReady(slice)) {
        Optional.ofNullable(watcher.takeCommits()).ifPresent(positions::learnAll);
        positions.commitSkipped();
        holds.review();
        records =
            (ConsumerRecords<?, ?>)
                requireNonNull(
                    call(method, timeout instanceof Long ? (Object) slice.toMillis() : slice));
        positions.delivered(records);
      }
      Duration took = Duration.ofNanos(System.nanoTime() - start);
      left = left.minus(took);
      // An empty answer that comes early has news of its own, such as a position that has advanced.
      if (!records.isEmpty()
          || left.isNegative()
          || left.isZero()
          || took.plusMillis(2).compareTo(slice) < 0) {
        return records;
      }
    }
  }

  @SuppressWarnings("unchecked")
  private @Nullable Object commit(Method method, Object[] arguments) throws Throwable {
    if (arguments.length > 0 && arguments[0] instanceof Map) {
      arguments[0] = positions.raised((Map<TopicPartition, OffsetAndMetadata>) arguments[0]);
    } else {
      starts.decide();
    }
    return call(method, arguments);
  }

  private void admit(Collection<TopicPartition> partitions) {
    List<TopicPartition> gated =
        partitions.stream().filter(p -> growing.contains(p.topic())).collect(Collectors.toList());
    starts.admit(gated);
    positions.admit(gated);
    holds.admit(gated);
    partitions.stream()
        .map(TopicPartition::topic)
        .filter(topicsSeen::add)
        .forEach(this::warnOfNearMisses);
  }

  private void forget(Collection<TopicPartition> partitions) {
    starts.forget(partitions);
    positions.forget(partitions);
    holds.forget(partitions);
  }

  private void sought(Collection<TopicPartition> partitions) {
    starts.sought(partitions);
    holds.sought(partitions);
    if (consumer.subscription().isEmpty()) {
      // One that assigns and seeks may only be looking, with the id of a group that is not its own.
      positions.forget(partitions);
    }
  }

  private void warnOfNearMisses(String topic) {
    growing.stream()
        .filter(named -> !growing.contains(topic) && Spelling.isNear(named, topic))
        .forEach(
            named ->
                LOG.warn(
                    "{} names topic {} but not {}. If {} was meant, its keys may be read out of order.",
                    Settings.GROW,
                    named,
                    topic,
                    topic));
  }

  private @Nullable Object call(Method method, Object... arguments) throws Throwable {
    try {
      return method.invoke(consumer, arguments);
    } catch (InvocationTargetException e) {
      throw requireNonNull(e.getCause());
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

  /** The gate acts first on an assignment, so that the application's seeks have the last word. */
  private final class Listener implements ConsumerRebalanceListener {
    private final @Nullable ConsumerRebalanceListener application;

    Listener(@Nullable ConsumerRebalanceListener application) {
      this.application = application;
    }

    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
      try {
        admit(partitions);
        starts.tryToDecide();
      } finally {
        if (application != null) {
          application.onPartitionsAssigned(partitions);
        }
      }
    }

    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
      try {
        if (application != null) {
          application.onPartitionsRevoked(partitions);
        }
      } finally {
        forget(partitions);
      }
    }

    @Override
    public void onPartitionsLost(Collection<TopicPartition> partitions) {
      try {
        if (application != null) {
          application.onPartitionsLost(partitions);
        }
      } finally {
        forget(partitions);
      }
    }
  }
}

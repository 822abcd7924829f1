package dev.ringwise.growth;

import static java.util.Objects.requireNonNull;

import dev.ringwise.settings.GrowthStep;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.Spelling;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Passes every call on to a consumer, and keeps the partitions of a shut step paused. The
 * application sees only its own pauses. All of it runs on the consumer's thread.
 */
final class GatedConsumer implements InvocationHandler {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);

  /** A long poll is cut into slices, so that partitions resume soon after the gate opens. */
  private static final Duration SLICE = Duration.ofMillis(250);

  private final Consumer<?, ?> consumer;
  private final List<GrowthStep> shut = new ArrayList<>();
  private final Set<String> growing;
  private final Watcher watcher;
  private final StartingOffsets starts;

  private final Set<TopicPartition> held = new HashSet<>();
  private final Set<TopicPartition> pausedByApplication = new HashSet<>();
  private final Set<String> topicsSeen = new HashSet<>();

  GatedConsumer(
      Consumer<?, ?> consumer,
      Map<String, List<GrowthStep>> steps,
      Watcher watcher,
      StartingOffsets starts) {
    this.consumer = consumer;
    this.watcher = watcher;
    this.starts = starts;
    growing = steps.keySet();
    steps.values().forEach(shut::addAll);
  }

  @Override
  @SuppressWarnings("ReferenceEquality")
  public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] given)
      throws Throwable {
    Object[] arguments = given == null ? new Object[0] : given;
    switch (method.getName()) {
      case "poll":
        return shut.isEmpty() && starts.isIdle()
            ? call(method, arguments)
            : poll(method, arguments[0]);
      case "subscribe":
        Method withListener =
            Consumer.class.getMethod(
                "subscribe", method.getParameterTypes()[0], ConsumerRebalanceListener.class);
        return call(
            withListener,
            arguments[0],
            new Listener(arguments.length > 1 ? (ConsumerRebalanceListener) arguments[1] : null));
      case "assign":
      case "unsubscribe":
        Set<TopicPartition> before = new HashSet<>(consumer.assignment());
        call(method, arguments);
        Set<TopicPartition> after = new HashSet<>(consumer.assignment());
        forget(without(before, after));
        admit(without(after, before));
        return null;
      case "seek":
      case "seekToBeginning":
      case "seekToEnd":
        call(method, arguments);
        starts.sought(targetsOfSeek(arguments[0]));
        return null;
      case "pause":
        call(method, arguments);
        pausedByApplication.addAll(partitions(arguments[0]));
        return null;
      case "resume":
        consumer.resume(without(partitions(arguments[0]), held));
        partitions(arguments[0]).forEach(pausedByApplication::remove);
        return null;
      case "paused":
        return without(consumer.paused(), without(held, pausedByApplication));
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

      starts.decide();
      starts.commit();
      releaseWhatIsOpen();
      Duration slice = shut.isEmpty() || left.compareTo(SLICE) < 0 ? left : SLICE;
      long start = System.nanoTime();
      ConsumerRecords<?, ?> records =
          (ConsumerRecords<?, ?>)
              requireNonNull(
                  call(method, timeout instanceof Long ? (Object) slice.toMillis() : slice));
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

  private void releaseWhatIsOpen() {
    if (shut.removeIf(watcher::isOpen) || held.stream().anyMatch(partition -> !isShut(partition))) {
      Set<TopicPartition> open =
          held.stream().filter(partition -> !isShut(partition)).collect(Collectors.toSet());
      Set<TopicPartition> resumed = without(open, pausedByApplication);
      resumed.retainAll(consumer.assignment());
      consumer.resume(resumed);
      held.removeAll(open);
      watch();
    }
  }

  /** Runs before the first record of these partitions can be fetched. */
  private void admit(Collection<TopicPartition> partitions) {
    List<TopicPartition> closed =
        partitions.stream().filter(this::isShut).collect(Collectors.toList());
    held.addAll(closed);
    watch();
    starts.expect(partitions);
    partitions.stream()
        .map(TopicPartition::topic)
        .filter(topicsSeen::add)
        .forEach(this::warnOfNearMisses);
    consumer.pause(closed);
  }

  private void forget(Collection<TopicPartition> partitions) {
    partitions.forEach(held::remove);
    partitions.forEach(pausedByApplication::remove);
    starts.forget(partitions);
    watch();
  }

  private void watch() {
    watcher.watch(
        shut.stream()
            .filter(step -> held.stream().anyMatch(partition -> holdsBack(step, partition)))
            .collect(Collectors.toList()),
        held);
  }

  private boolean isShut(TopicPartition partition) {
    return shut.stream().anyMatch(step -> holdsBack(step, partition));
  }

  private static boolean holdsBack(GrowthStep step, TopicPartition partition) {
    return step.topic.equals(partition.topic()) && partition.partition() >= step.from;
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

  private static Set<TopicPartition> without(
      Collection<TopicPartition> some, Set<TopicPartition> others) {
    return some.stream()
        .filter(partition -> !others.contains(partition))
        .collect(Collectors.toCollection(HashSet::new));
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
        starts.decide();
      } finally {
        if (application != null) {
          application.onPartitionsAssigned(partitions);
        }
      }
      starts.commit();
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

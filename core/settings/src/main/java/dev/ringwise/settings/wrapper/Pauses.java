package dev.ringwise.settings.wrapper;

import java.util.Collection;
import java.util.HashSet;
import java.util.Set;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.TopicPartition;

/**
 * Keeps a wrapper's pauses apart from the application's. A partition is paused while either of them
 * wants that, and the application sees only its own pauses. Wrappers can be nested, because the
 * outer one is the application of the inner one.
 */
public final class Pauses {
  private final Consumer<?, ?> consumer;
  private final Set<TopicPartition> byWrapper = new HashSet<>();
  private final Set<TopicPartition> byApplication = new HashSet<>();

  Pauses(Consumer<?, ?> consumer) {
    this.consumer = consumer;
  }

  /** Keeps these assigned partitions paused, and ends the wrapper's other pauses. */
  public void holdOnly(Set<TopicPartition> partitions) {
    if (partitions.equals(byWrapper)) {
      return;
    }
    Set<TopicPartition> resumed = without(without(byWrapper, partitions), byApplication);
    resumed.retainAll(consumer.assignment());
    consumer.resume(resumed);
    consumer.pause(without(partitions, byWrapper));
    byWrapper.clear();
    byWrapper.addAll(partitions);
  }

  /** Kafka forgets the pause of a partition that leaves the consumer, and so must this. */
  void forget(Collection<TopicPartition> partitions) {
    partitions.forEach(byWrapper::remove);
    partitions.forEach(byApplication::remove);
  }

  void pause(Collection<TopicPartition> partitions) {
    consumer.pause(partitions);
    byApplication.addAll(partitions);
  }

  void resume(Collection<TopicPartition> partitions) {
    consumer.resume(without(partitions, byWrapper));
    partitions.forEach(byApplication::remove);
  }

  Set<TopicPartition> paused() {
    return without(consumer.paused(), without(byWrapper, byApplication));
  }

  static Set<TopicPartition> without(Collection<TopicPartition> some, Set<TopicPartition> others) {
    Set<TopicPartition> rest = new HashSet<>(some);
    rest.removeAll(others);
    return rest;
  }
}

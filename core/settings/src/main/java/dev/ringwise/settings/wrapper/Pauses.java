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
  private final Set<TopicPartition> byApplication = new HashSet<>();

  /** It is replaced and never changed, so that other threads can read it. */
  private volatile Set<TopicPartition> byWrapper = Set.of();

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
    Set<TopicPartition> added = without(partitions, byWrapper);
    // The application may have paused some of these before its consumer was wrapped.
    byApplication.removeAll(added);
    consumer.paused().stream().filter(added::contains).forEach(byApplication::add);
    consumer.pause(added);
    byWrapper = Set.copyOf(partitions);
  }

  /** Returns what the wrapper keeps paused. Any thread may call it. */
  public Set<TopicPartition> held() {
    return byWrapper;
  }

  /** Kafka forgets the pause of a partition that leaves the consumer, and so must this. */
  void forget(Collection<TopicPartition> partitions) {
    byWrapper = Set.copyOf(without(byWrapper, new HashSet<>(partitions)));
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

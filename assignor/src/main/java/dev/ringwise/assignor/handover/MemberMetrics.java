package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.MemberMXBean;
import dev.ringwise.assignor.wire.Partitions;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** What a {@link Handover} shows in JMX. */
final class MemberMetrics implements MemberMXBean {
  private final AtomicLong warm = new AtomicLong();
  private final AtomicLong cold = new AtomicLong();
  private volatile Set<TopicPartition> held = Set.of();
  private volatile List<TopicPartition> warming = List.of();
  private volatile boolean draining;

  /** Null if the consumer is not wrapped. */
  volatile @Nullable PodConsumer wrapper;

  void countHandOver(boolean wasWarm) {
    (wasWarm ? warm : cold).incrementAndGet();
  }

  /** The set of held partitions is not copied, and must never change. */
  void show(Set<TopicPartition> held, Collection<TopicPartition> warming, boolean draining) {
    this.held = held;
    this.warming = List.copyOf(warming);
    this.draining = draining;
  }

  @Override
  public String getState() {
    if (draining) {
      return "draining";
    }
    return held.isEmpty() && warming.isEmpty() ? "standing by" : "active";
  }

  @Override
  public List<String> getHeldPartitions() {
    return named(held);
  }

  @Override
  public List<String> getWarmingPartitions() {
    return named(warming);
  }

  @Override
  public List<String> getPausedPartitions() {
    PodConsumer its = wrapper;
    return its == null ? List.of() : named(its.seat.paused.get());
  }

  @Override
  public long getRebalancePauseMillis() {
    PodConsumer its = wrapper;
    return its == null ? 0 : its.roundPause.millis();
  }

  @Override
  public long getWarmHandOvers() {
    return warm.get();
  }

  @Override
  public long getColdHandOvers() {
    return cold.get();
  }

  private static List<String> named(Collection<TopicPartition> partitions) {
    return Partitions.listed(Partitions.byTopic(partitions)).stream()
        .map(String::valueOf)
        .collect(Collectors.toList());
  }
}

package dev.ringwise.assignor;

import dev.ringwise.settings.wrapper.ConsumerWrapper;
import java.lang.reflect.Method;
import java.util.Collection;
import java.util.Set;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One consumer of a {@link Pod}. Between polls it starts the rebalances that its {@link Handover}
 * asks for. It adds nothing else to what the application does.
 *
 * <p>Kafka makes the assignor, and offers no way to reach it. But it asks the assignor for user
 * data inside {@code poll}, so the assignor finds this wrapper through a thread-local.
 */
final class PodConsumer extends ConsumerWrapper {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);
  private static final ThreadLocal<@Nullable PodConsumer> POLLING = new ThreadLocal<>();

  private final Pod pod;
  private final String group;
  private volatile @Nullable Handover handover;

  /** True after {@code assign} or {@code unsubscribe}. */
  private volatile boolean assignsItself;

  private volatile boolean subscribed;
  private volatile boolean joined;
  private volatile boolean drained;

  /** Why this consumer's hand-overs cannot be warm, or null if they can. */
  private volatile @Nullable String whyCold;

  PodConsumer(Consumer<?, ?> consumer, Pod pod, String group) {
    super(consumer);
    this.pod = pod;
    this.group = group;
  }

  /** Returns the pod of the consumer that this thread is polling, and ties the two together. */
  static @Nullable Pod claim(Handover handover, String group) {
    PodConsumer wrapper = POLLING.get();
    // A rebalance listener may poll another consumer, which is not this wrapper's.
    if (wrapper == null
        || !wrapper.group.equals(group)
        || (wrapper.handover != null && !wrapper.handover.equals(handover))) {
      return null;
    }
    wrapper.handover = handover;
    return wrapper.pod;
  }

  boolean wantsToJoin() {
    return !assignsItself;
  }

  boolean isJoining() {
    return subscribed && !joined;
  }

  boolean hasJoined() {
    return joined;
  }

  boolean hasDrained() {
    String why = whyCold;
    if (why != null) {
      pod.warnOfColdHandOvers(group, why);
    }
    boolean isMember = joined || (handover != null && handover.isMember());
    return !isMember || drained || why != null;
  }

  @Override
  protected ConsumerRecords<?, ?> pollSlice(long deadline, RealPoll real) throws Throwable {
    String reason =
        handover == null || !joined || whyCold != null ? null : handover.reasonToRebalance();
    if (reason != null) {
      LOG.info("Group {}: starting a rebalance, as {}", group, reason);
      consumer.enforceRebalance(reason);
    }
    PodConsumer outer = POLLING.get();
    POLLING.set(this);
    ConsumerRecords<?, ?> records;
    try {
      records = real.until(deadline);
    } finally {
      if (outer == null) {
        POLLING.remove();
      } else {
        POLLING.set(outer);
      }
    }
    observe();
    return records;
  }

  @Override
  protected @Nullable Object intercept(Method method, Object[] arguments) throws Throwable {
    if (method.getName().equals("close")) {
      try {
        return call(method, arguments);
      } finally {
        left();
        pod.closed(this);
      }
    }
    return call(method, arguments);
  }

  @Override
  protected void assigned(Collection<TopicPartition> partitions) {}

  @Override
  protected void released(Collection<TopicPartition> partitions, boolean lost) {}

  @Override
  protected void roleChanged(boolean wantsGroup, Set<TopicPartition> added) {
    subscribed = wantsGroup;
    assignsItself = !wantsGroup;
    if (!wantsGroup) {
      left();
      pod.review();
    }
  }

  /** Takes note of a rebalance that the last poll has finished. */
  private void observe() {
    ConsumerGroupMetadata metadata = consumer.groupMetadata();
    if (assignsItself || metadata.generationId() <= 0) {
      return;
    }
    String why;
    if (handover == null) {
      why =
          "this consumer has group.protocol=consumer, or does not list ConsistentHashAssignor in partition.assignment.strategy";
    } else if (handover.generation() != metadata.generationId()) {
      handover.left();
      why = "the group has chosen another assignor";
    } else {
      why = handover.whyCold();
      drained = handover.hasDrained();
    }
    whyCold = why;
    joined = true;
    if (why != null) {
      pod.warnOfColdHandOvers(group, why);
    }
    pod.review();
  }

  private void left() {
    joined = false;
    if (handover != null) {
      handover.left();
    }
  }
}

package dev.ringwise.assignor.handover;

import java.lang.reflect.Method;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/**
 * The positions that the application has set, and that no poll has advanced since. A rewind of the
 * {@link CommitGuard} must not undo a seek further back. It cannot ask the consumer, whose {@code
 * position} may block.
 */
final class Seeks {
  private final Map<TopicPartition, Long> positions = new HashMap<>();

  /** Takes note of a call that has succeeded, if it is a seek. */
  void called(Method method, Object[] arguments, Consumer<?, ?> consumer) {
    String name = method.getName();
    if (name.equals("seek")) {
      Object to = arguments[1];
      positions.put(
          (TopicPartition) arguments[0],
          to instanceof Long ? (Long) to : ((OffsetAndMetadata) to).offset());
    } else if (name.equals("seekToBeginning") || name.equals("seekToEnd")) {
      long position = name.equals("seekToEnd") ? Long.MAX_VALUE : 0;
      Collection<?> named = (Collection<?>) arguments[0];
      // To Kafka, an empty collection means all partitions.
      for (Object partition : named.isEmpty() ? consumer.assignment() : named) {
        positions.put((TopicPartition) partition, position);
      }
    }
  }

  /** A rebalance listener may have sought during the very poll that has returned these records. */
  void returned(ConsumerRecords<?, ?> records) {
    if (!positions.isEmpty()) {
      positions.keySet().removeAll(records.partitions());
    }
  }

  boolean isAtOrBefore(TopicPartition partition, long offset) {
    Long position = positions.get(partition);
    return position != null && position <= offset;
  }

  void clear() {
    positions.clear();
  }
}

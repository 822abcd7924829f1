package dev.ringwise.assignor.wire;

import java.util.List;
import java.util.Optional;
import org.apache.kafka.common.TopicPartition;

/** The size of the one record in which a broker stores all of a classic group's members. */
public final class RecordSize {
  /** The default of the broker's {@code message.max.bytes}. A larger group cannot rebalance. */
  public static final int DEFAULT_LIMIT = 1_048_588;

  /** What to do about a record that is near the limit. */
  public static final String CURE =
      "Raise max.message.bytes of the topic __consumer_offsets, or the brokers' message.max.bytes; or split the group, or run fewer members.";

  private RecordSize() {}

  /** Returns the size from which on a record is near a limit. */
  public static int near(int limit) {
    return limit / 5 * 4;
  }

  /** Returns the bytes of a member's ids, host and timeouts, and of the lengths of its fields. */
  public static long ofMember(String memberId, Optional<String> instanceId) {
    // The client id is in the member id too, before a dash and a UUID.
    return 2L * memberId.length() + instanceId.orElse("").length() + 32;
  }

  /** Returns the bytes of a subscription's topics. */
  public static long ofTopics(List<String> topics) {
    return topics.stream().mapToLong(topic -> Short.BYTES + topic.length()).sum();
  }

  /** Returns the bytes of a list in which each topic's partitions stand together. */
  public static long ofPartitions(List<TopicPartition> partitions) {
    long bytes = (long) Integer.BYTES * partitions.size();
    String last = "";
    for (TopicPartition partition : partitions) {
      bytes += partition.topic().equals(last) ? 0 : ofPartitions(partition.topic(), 0);
      last = partition.topic();
    }
    return bytes;
  }

  static long ofPartitions(String topic, int count) {
    return Short.BYTES + topic.length() + Integer.BYTES * (1L + count);
  }
}

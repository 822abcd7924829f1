package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.Pod;
import java.lang.reflect.Method;
import java.time.Duration;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.KafkaException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Mends two things that commits suffer in a cooperative round, and not under Kafka's default
 * assignor. It runs on the polling thread.
 */
final class RoundCommits {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);

  private final Consumer<?, ?> consumer;
  private final String group;

  /** Whether no record has been returned, and no seek made, since all positions were committed. */
  private boolean isAllCommitted = true;

  RoundCommits(Consumer<?, ?> consumer, String group) {
    this.consumer = consumer;
    this.group = group;
  }

  /**
   * Auto-commit commits before a consumer rejoins, but not when it then revokes. The records that
   * it has read in between would be read again.
   */
  void autoCommitOnRevocation() {
    try {
      consumer.commitAsync(
          (offsets, failure) ->
              LOG.debug("Group {}: committed {} on revocation", group, offsets, failure));
    } catch (KafkaException e) {
      LOG.debug("Group {}: could not commit on revocation", group, e);
    }
  }

  void recordsReturned() {
    isAllCommitted = false;
  }

  /** Takes note of a call that has succeeded. */
  void called(Method method, Object[] arguments) {
    if (method.getName().startsWith("seek")) {
      isAllCommitted = false;
    } else if (commitsAllPositions(method, arguments)) {
      isAllCommitted = true;
    } else if (method.getName().startsWith("commit") && !method.getName().equals("committed")) {
      // It may have named offsets other than the positions.
      isAllCommitted = false;
    }
  }

  /**
   * Returns whether a call is a commit with nothing new in it. Many applications commit after every
   * poll, even an empty one. Kafka refuses that during a round, but nothing has then failed.
   */
  boolean isNeedless(Method method, Object[] arguments) {
    return isAllCommitted && commitsAllPositions(method, arguments);
  }

  private static boolean commitsAllPositions(Method method, Object[] arguments) {
    return method.getName().equals("commitSync")
        && (arguments.length == 0 || arguments[0] instanceof Duration);
  }
}

package dev.ringwise.assignor;

import java.util.concurrent.CompletionStage;
import org.apache.kafka.common.TopicPartition;

/**
 * Loads a partition's state while another consumer is still reading the partition. Give it to a
 * {@link Pod}. It is the low-level way: {@link PartitionStates} does all of the following for you.
 *
 * <p>Every {@link #start} is followed either by the partition's assignment to a consumer of this
 * pod, or by {@link #cancel}. The old owner goes on processing until the hand-over, so the
 * application must still catch up in {@code onPartitionsAssigned}. It must also be able to load a
 * partition there from nothing, since a partition whose owner dies comes with no warm-up. Neither
 * method is called for a move between two threads of the pod.
 *
 * <p>Under {@code ringwise.backups}, {@link #start} is also called for each backup. The partition
 * may then come much later or never, so the application must keep that state fresh. A backup that
 * fails is cancelled, and is started again after 30 seconds.
 */
public interface WarmUp {
  /**
   * Begins to load a partition's state. It runs on a polling thread, so it must not block.
   *
   * @return a stage that completes when the partition may come. If it fails, or outlasts {@code
   *     ringwise.warmup.timeout.ms}, the partition comes all the same
   */
  CompletionStage<?> start(String groupId, TopicPartition partition);

  /** Says that the partition is not coming after all. It must not block. */
  default void cancel(String groupId, TopicPartition partition) {}
}

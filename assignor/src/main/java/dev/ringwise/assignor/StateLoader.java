package dev.ringwise.assignor;

import org.apache.kafka.common.TopicPartition;

/**
 * Loads the state of a partition, for {@link PartitionStates}.
 *
 * <p>Its methods never run on a polling thread. Calls for one state never overlap, but calls for
 * different states do. If {@link #load} or {@link #catchUp} throws, that is logged and the call is
 * made again after a pause.
 *
 * <p>A state is closed and loaded again if its catch-up fails three times in a row, or runs for 30
 * seconds longer than its load did. That catch-up is interrupted, and the next may run twice as
 * long. If it ignores the interrupt, a new state is loaded beside the old one, which is closed when
 * the call returns. A load that ignores its interrupt holds up its own partition on this pod until
 * it returns, so give a blocking read a timeout. After five seconds another load takes its place in
 * the queue, for up to four times {@code loadsAtOnce} such loads.
 *
 * @param <S> the state of one partition
 */
public interface StateLoader<S> {
  /**
   * Reads a partition's state, while its owner may still be changing it. It may block, and it is
   * interrupted if the state is no longer needed. Every load that returns gets one {@link #close}.
   */
  S load(TopicPartition partition) throws Exception;

  /**
   * Reads into a state what the partition's owner has written since the load or the last catch-up.
   * It runs regularly while another pod owns the partition, and once more after that pod has
   * stopped. Records wait for that last call. It never runs while this pod is reading the
   * partition.
   */
  default void catchUp(TopicPartition partition, S state) throws Exception {}

  /**
   * Frees a state that this pod no longer needs. It must not write the state back, because another
   * pod may own the partition by now.
   */
  default void close(TopicPartition partition, S state) throws Exception {}
}

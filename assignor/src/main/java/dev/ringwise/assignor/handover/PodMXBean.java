package dev.ringwise.assignor.handover;

/**
 * One pod's states in one group, as JMX shows them under {@code
 * dev.ringwise:type=pod,group="…",id=…}.
 */
public interface PodMXBean {
  /** Returns how many partitions are waiting for a load or a first catch-up, or are in one. */
  int getLoadingStates();

  /**
   * Returns for how many partitions the last three tries have failed, or a catch-up has timed out
   * and none has succeeded since.
   */
  int getFailingStates();

  /** Returns how many partitions have their state, whether they are held, coming or backed up. */
  int getWarmStates();

  /** Returns how many loads have succeeded. */
  long getLoads();

  /** Returns how long those took in all. */
  long getLoadMillis();

  /** Returns how many states were closed to be loaded again because {@code reload} was called. */
  long getReloadsOnRequest();

  /** Returns how many were because three catch-ups in a row had failed. */
  long getReloadsAfterFailures();

  /** Returns how many were because a catch-up had run for too long. */
  long getReloadsAfterTimeout();

  /** Returns for how long the held partition that has waited longest for its state has waited. */
  long getWaitingMillis();

  /** Returns how many held partitions the pod keeps paused, for any reason. */
  int getPausedPartitions();

  /** Returns how many drains have ended while the pod still had partitions to hand over. */
  long getDrainsCutShort();
}

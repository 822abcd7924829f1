package dev.ringwise.growth;

import java.util.List;

/**
 * A gate that is waiting, as JMX shows it under {@code
 * dev.ringwise:type=growth-gate,group="…",id=…}.
 */
public interface GrowthGateMXBean {
  /** Returns the partitions that this consumer keeps paused. */
  List<String> getHeldPartitions();

  /** Returns what they wait for: a time, or old partitions and their offsets. */
  List<String> getWaitingFor();
}

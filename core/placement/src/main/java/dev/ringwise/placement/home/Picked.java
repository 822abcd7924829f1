package dev.ringwise.placement.home;

import java.util.BitSet;

/** How much of each topic a {@link Join} has picked, and which topics have room for more. */
final class Picked {
  /** The topics in which it has less than its share, rounded up; and rounded down. */
  final BitSet belowMost = new BitSet();

  private final BitSet belowLeast = new BitSet();

  /** By topic: its share less its picks, both times the group's total weight. */
  private final long[] shortfall;

  private final long total;

  /** How many more picks may go beyond the pod's share of their topic, rounded down. */
  private int spares;

  Picked(int[] topicSize, long weight, long total, int picks) {
    this.total = total;
    shortfall = new long[topicSize.length];
    spares = picks;
    for (int topic = 0; topic < topicSize.length; topic++) {
      shortfall[topic] = topicSize[topic] * weight;
      if (shortfall[topic] >= total) {
        spares -= (int) (shortfall[topic] / total);
        belowLeast.set(topic);
      }
      if (shortfall[topic] > 0) {
        belowMost.set(topic);
      }
    }
  }

  BitSet withRoom() {
    return spares > 0 ? belowMost : belowLeast;
  }

  boolean hasRoom(int topic) {
    return spares > 0 ? shortfall[topic] > 0 : shortfall[topic] >= total;
  }

  long shortfall(int topic) {
    return shortfall[topic];
  }

  void add(int topic) {
    spares -= shortfall[topic] >= total ? 0 : 1;
    change(topic, -total);
  }

  void remove(int topic) {
    change(topic, total);
    spares += shortfall[topic] >= total ? 0 : 1;
  }

  private void change(int topic, long by) {
    shortfall[topic] += by;
    belowLeast.set(topic, shortfall[topic] >= total);
    belowMost.set(topic, shortfall[topic] > 0);
  }
}

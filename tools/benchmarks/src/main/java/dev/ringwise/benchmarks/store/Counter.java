package dev.ringwise.benchmarks.store;

import java.util.BitSet;
import java.util.function.BiConsumer;

/** A running service that counts the records of each key, on one thread. */
interface Counter extends AutoCloseable {
  int RECORDS_A_POLL = 1_000;

  /** Returns whether it has loaded all its partitions. It throws if the service has failed. */
  boolean isReady();

  void forEach(BiConsumer<String, Long> action);

  /** Commits, and leaves the group. */
  @Override
  void close();

  /** Throws unless the service has exactly these counts, by the numbers of their keys. */
  default void check(int[] truth) {
    BitSet seen = new BitSet();
    forEach(
        (key, count) -> {
          int number = Input.numberOf(key);
          if (count != truth[number] || seen.get(number)) {
            throw new IllegalStateException(
                key + " must have one count of " + truth[number] + ", but has one of " + count);
          }
          seen.set(number);
        });
    if (seen.cardinality() != truth.length) {
      throw new IllegalStateException(
          "Only " + seen.cardinality() + " of " + truth.length + " keys have counts");
    }
  }
}

package dev.ringwise.store.table;

import java.util.Arrays;
import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;

/** A key's value or its deletion, with its stamp. */
public final class Entry {
  /** The offset in the stamp of a key that has left its partition. It is later than any record. */
  static final long DEPARTED = Long.MAX_VALUE;

  /** Null for a deletion. Nothing may change the bytes. */
  public final byte @Nullable [] value;

  /** The id of the input topic. A topic that is deleted and made again has another. */
  final Uuid input;

  final int partition;
  final long offset;

  /** When the key was last updated, in milliseconds since 1970. */
  final long time;

  Entry(byte @Nullable [] value, Uuid input, int partition, long offset, long time) {
    this.value = value;
    this.input = input;
    this.partition = partition;
    this.offset = offset;
    this.time = time;
  }

  /**
   * Returns whether a record has been applied to this entry. A key only ever moves to a higher
   * partition, so stamps compare by partition first.
   */
  boolean includes(Uuid itsInput, int itsPartition, long itsOffset) {
    return input.equals(itsInput)
        && (partition != itsPartition ? partition > itsPartition : offset >= itsOffset);
  }

  /** Returns whether this entry came after another of the same key. */
  public boolean isNewerThan(Entry other) {
    if (!input.equals(other.input)) {
      // Offsets of different topics say nothing of their order.
      return time > other.time;
    }
    if (partition != other.partition || offset != other.offset) {
      return includes(other.input, other.partition, other.offset);
    } else if (value == null || other.value == null) {
      // A key that expires keeps its stamp, so a deletion follows a value with the same one.
      return other.value != null;
    }
    // Two owners have applied one record, and may have got different results. All copies must
    // choose alike.
    return Arrays.compareUnsigned(value, other.value) > 0;
  }

  Entry expired() {
    return new Entry(null, input, partition, offset, time);
  }

  /** Returns the same value with a stamp that loses to any other. */
  Entry misplaced() {
    return new Entry(value, input, -1, offset, time);
  }

  Entry departedFrom(int oldPartition) {
    return new Entry(null, input, oldPartition, DEPARTED, time);
  }
}

package dev.ringwise.store.table;

import java.nio.ByteBuffer;
import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;

/**
 * The header of a changelog record. <b>A stored format</b>, which docs/changelog-format.md
 * specifies.
 */
public final class Header {
  public static final String NAME = "ringwise";
  public static final int SIZE = 45;

  private static final byte VERSION = 1;

  private final ByteBuffer bytes;

  private Header(byte[] bytes) {
    this.bytes = ByteBuffer.wrap(bytes);
  }

  static byte[] of(Entry entry, long writer) {
    return ByteBuffer.allocate(SIZE)
        .put(VERSION)
        .putInt(entry.partition)
        .putLong(entry.offset)
        .putLong(entry.time)
        .putLong(entry.input.getMostSignificantBits())
        .putLong(entry.input.getLeastSignificantBits())
        .putLong(writer)
        .array();
  }

  /** Throws an {@code IllegalArgumentException} that says why the bytes cannot be read. */
  static Header read(byte @Nullable [] bytes) {
    if (bytes == null || bytes.length == 0) {
      throw new IllegalArgumentException(
          "it has no header named " + NAME + ", so the store did not write it");
    } else if (bytes[0] != VERSION) {
      throw new IllegalArgumentException(
          "its format has version "
              + (bytes[0] & 0xff)
              + ", and this release of Ringwise reads version "
              + VERSION);
    } else if (bytes.length < SIZE) {
      throw new IllegalArgumentException("its header is cut short");
    }
    return new Header(bytes);
  }

  long writer() {
    return bytes.getLong(37);
  }

  /**
   * Returns the record's entry. If its input is the likely one, it shares that object, which saves
   * memory.
   */
  Entry entry(byte @Nullable [] value, Uuid likelyInput) {
    Uuid input = new Uuid(bytes.getLong(21), bytes.getLong(29));
    return new Entry(
        value,
        input.equals(likelyInput) ? likelyInput : input,
        bytes.getInt(1),
        bytes.getLong(5),
        bytes.getLong(13));
  }
}

package dev.ringwise.store.table;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The bytes of a key. Nothing may change them. */
public final class Key implements Comparable<Key> {
  private static final int LONGEST_NAME = 64;

  public final byte[] bytes;

  public Key(byte[] bytes) {
    this.bytes = bytes;
  }

  /** Returns whether the key starts as the store's own markers do. */
  public boolean isReserved() {
    int length = Markers.PREFIX.length;
    return bytes.length >= length && Arrays.equals(bytes, 0, length, Markers.PREFIX, 0, length);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Key && Arrays.equals(bytes, ((Key) other).bytes);
  }

  /**
   * {@code Arrays.hashCode} multiplies by only 31, so keys that are binary numbers would collide.
   */
  @Override
  public int hashCode() {
    int hash = 1;
    for (byte each : bytes) {
      hash = hash * 0x01000193 + each;
    }
    return hash;
  }

  @Override
  public int compareTo(Key other) {
    return Arrays.compare(bytes, other.bytes);
  }

  /** Returns the key's start, for a message. Bytes that are not plain text are shown in hex. */
  @Override
  public String toString() {
    StringBuilder text = new StringBuilder("\"");
    for (int i = 0; i < Math.min(bytes.length, LONGEST_NAME); i++) {
      int each = bytes[i] & 0xff;
      text.append(
          each >= ' ' && each <= '~'
              ? String.valueOf((char) each)
              : String.format("\\x%02x", each));
    }
    return text.append(bytes.length > LONGEST_NAME ? "...\"" : "\"").toString();
  }
}

package dev.ringwise.assignor.wire;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Numbers packed into bits, highest bit first, in exponential Golomb codes. A number n of order k
 * is written as n + 2^k, after as many zeros as that has bits beyond k + 1. So 0 of order 0 is one
 * bit, and a number near 2^k of order k is about k + 2.
 */
final class Bits {
  private Bits() {}

  static final class Writer {
    private byte[] bytes = new byte[32];
    private int length;

    void number(long value, int order) {
      long code = value + (1L << order);
      int width = Long.SIZE - Long.numberOfLeadingZeros(code);
      length += width - order - 1;
      if (length + width > 8 * bytes.length) {
        bytes = Arrays.copyOf(bytes, (length + width) / 4);
      }
      for (int bit = width - 1; bit >= 0; bit--, length++) {
        bytes[length >> 3] |= (byte) ((code >>> bit & 1) << (7 - (length & 7)));
      }
    }

    void number(long value) {
      number(value, 0);
    }

    /** Writes 0, -1, 1, -2 and so on as 0, 1, 2, 3. */
    void signed(long value) {
      number(value << 1 ^ value >> 63);
    }

    int length() {
      return length;
    }

    byte[] bytes() {
      return Arrays.copyOf(bytes, (length + 7) / 8);
    }
  }

  /** Throws {@link BufferUnderflowException} or {@link IllegalArgumentException} on damage. */
  static final class Reader {
    private static final int WIDEST = 40;

    private final ByteBuffer in;

    /** The next bits, at its top, and how many of them there are. */
    private long window;

    private int available;

    Reader(ByteBuffer in) {
      this.in = in;
    }

    long number(int order) {
      refill();
      int zeros = Long.numberOfLeadingZeros(window);
      int width = zeros + order + 1;
      if (width > WIDEST) {
        throw new IllegalArgumentException("A number is too long");
      }
      take(zeros);
      refill();
      long code = window >>> (Long.SIZE - width);
      take(width);
      return code - (1L << order);
    }

    long signed() {
      long folded = number(0);
      return folded >>> 1 ^ -(folded & 1);
    }

    /** Reads a number that must be below a bound. */
    int below(long bound) {
      long value = number(0);
      if (value >= Math.min(bound, Integer.MAX_VALUE)) {
        throw new IllegalArgumentException("A number is too large");
      }
      return (int) value;
    }

    /** Reads a count of things that take at least a bit each. */
    int count() {
      return below(available + 8L * in.remaining());
    }

    private void refill() {
      for (; available <= Long.SIZE - 8 && in.hasRemaining(); available += 8) {
        window |= (in.get() & 0xffL) << (Long.SIZE - 8 - available);
      }
    }

    private void take(int count) {
      if (count > available) {
        throw new BufferUnderflowException();
      }
      window <<= count;
      available -= count;
    }
  }
}

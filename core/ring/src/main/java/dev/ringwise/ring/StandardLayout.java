package dev.ringwise.ring;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Point i of a node is XXH3 of its name followed by i as four big-endian bytes. The fixed width
 * keeps "pod-1" with 11 apart from "pod-11" with 1.
 */
final class StandardLayout extends RingLayout {

  private final int pointsPerWeight;

  StandardLayout(int pointsPerWeight) {
    this.pointsPerWeight = pointsPerWeight;
  }

  @Override
  long positionOf(byte[] key) {
    return KeyHash.of(key);
  }

  @Override
  long pointCount(String name, double weight, double totalWeight, int nodes) {
    return Math.max(1, Math.round(weight * pointsPerWeight));
  }

  @Override
  long[] pointsOf(String name, int count) {
    byte[] text = name.getBytes(UTF_8);
    byte[] bytes = Arrays.copyOf(text, text.length + Integer.BYTES);
    ByteBuffer buffer = ByteBuffer.wrap(bytes);
    long[] points = new long[count];
    for (int i = 0; i < count; i++) {
      buffer.putInt(text.length, i);
      points[i] = positionOf(bytes);
    }
    return points;
  }

  @Override
  boolean laterNodeWins() {
    return false;
  }
}

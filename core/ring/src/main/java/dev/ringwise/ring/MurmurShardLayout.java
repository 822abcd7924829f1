package dev.ringwise.ring;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.stream.IntStream;

/** Point i of a node is MurmurHash64A (Austin Appleby, 2008) of "SHARD-name-NODE-i". */
final class MurmurShardLayout extends RingLayout {
  private static final long SEED = 0x1234ABCD;
  private static final long MULTIPLIER = 0xc6a4a7935bd1e995L;

  private final int points;

  MurmurShardLayout(int points) {
    this.points = points;
  }

  @Override
  long positionOf(byte[] key) {
    long hash = SEED ^ (key.length * MULTIPLIER);
    int at = 0;
    for (; at + Long.BYTES <= key.length; at += Long.BYTES) {
      long block = littleEndian(key, at, at + Long.BYTES);
      hash = (hash ^ (fold(block * MULTIPLIER) * MULTIPLIER)) * MULTIPLIER;
    }
    if (at < key.length) {
      hash = (hash ^ littleEndian(key, at, key.length)) * MULTIPLIER;
    }
    return fold(fold(hash) * MULTIPLIER);
  }

  @Override
  long pointCount(String name, double weight, double totalWeight, int nodes) {
    return unweighted(name, weight, points);
  }

  @Override
  long[] pointsOf(String name, int count) {
    return IntStream.range(0, count)
        .mapToLong(i -> positionOf(("SHARD-" + name + "-NODE-" + i).getBytes(UTF_8)))
        .toArray();
  }

  private static long fold(long value) {
    return value ^ (value >>> 47);
  }

  private static long littleEndian(byte[] bytes, int from, int to) {
    long value = 0;
    for (int i = to - 1; i >= from; i--) {
      value = value << 8 | (bytes[i] & 0xff);
    }
    return value;
  }
}

package dev.ringwise.ring;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import java.util.zip.CRC32;

/** Point i of a node is the hash of i in decimal followed by the node's name. */
final class GroupcacheLayout extends RingLayout {
  private final int replicas;
  private final ToIntFunction<byte[]> hash;

  GroupcacheLayout(int replicas, ToIntFunction<byte[]> hash) {
    this.replicas = replicas;
    this.hash = hash;
  }

  static int crc32(byte[] bytes) {
    CRC32 crc = new CRC32();
    crc.update(bytes);
    return (int) crc.getValue();
  }

  @Override
  long positionOf(byte[] key) {
    return (long) hash.applyAsInt(key) << 32;
  }

  @Override
  long pointCount(String name, double weight, double totalWeight, int nodes) {
    return unweighted(name, weight, replicas);
  }

  @Override
  long[] pointsOf(String name, int count) {
    return IntStream.range(0, count)
        .mapToLong(i -> positionOf((i + name).getBytes(UTF_8)))
        .toArray();
  }
}

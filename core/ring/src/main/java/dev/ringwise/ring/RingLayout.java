package dev.ringwise.ring;

import static java.util.Objects.requireNonNull;

import java.util.function.ToIntFunction;

/**
 * Where a {@link HashRing} puts its nodes' points and its keys. Text is hashed as UTF-8. Positions
 * are unsigned 64-bit numbers; a 32-bit hash fills the high half.
 *
 * <p>When two nodes have a point in the same place, {@link #standard} gives it to the smaller name,
 * so that order never matters. The others give it to the node added later, as their originals do.
 */
public abstract class RingLayout {
  RingLayout() {}

  /** Ringwise's own layout, with 160 points for each unit of weight. */
  public static RingLayout standard() {
    return standard(160);
  }

  /** Ringwise's own layout. A node's share strays from its due by about 1 / sqrt(points). */
  public static RingLayout standard(int pointsPerWeight) {
    return new StandardLayout(positive(pointsPerWeight));
  }

  /** The ketama ring of spymemcached without weights: 160 points a node. */
  public static RingLayout ketama() {
    return new KetamaLayout(false);
  }

  /**
   * The ketama ring of spymemcached with weights, which must be whole numbers. Every node's number
   * of points depends on all the weights, so a change can move keys between nodes that stay. For
   * equal weights it is not always the same as {@link #ketama}.
   */
  public static RingLayout weightedKetama() {
    return new KetamaLayout(true);
  }

  /** The ring of groupcache with CRC-32 and 50 points a node. It has no weights. */
  public static RingLayout groupcache() {
    return groupcache(50, GroupcacheLayout::crc32);
  }

  /**
   * The ring of groupcache. It has no weights.
   *
   * @param hash a thread-safe function whose result is read as unsigned
   */
  public static RingLayout groupcache(int replicas, ToIntFunction<byte[]> hash) {
    return new GroupcacheLayout(positive(replicas), requireNonNull(hash, "hash"));
  }

  /** The MurmurHash64A shard ring with 1,000 points a node. It has no weights. */
  public static RingLayout murmurShards() {
    return murmurShards(1_000);
  }

  /** The MurmurHash64A shard ring. It has no weights. */
  public static RingLayout murmurShards(int points) {
    return new MurmurShardLayout(positive(points));
  }

  abstract long positionOf(byte[] key);

  /** Returns how many points one of a ring's nodes has, or throws if its weight is unusable. */
  abstract long pointCount(String name, double weight, double totalWeight, int nodes);

  abstract long[] pointsOf(String name, int count);

  boolean laterNodeWins() {
    return true;
  }

  static long unweighted(String name, double weight, int points) {
    if (weight != 1) {
      throw new IllegalArgumentException(
          "This layout has no weights, but node " + name + " has weight " + weight);
    }
    return points;
  }

  private static int positive(int points) {
    if (points < 1) {
      throw new IllegalArgumentException("A node needs at least 1 point, not " + points);
    }
    return points;
  }
}

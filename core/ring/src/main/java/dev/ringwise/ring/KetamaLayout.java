package dev.ringwise.ring;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.DigestException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** Each MD5 digest of "name-i" gives four little-endian points; a key takes its digest's first. */
final class KetamaLayout extends RingLayout {
  static final int POINTS = 160;

  private static final int POINTS_PER_DIGEST = 4;
  private static final ThreadLocal<MessageDigest> MD5 = ThreadLocal.withInitial(KetamaLayout::md5);
  private static final ThreadLocal<byte[]> DIGEST = ThreadLocal.withInitial(() -> new byte[16]);

  private final boolean weighted;

  KetamaLayout(boolean weighted) {
    this.weighted = weighted;
  }

  @Override
  long positionOf(byte[] key) {
    return word(digest(key), 0);
  }

  @Override
  long pointCount(String name, double weight, double totalWeight, int nodes) {
    if (!weighted) {
      return unweighted(name, weight, POINTS);
    }
    if (weight != Math.rint(weight)) {
      throw new IllegalArgumentException(
          "Ketama weights are whole numbers, but node " + name + " has weight " + weight);
    }
    // The 32-bit floats are part of the format: 25 equal nodes get 39 digests each, not 40.
    float fraction = (float) weight / (float) totalWeight;
    float digests = fraction * (float) POINTS / POINTS_PER_DIGEST * (float) nodes;
    return POINTS_PER_DIGEST * (long) digests;
  }

  @Override
  long[] pointsOf(String name, int count) {
    long[] points = new long[count];
    for (int i = 0; i < count / POINTS_PER_DIGEST; i++) {
      byte[] digest = digest((name + "-" + i).getBytes(UTF_8));
      for (int word = 0; word < POINTS_PER_DIGEST; word++) {
        points[i * POINTS_PER_DIGEST + word] = word(digest, word);
      }
    }
    return points;
  }

  /** Allocates nothing: the result is this thread's buffer, good until its next call. */
  private static byte[] digest(byte[] bytes) {
    MessageDigest md5 = MD5.get();
    byte[] digest = DIGEST.get();
    md5.update(bytes);
    try {
      md5.digest(digest, 0, digest.length);
    } catch (DigestException e) {
      throw new IllegalStateException("An MD5 digest did not fit in 16 bytes", e);
    }
    return digest;
  }

  private static long word(byte[] digest, int index) {
    long word = 0;
    for (int i = 3; i >= 0; i--) {
      word = word << 8 | (digest[4 * index + i] & 0xff);
    }
    return word << 32;
  }

  private static MessageDigest md5() {
    try {
      return MessageDigest.getInstance("MD5");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("The ketama layout needs MD5, which this JVM lacks", e);
    }
  }
}

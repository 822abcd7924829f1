package dev.ringwise.ring;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/**
 * XXH3-64 with seed 0, as the key mapping specifies. It is hash4j's, except for keys of 17 to 128
 * bytes, which most are. For those, hash4j's one large method is too big for the JIT to inline and
 * reads its secret from memory.
 */
final class KeyHash {
  private static final Hasher64 XXH3 = Hashing.xxh3_64();
  private static final VarHandle LITTLE_ENDIAN =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private KeyHash() {}

  /** Folds 16 bytes from each end, working inwards. The constants are XXH3's default secret. */
  static long of(byte[] key) {
    int length = key.length;
    if (length <= 16 || length > 128) {
      return XXH3.hashBytesToLong(key);
    }
    long sum = length * 0x9e3779b185ebca87L;
    sum += fold(key, 0, 0xbe4ba423396cfeb8L, 0x1cad21f72c81017cL);
    sum += fold(key, length - 16, 0xdb979083e96dd4deL, 0x1f67b3b7a4a44072L);
    if (length > 32) {
      sum += fold(key, 16, 0x78e5c0cc4ee679cbL, 0x2172ffcc7dd05a82L);
      sum += fold(key, length - 32, 0x8e2443f7744608b8L, 0x4c263a81e69035e0L);
    }
    if (length > 64) {
      sum += fold(key, 32, 0xcb00c391bb52283cL, 0xa32e531b8b65d088L);
      sum += fold(key, length - 48, 0x4ef90da297486471L, 0xd8acdea946ef1938L);
    }
    if (length > 96) {
      sum += fold(key, 48, 0x3f349ce33f76faa8L, 0x1d4f0bc7c7bbdcf9L);
      sum += fold(key, length - 64, 0x3159b4cd4be0518aL, 0x647378d9c97e9fc8L);
    }

    sum = (sum ^ (sum >>> 37)) * 0x165667919e3779f9L;
    return sum ^ (sum >>> 32);
  }

  /** Returns the two halves of an unsigned 128-bit product, exclusive-ored. */
  private static long fold(byte[] key, int at, long firstSecret, long secondSecret) {
    long a = (long) LITTLE_ENDIAN.get(key, at) ^ firstSecret;
    long b = (long) LITTLE_ENDIAN.get(key, at + Long.BYTES) ^ secondSecret;
    return (a * b) ^ (Math.multiplyHigh(a, b) + ((a >> 63) & b) + ((b >> 63) & a));
  }
}

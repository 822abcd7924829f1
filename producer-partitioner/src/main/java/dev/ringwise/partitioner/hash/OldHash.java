package dev.ringwise.partitioner.hash;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** The partitioners whose topics can be adopted. Part of the stored key mapping. */
public enum OldHash {
  /** Kafka's Java client. Written out here because Kafka's own is not public API. */
  MURMUR2 {
    @Override
    public int partition(byte[] key, int partitions) {
      int multiplier = 0x5bd1e995;
      int hash = 0x9747b28c ^ key.length;
      int at = 0;
      for (; at + Integer.BYTES <= key.length; at += Integer.BYTES) {
        int block = (int) LITTLE_ENDIAN.get(key, at) * multiplier;
        hash = (hash * multiplier) ^ ((block ^ (block >>> 24)) * multiplier);
      }
      if (at < key.length) {
        for (int i = at; i < key.length; i++) {
          hash ^= (key[i] & 0xff) << (8 * (i - at));
        }
        hash *= multiplier;
      }
      hash = (hash ^ (hash >>> 13)) * multiplier;
      return ((hash ^ (hash >>> 15)) & Integer.MAX_VALUE) % partitions;
    }
  },

  /** The default of librdkafka, except that it scatters empty keys and this hashes them. */
  CRC32 {
    @Override
    public int partition(byte[] key, int partitions) {
      java.util.zip.CRC32 crc = CHECKSUM.get();
      crc.reset();
      crc.update(key, 0, key.length);
      return (int) (crc.getValue() % partitions);
    }
  },

  /** The default of Sarama. The remainder comes first, so the least int needs no special case. */
  FNV1A {
    @Override
    public int partition(byte[] key, int partitions) {
      int hash = 0x811c9dc5;
      for (byte b : key) {
        hash = (hash ^ (b & 0xff)) * 0x01000193;
      }
      return Math.abs(hash % partitions);
    }
  };

  private static final VarHandle LITTLE_ENDIAN =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
  private static final ThreadLocal<java.util.zip.CRC32> CHECKSUM =
      ThreadLocal.withInitial(java.util.zip.CRC32::new);

  public abstract int partition(byte[] key, int partitions);
}

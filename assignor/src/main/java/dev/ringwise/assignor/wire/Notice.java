package dev.ringwise.assignor.wire;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * The user data of an assignment, while a warm hand-over is under way. <b>A stored format.</b> A
 * settled group has none, because that would block an online move to the consumer protocol.
 */
public final class Notice {
  public static final Notice NONE = new Notice(List.of(), List.of(), false, false);

  /** "RNGA" in ASCII. */
  private static final int MAGIC = 0x524e4741;

  private static final byte VERSION = 1;

  /** The partitions that the member is meant to have, but is not given yet. */
  public final List<TopicPartition> coming;

  /** The partitions that it is given only until their next owner is ready. */
  public final List<TopicPartition> leaving;

  /** Whether the leader has left the member out of the placement, as it asked. */
  public final boolean draining;

  /** Whether others have taken over all that they can from a draining member. */
  public final boolean drained;

  public Notice(
      List<TopicPartition> coming,
      List<TopicPartition> leaving,
      boolean draining,
      boolean drained) {
    this.coming = coming;
    this.leaving = leaving;
    this.draining = draining;
    this.drained = drained;
  }

  /** Returns whether what the member is meant to have differs from what it is given. */
  public boolean isPending() {
    return !coming.isEmpty() || !leaving.isEmpty();
  }

  /** Returns what a member with this assignment is meant to have. */
  public List<TopicPartition> intended(List<TopicPartition> assigned) {
    Set<TopicPartition> intended = new HashSet<>(assigned);
    leaving.forEach(intended::remove);
    intended.addAll(coming);
    return new ArrayList<>(intended);
  }

  /** Returns the bytes for a member with this sorted subscription, or null if there is no news. */
  public @Nullable ByteBuffer encode(List<String> topics) {
    if (!isPending() && !draining) {
      return null;
    }
    Bits.Writer bits = new Bits.Writer();
    new Packing(topics).writePartitions(bits, Partitions.byTopic(coming));
    new Packing(topics).writePartitions(bits, Partitions.byTopic(leaving));
    return ByteBuffer.wrap(
        Wire.bytesOf(
            out -> {
              out.writeInt(MAGIC);
              out.writeByte(VERSION);
              out.writeByte((draining ? 1 : 0) | (drained ? 2 : 0));
              out.writeInt(topics.hashCode());
              out.write(bits.bytes());
            }));
  }

  /** Never throws. A static member that has restarted with other topics can read only the flags. */
  public static Notice decode(@Nullable ByteBuffer bytes, List<String> topics) {
    try {
      ByteBuffer in = bytes == null ? null : bytes.duplicate();
      if (in == null || in.getInt() != MAGIC || in.get() == 0) {
        return NONE;
      }
      int flags = in.get();
      boolean isReadable = in.getInt() == topics.hashCode();
      Bits.Reader bits = new Bits.Reader(in);
      Supplier<List<TopicPartition>> next =
          () ->
              isReadable ? Partitions.listed(new Packing(topics).readPartitions(bits)) : List.of();
      return new Notice(next.get(), next.get(), (flags & 1) != 0, (flags & 2) != 0);
    } catch (BufferUnderflowException | IllegalArgumentException e) {
      return NONE;
    }
  }
}

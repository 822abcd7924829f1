package dev.ringwise.assignor.wire;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * The user data of an assignment. <b>A stored format.</b> A settled group with no backups has none,
 * because that would block an online move to the consumer protocol.
 */
public final class Notice {
  /** It is shared, so it must never be changed. */
  public static final Notice NONE = new Notice();

  /** "RNGA" in ASCII. */
  private static final int MAGIC = 0x524e4741;

  private static final byte VERSION = 2;
  private static final int DRAINING = 1;
  private static final int DRAINED = 2;
  private static final int HANDS_OVER = 4;

  /** The partitions that the member is meant to have, but is not given yet. */
  public final List<TopicPartition> coming = new ArrayList<>();

  /** The partitions that it is given only until their next owner is ready. */
  public final List<TopicPartition> leaving = new ArrayList<>();

  /** Those of the coming partitions that their holders let go of in this round. */
  public final List<TopicPartition> released = new ArrayList<>();

  /** The partitions whose backup it is. */
  public final List<TopicPartition> backups = new ArrayList<>();

  /** Its former backups, which it keeps until their replacements are warm. */
  public final List<TopicPartition> retiring = new ArrayList<>();

  /** Whether the leader has left the member out of the placement, as it asked. */
  public boolean draining;

  /** Whether others have taken over all that they can from a draining member. */
  public boolean drained;

  /** Whether this was a hand-over round. Under a leader of release 0.4.0, every round is. */
  public boolean handsOver;

  /** The member's {@code ringwise.backups}, as the leader read it. */
  public int backupsWanted;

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
    if (!isPending() && !draining && backupsWanted == 0) {
      return null;
    }
    Bits.Writer bits = new Bits.Writer();
    Packing packing = new Packing(topics);
    List.of(coming, leaving, released, backups, retiring)
        .forEach(list -> packing.writeList(bits, list));
    bits.number(backupsWanted);
    return ByteBuffer.wrap(
        Wire.bytesOf(
            out -> {
              out.writeInt(MAGIC);
              out.writeByte(VERSION);
              out.writeByte(
                  (draining ? DRAINING : 0)
                      | (drained ? DRAINED : 0)
                      | (handsOver ? HANDS_OVER : 0));
              out.writeInt(topics.hashCode());
              out.write(bits.bytes());
            }));
  }

  /** Never throws. A static member that has restarted with other topics can read only the flags. */
  public static Notice decode(@Nullable ByteBuffer bytes, List<String> topics) {
    try {
      return bytes == null ? NONE : read(bytes.duplicate(), topics);
    } catch (BufferUnderflowException | IllegalArgumentException e) {
      return NONE;
    }
  }

  private static Notice read(ByteBuffer in, List<String> topics) {
    int version = in.getInt() == MAGIC ? in.get() & 0xff : 0;
    if (version == 0) {
      return NONE;
    }
    Notice notice = new Notice();
    int flags = in.get();
    notice.draining = (flags & DRAINING) != 0;
    notice.drained = (flags & DRAINED) != 0;
    notice.handsOver = (flags & HANDS_OVER) != 0 || version == 1;
    if (in.getInt() == topics.hashCode()) {
      Bits.Reader bits = new Bits.Reader(in);
      Packing packing = new Packing(topics);
      notice.coming.addAll(packing.readList(bits));
      notice.leaving.addAll(packing.readList(bits));
      if (version >= 2) {
        notice.released.addAll(packing.readList(bits));
        notice.backups.addAll(packing.readList(bits));
        notice.retiring.addAll(packing.readList(bits));
        notice.backupsWanted = bits.below(Integer.MAX_VALUE);
      }
    }
    return notice;
  }
}

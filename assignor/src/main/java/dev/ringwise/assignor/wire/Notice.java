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
 *
 * <p>The leader fills the lists of a {@link #draft}, and then calls {@link #finished}. No other
 * notice can be changed.
 */
public final class Notice {
  public static final Notice NONE = draft().finished(false, false, false, 0);

  /** "RNGA" in ASCII. */
  private static final int MAGIC = 0x524e4741;

  private static final byte VERSION = 2;
  private static final int DRAINING = 1;
  private static final int DRAINED = 2;
  private static final int HANDS_OVER = 4;

  /** The partitions that the member is meant to have, but is not given yet. */
  public final List<TopicPartition> coming;

  /** The partitions that it is given only until their next owner is ready. */
  public final List<TopicPartition> leaving;

  /** Those of the coming partitions that their holders let go of in this round. */
  public final List<TopicPartition> released;

  /** The partitions whose backup it is. */
  public final List<TopicPartition> backups;

  /** Its former backups, which it keeps until their replacements are warm. */
  public final List<TopicPartition> retiring;

  /** Whether the leader has left the member out of the placement, as it asked. */
  public final boolean draining;

  /** Whether others have taken over all that they can from a draining member. */
  public final boolean drained;

  /** Whether this was a hand-over round. Under a leader of release 0.4.0, every round is. */
  public final boolean handsOver;

  /** The member's {@code ringwise.backups}, as the leader read it. */
  public final int backupsWanted;

  private Notice() {
    coming = new ArrayList<>();
    leaving = new ArrayList<>();
    released = new ArrayList<>();
    backups = new ArrayList<>();
    retiring = new ArrayList<>();
    draining = false;
    drained = false;
    handsOver = false;
    backupsWanted = 0;
  }

  private Notice(
      Notice lists, boolean draining, boolean drained, boolean handsOver, int backupsWanted) {
    coming = List.copyOf(lists.coming);
    leaving = List.copyOf(lists.leaving);
    released = List.copyOf(lists.released);
    backups = List.copyOf(lists.backups);
    retiring = List.copyOf(lists.retiring);
    this.draining = draining;
    this.drained = drained;
    this.handsOver = handsOver;
    this.backupsWanted = backupsWanted;
  }

  /** Returns a notice whose lists are empty, and can be added to. */
  public static Notice draft() {
    return new Notice();
  }

  /** Returns a notice with this one's lists and these other fields. */
  public Notice finished(boolean draining, boolean drained, boolean handsOver, int backupsWanted) {
    return new Notice(this, draining, drained, handsOver, backupsWanted);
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
    Notice notice = draft();
    int flags = in.get();
    int wanted = 0;
    if (in.getInt() == topics.hashCode()) {
      Bits.Reader bits = new Bits.Reader(in);
      Packing packing = new Packing(topics);
      notice.coming.addAll(packing.readList(bits));
      notice.leaving.addAll(packing.readList(bits));
      if (version >= 2) {
        notice.released.addAll(packing.readList(bits));
        notice.backups.addAll(packing.readList(bits));
        notice.retiring.addAll(packing.readList(bits));
        wanted = bits.below(Integer.MAX_VALUE);
      }
    }
    return notice.finished(
        (flags & DRAINING) != 0,
        (flags & DRAINED) != 0,
        (flags & HANDS_OVER) != 0 || version == 1,
        wanted);
  }
}

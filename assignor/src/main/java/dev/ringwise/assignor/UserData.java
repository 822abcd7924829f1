package dev.ringwise.assignor;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.placement.Member;
import dev.ringwise.placement.Policy;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * What a member tells the leader. <b>A stored format</b>, laid out in docs/compatibility.md: old
 * and new members share a group, so later versions may only add flags and append fields.
 *
 * <p>The bytes come from other processes. Every length is checked against what remains before it is
 * used, and nothing here throws.
 */
final class UserData {
  static final int NO_GENERATION = -1;
  static final UserData UNREADABLE =
      new UserData(Profile.UNKNOWN, NO_GENERATION, ByteBuffer.allocate(0));

  /** "RNGW" in ASCII. */
  private static final int MAGIC = 0x524e4757;

  private static final byte VERSION = 1;
  private static final int STABLE = 1;
  private static final int HOME = 2;
  private static final int COPARTITION = 4;

  final Profile profile;
  final int generation;

  /** Read only on demand, as a cooperative member reports the same through Kafka. */
  private final ByteBuffer assigned;

  private UserData(Profile profile, int generation, ByteBuffer assigned) {
    this.profile = profile;
    this.generation = generation;
    this.assigned = assigned;
  }

  static ByteBuffer encode(Profile profile, int generation, List<TopicPartition> assigned) {
    Map<String, List<Integer>> byTopic = new TreeMap<>();
    for (TopicPartition partition : assigned) {
      byTopic.computeIfAbsent(partition.topic(), t -> new ArrayList<>()).add(partition.partition());
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (DataOutputStream out = new DataOutputStream(bytes)) {
      out.writeInt(MAGIC);
      out.writeByte(VERSION);
      out.writeByte(
          (profile.stable ? STABLE : 0)
              | (profile.policy == Policy.HOME ? HOME : 0)
              | (profile.copartition ? COPARTITION : 0));
      out.writeDouble(profile.weight);
      writeText(out, profile.identity);
      out.writeInt(generation);
      out.writeInt(byTopic.size());
      for (Map.Entry<String, List<Integer>> topic : byTopic.entrySet()) {
        writeText(out, topic.getKey());
        out.writeInt(topic.getValue().size());
        for (int partition : topic.getValue()) {
          out.writeInt(partition);
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException("Writing to memory failed", e);
    }
    return ByteBuffer.wrap(bytes.toByteArray());
  }

  /** Returns {@link #UNREADABLE} for missing, foreign or damaged data. Leaves the buffer alone. */
  static UserData decode(@Nullable ByteBuffer data) {
    if (data == null) {
      return UNREADABLE;
    }
    ByteBuffer in = data.duplicate();
    try {
      if (in.getInt() != MAGIC || in.get() == 0) {
        return UNREADABLE;
      }
      int flags = in.get();
      double weight = in.getDouble();
      String identity = readText(in);
      int generation = in.getInt();
      Policy policy = (flags & HOME) != 0 ? Policy.HOME : Policy.STICKY;
      Profile profile =
          new Profile(identity, (flags & STABLE) != 0, weight, policy, (flags & COPARTITION) != 0);
      return Member.isWeight(weight) ? new UserData(profile, generation, in) : UNREADABLE;
    } catch (BufferUnderflowException e) {
      return UNREADABLE;
    }
  }

  /** Returns the member's last assignment, or nothing if that part is damaged. */
  List<TopicPartition> assigned() {
    ByteBuffer in = assigned.duplicate();
    List<TopicPartition> partitions = new ArrayList<>();
    try {
      for (int topics = readCount(in, 2 * Integer.BYTES); topics > 0; topics--) {
        String topic = readText(in);
        for (int count = readCount(in, Integer.BYTES); count > 0; count--) {
          partitions.add(new TopicPartition(topic, in.getInt()));
        }
      }
      return partitions;
    } catch (BufferUnderflowException e) {
      return List.of();
    }
  }

  private static void writeText(DataOutputStream out, String text) throws IOException {
    byte[] bytes = text.getBytes(UTF_8);
    out.writeInt(bytes.length);
    out.write(bytes);
  }

  private static String readText(ByteBuffer in) {
    byte[] bytes = new byte[readCount(in, 1)];
    in.get(bytes);
    return new String(bytes, UTF_8);
  }

  private static int readCount(ByteBuffer in, int bytesEach) {
    int count = in.getInt();
    if (count < 0 || count > in.remaining() / bytesEach) {
      throw new BufferUnderflowException();
    }
    return count;
  }
}

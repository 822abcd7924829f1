package dev.ringwise.assignor.wire;

import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import dev.ringwise.placement.Policy;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * What a member tells the leader. <b>A stored format</b>: old and new members share a group, so
 * later versions may only add flags and append fields.
 *
 * <p>The bytes come from other processes, so reading them never throws. They are read in parts, and
 * damage costs only the part that it is in and those after it.
 */
public final class UserData {
  public static final int NO_GENERATION = -1;
  public static final long UNKNOWN_PROCESS = 0;

  /** "RNGW" in ASCII. */
  private static final int MAGIC = 0x524e4757;

  private static final byte VERSION = 6;
  private static final int STABLE = 1;
  private static final int HOME = 2;
  private static final int COPARTITION = 4;
  private static final int TRAFFIC = 8;
  private static final int EVEN = 16;
  private static final int LEADER = 32;

  /** Set beside {@link #TRAFFIC}, so that a leader that does not know it still weighs traffic. */
  private static final int LAG = 64;

  /** The last version whose fields could all be read, at least 1; or 0 if not even the profile. */
  public int version;

  public Profile profile = Profile.UNKNOWN;

  /** That of the member's last assignment. */
  public int generation = NO_GENERATION;

  /** The last assignment, if the member spells it out. See {@link #lastAssignment}. */
  public Map<String, int[]> assigned = Map.of();

  public long process = UNKNOWN_PROCESS;
  public String revision = "";
  public List<String> newTopics = List.of();
  public Memory memory = Memory.NONE;

  /** The last generation in the state file that the member started from, and when that was. */
  public int leftAfter = NO_GENERATION;

  public long leftAt;

  /** When the member saw the group's generation go backwards, or 0. */
  public long recountedAt;

  public Status status = Status.NONE;

  /** When this was sent, to the second. */
  public long sentAt;

  /** By generation: when the partitions that the member holds arrived, as far as it knows. */
  public Map<Integer, Long> arrivedAt = Map.of();

  /** Returns what the member was last meant to have. Kafka reports only what it still holds. */
  public Map<String, int[]> lastAssignment() {
    return version < 4 || generation == NO_GENERATION ? assigned : memory.heldPartitions();
  }

  /**
   * Returns the bytes.
   *
   * @param topics the member's subscription, sorted
   * @param spelledOut whether to write the memory as before version 4, which older leaders can read
   */
  @SuppressWarnings("EnumOrdinal")
  public ByteBuffer encode(List<String> topics, boolean spelledOut) {
    Packing packing = new Packing(topics);
    Bits.Writer bits = new Bits.Writer();
    bits.number(status.flags.stream().mapToInt(flag -> 1 << flag.ordinal()).sum());
    packing.writeList(bits, status.ready);
    packing.writeTopics(bits, spelledOut ? List.of() : newTopics);
    packing.writeMemory(bits, spelledOut ? Memory.NONE : memory);
    bits.number(sentAt / 1_000, 31);
    bits.number(arrivedAt.size());
    arrivedAt.forEach(
        (arrival, at) -> {
          bits.signed((long) generation - arrival);
          bits.number(Math.max(0, sentAt / 1_000 - at / 1_000), 8);
        });
    status.states.write(bits, packing);
    return ByteBuffer.wrap(
        Wire.bytesOf(
            out -> {
              out.writeInt(MAGIC);
              out.writeByte(VERSION);
              out.writeByte(flagsOf(profile));
              out.writeDouble(profile.weight);
              Wire.writeText(out, profile.identity);
              out.writeInt(generation);
              writeAssigned(out);
              out.writeLong(process);
              Wire.writeText(out, revision);
              Wire.writeTexts(out, spelledOut ? newTopics : List.of());
              Wire.writeMemory(out, spelledOut ? memory : Memory.NONE, assigned.keySet());
              out.writeInt(leftAfter);
              out.writeLong(leftAt);
              out.writeLong(recountedAt);
              out.write(bits.bytes());
            }));
  }

  /** Reads as much as it can, given the member's sorted subscription. Leaves the buffer alone. */
  public static UserData decode(@Nullable ByteBuffer bytes, List<String> topics) {
    UserData data = new UserData();
    try {
      if (bytes != null) {
        data.read(bytes.duplicate(), topics);
      }
      return data;
    } catch (BufferUnderflowException | IllegalArgumentException e) {
      return data;
    }
  }

  private void read(ByteBuffer in, List<String> topics) {
    int written = in.getInt() == MAGIC ? in.get() & 0xff : 0;
    int flags = in.get();
    double weight = in.getDouble();
    if (written == 0 || !Member.isWeight(weight)) {
      return;
    }
    Profile settings = profileOf(Wire.readText(in), weight, flags);
    generation = in.getInt();
    profile = settings;
    version = 1;
    assigned = readAssigned(in);
    if (written >= 2) {
      readVersion2(in);
    }
    if (written >= 3) {
      readVersion3(in);
    }
    if (written >= 4) {
      Bits.Reader bits = new Bits.Reader(in);
      Packing packing = new Packing(topics);
      readVersion4(bits, packing);
      if (written >= 5) {
        status = new Status(status.flags, status.ready, StateReport.read(bits, packing));
        version = 5;
      }
      if (written >= 6) {
        status.states.overdue = packing.readList(bits);
        version = 6;
      }
    }
  }

  private void readVersion2(ByteBuffer in) {
    long itsProcess = in.getLong();
    String itsRevision = Wire.readText(in);
    List<String> added = Wire.readTexts(in);
    memory = Wire.readMemory(in, new ArrayList<>(assigned.keySet()));
    process = itsProcess;
    revision = itsRevision;
    newTopics = added;
    version = 2;
  }

  private void readVersion3(ByteBuffer in) {
    int after = in.getInt();
    long at = in.getLong();
    recountedAt = in.getLong();
    leftAfter = after;
    leftAt = at;
    version = 3;
  }

  @SuppressWarnings("EnumOrdinal")
  private void readVersion4(Bits.Reader in, Packing packing) {
    long bits = in.number(0);
    Set<Status.Flag> flags = EnumSet.noneOf(Status.Flag.class);
    for (Status.Flag flag : Status.Flag.values()) {
      if ((bits >> flag.ordinal() & 1) != 0) {
        flags.add(flag);
      }
    }
    List<TopicPartition> ready = packing.readList(in);
    Set<String> added = packing.readPartitions(in).keySet();
    Memory packed = packing.readMemory(in);
    long sent = 1_000 * in.number(31);
    Map<Integer, Long> arrivals = new TreeMap<>();
    for (int left = in.count(); left > 0; left--) {
      arrivals.put(generation - (int) in.signed(), sent - 1_000 * in.number(8));
    }
    status = new Status(flags, ready, Status.NONE.states);
    newTopics = added.isEmpty() ? newTopics : List.copyOf(added);
    memory = packed.isEmpty() ? memory : packed;
    sentAt = sent;
    arrivedAt = arrivals;
    version = 4;
  }

  private static int flagsOf(Profile profile) {
    return (profile.stable ? STABLE : 0)
        | (profile.policy == Policy.HOME ? HOME : 0)
        | (profile.copartition ? COPARTITION : 0)
        | (profile.balance == Profile.Balance.COUNT ? 0 : TRAFFIC)
        | (profile.policy == Policy.EVEN ? EVEN : 0)
        | (profile.locality == Profile.Locality.LEADER ? LEADER : 0)
        | (profile.balance == Profile.Balance.LAG ? LAG : 0);
  }

  private static Profile profileOf(String identity, double weight, int flags) {
    IntPredicate has = flag -> (flags & flag) != 0;
    Profile.Balance weighed = has.test(LAG) ? Profile.Balance.LAG : Profile.Balance.TRAFFIC;
    return new Profile(
        identity,
        has.test(STABLE),
        weight,
        has.test(HOME) ? Policy.HOME : has.test(EVEN) ? Policy.EVEN : Policy.STICKY,
        has.test(COPARTITION),
        has.test(TRAFFIC) ? weighed : Profile.Balance.COUNT,
        has.test(LEADER) ? Profile.Locality.LEADER : Profile.Locality.REPLICA);
  }

  private void writeAssigned(DataOutputStream out) throws IOException {
    out.writeInt(assigned.size());
    for (Map.Entry<String, int[]> topic : assigned.entrySet()) {
      Wire.writeText(out, topic.getKey());
      out.writeInt(topic.getValue().length);
      for (int partition : topic.getValue()) {
        out.writeInt(partition);
      }
    }
  }

  private static Map<String, int[]> readAssigned(ByteBuffer in) {
    int topics = Wire.checked(in.getInt(), in, 2 * Integer.BYTES);
    Map<String, int[]> assigned = new LinkedHashMap<>(2 * topics);
    for (; topics > 0; topics--) {
      String topic = Wire.readText(in);
      int[] numbers = new int[Wire.checked(in.getInt(), in, Integer.BYTES)];
      Arrays.setAll(numbers, i -> in.getInt());
      assigned.put(topic, numbers);
    }
    return assigned;
  }
}

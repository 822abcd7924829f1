package dev.ringwise.assignor;

import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import dev.ringwise.placement.Policy;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * What a member tells the leader. <b>A stored format</b>, laid out in this package's package-info:
 * old and new members share a group, so later versions may only add flags and append fields.
 *
 * <p>The bytes come from other processes, so nothing here throws. It is read in four parts, and
 * damage costs only the part that it is in and those after it.
 */
final class UserData {
  static final int NO_GENERATION = -1;
  static final UserData UNREADABLE =
      new UserData(Profile.UNKNOWN, NO_GENERATION, Map.of(), Extras.NONE);

  /** "RNGW" in ASCII. */
  private static final int MAGIC = 0x524e4757;

  private static final byte VERSION = 3;
  private static final int STABLE = 1;
  private static final int HOME = 2;
  private static final int COPARTITION = 4;
  private static final int TRAFFIC = 8;
  private static final int EVEN = 16;
  private static final int LEADER = 32;

  /** Set beside {@link #TRAFFIC}, so that a leader that does not know it still weighs traffic. */
  private static final int LAG = 64;

  final Profile profile;
  final int generation;

  /** The last assignment, by topic. Under the eager protocol Kafka does not report it. */
  final Map<String, int[]> assigned;

  final Extras extras;
  final Absence absence;

  /** What version 2 added. */
  static final class Extras {
    static final long UNKNOWN_PROCESS = 0;
    static final Extras NONE = new Extras(UNKNOWN_PROCESS, "", List.of(), Memory.NONE);

    final long process;
    final String revision;
    final List<String> newTopics;
    final Memory memory;

    Extras(long process, String revision, List<String> newTopics, Memory memory) {
      this.process = process;
      this.revision = revision;
      this.newTopics = newTopics;
      this.memory = memory;
    }
  }

  /** What version 3 added, to tell the generations of a deleted group from its successor's. */
  static final class Absence {
    static final Absence NONE = new Absence(NO_GENERATION, 0, 0);

    /** The last generation in the state file that the member started from, and when that was. */
    final int leftAfter;

    final long leftAt;

    /** When it saw the generation go backwards, or 0. */
    final long recountedAt;

    Absence(int leftAfter, long leftAt, long recountedAt) {
      this.leftAfter = leftAfter;
      this.leftAt = leftAt;
      this.recountedAt = recountedAt;
    }
  }

  UserData(Profile profile, int generation, Map<String, int[]> assigned, Extras extras) {
    this(profile, generation, assigned, extras, Absence.NONE);
  }

  UserData(
      Profile profile,
      int generation,
      Map<String, int[]> assigned,
      Extras extras,
      Absence absence) {
    this.absence = absence;
    this.profile = profile;
    this.generation = generation;
    this.assigned = assigned;
    this.extras = extras;
  }

  ByteBuffer encode() {
    return ByteBuffer.wrap(
        Wire.bytesOf(
            out -> {
              out.writeInt(MAGIC);
              out.writeByte(VERSION);
              out.writeByte(
                  (profile.stable ? STABLE : 0)
                      | (profile.policy == Policy.HOME ? HOME : 0)
                      | (profile.copartition ? COPARTITION : 0)
                      | (profile.balance == Profile.Balance.COUNT ? 0 : TRAFFIC)
                      | (profile.policy == Policy.EVEN ? EVEN : 0)
                      | (profile.locality == Profile.Locality.LEADER ? LEADER : 0)
                      | (profile.balance == Profile.Balance.LAG ? LAG : 0));
              out.writeDouble(profile.weight);
              Wire.writeText(out, profile.identity);
              out.writeInt(generation);
              out.writeInt(assigned.size());
              for (Map.Entry<String, int[]> topic : assigned.entrySet()) {
                Wire.writeText(out, topic.getKey());
                out.writeInt(topic.getValue().length);
                for (int partition : topic.getValue()) {
                  out.writeInt(partition);
                }
              }
              out.writeLong(extras.process);
              Wire.writeText(out, extras.revision);
              Wire.writeTexts(out, extras.newTopics);
              Wire.writeMemory(out, extras.memory, assigned.keySet());
              out.writeInt(absence.leftAfter);
              out.writeLong(absence.leftAt);
              out.writeLong(absence.recountedAt);
            }));
  }

  /** Returns {@link #UNREADABLE} for missing, foreign or damaged data. Leaves the buffer alone. */
  static UserData decode(@Nullable ByteBuffer data) {
    UserData read = UNREADABLE;
    if (data == null) {
      return read;
    }
    ByteBuffer in = data.duplicate();
    try {
      int version = in.getInt() == MAGIC ? in.get() & 0xff : 0;
      int flags = in.get();
      double weight = in.getDouble();
      if (version == 0 || !Member.isWeight(weight)) {
        return read;
      }
      Profile profile = profileOf(Wire.readText(in), weight, flags);
      read = new UserData(profile, in.getInt(), Map.of(), Extras.NONE);
      read = new UserData(profile, read.generation, readAssigned(in), Extras.NONE);
      if (version >= 2) {
        Extras extras =
            new Extras(
                in.getLong(),
                Wire.readText(in),
                Wire.readTexts(in),
                Wire.readMemory(in, new ArrayList<>(read.assigned.keySet())));
        read = new UserData(profile, read.generation, read.assigned, extras);
      }
      if (version >= 3) {
        Absence absence = new Absence(in.getInt(), in.getLong(), in.getLong());
        read = new UserData(profile, read.generation, read.assigned, read.extras, absence);
      }
      return read;
    } catch (BufferUnderflowException | IllegalArgumentException e) {
      return read;
    }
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

package dev.ringwise.placement.memory;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Batch;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.support.Ints;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Takes the group back to the last generation that all of its members attended.
 *
 * <p>Say A leaves after generation 4 and B after 5, and A returns in 8. When B returns, its last
 * generation is 5, which A missed, so the group goes back to 4. Everyone claims what they held
 * then. That is exact whatever happened in between, even if racks made a member give up one of its
 * own.
 */
final class Claims {
  private Claims() {}

  /**
   * Returns who claims each partition, or null if nobody is returning.
   *
   * @param room the most that each member may claim
   */
  static int @Nullable [] of(Problem problem, IntUnaryOperator room) {
    Member[] members = problem.members.member;
    Memory[] memories = memoriesOf(members);
    int generation = lastAttendedByAll(memories);
    if (generation == Integer.MAX_VALUE) {
      return null;
    }
    // What was lost to a member that has joined since then was not lost to an absence.
    boolean undoLosses = Stream.of(memories).allMatch(m -> m.reachesBackTo(generation));
    List<Claim> all = new ArrayList<>();
    for (int m = 0; m < members.length; m++) {
      int place = 0;
      for (Batch batch : memories[m].batches()) {
        if (batch.first() <= generation
            && generation <= batch.last()
            && (undoLosses || memories[m].isOwn(batch))) {
          all.add(new Claim(m, members[m], batch, place));
          place += batch.size();
        }
      }
    }
    // Claims overlap only if Kafka has counted the generations anew, or a memory was copied. Then
    // the earlier place in a list wins, as a member's own partitions come before what it borrowed.
    all.sort(
        Comparator.<Claim>comparingDouble(claim -> claim.place)
            .thenComparing(claim -> claim.presence));
    int[] claimant = Ints.filled(problem.partitions, NOBODY);
    int[] left = IntStream.range(0, members.length).map(room).toArray();
    for (Claim claim : all) {
      problem.forEach(
          claim.batch,
          p -> {
            if (claimant[p] == NOBODY
                && left[claim.member] > 0
                && problem.subscribes(claim.member, problem.topicOf(p))) {
              claimant[p] = claim.member;
              left[claim.member]--;
            }
          });
    }
    return claimant;
  }

  /** A file from a later generation than the running members have seen is of a former group. */
  private static Memory[] memoriesOf(Member[] members) {
    int latest =
        Stream.of(members)
            .map(Member::memory)
            .filter(memory -> !memory.isEmpty() && memory.presence() != Memory.Presence.RETURNING)
            .mapToInt(Memory::generation)
            .max()
            .orElse(Integer.MAX_VALUE);
    return Stream.of(members)
        .map(Member::memory)
        .map(memory -> memory.generation() > latest ? memory.ofAFormerGroup(latest) : memory)
        .toArray(Memory[]::new);
  }

  private static int lastAttendedByAll(Memory[] memories) {
    int generation = Integer.MAX_VALUE;
    for (Memory memory : memories) {
      if (memory.presence() != Memory.Presence.SETTLED) {
        generation = Math.min(generation, memory.leftAfter());
      }
    }
    for (int before = Integer.MAX_VALUE; generation < before; ) {
      before = generation;
      for (Memory memory : memories) {
        generation = memory.lastAttended(generation);
      }
    }
    return generation;
  }

  private static final class Claim {
    final int member;
    final Batch batch;
    final double place;
    final Memory.Presence presence;

    Claim(int number, Member member, Batch batch, int place) {
      this.member = number;
      this.batch = batch;
      this.place = place / member.weight();
      presence = member.memory().presence();
    }
  }
}

package dev.ringwise.placement.memory;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Batch;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Memory;
import dev.ringwise.placement.problem.Problem;
import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.support.Ints;
import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.Stream;

/** The group's earlier generations, as far as today's members remember them. */
final class Past {
  final Memory[] memories;

  /** The last generation of the members that have not been away. */
  final int latest;

  private final Problem problem;
  private final int[] owners;

  Past(Problem problem, int[] owners) {
    this.problem = problem;
    this.owners = owners;
    memories = Stream.of(problem.members.member).map(Member::memory).toArray(Memory[]::new);
    latest =
        Stream.of(memories)
            .filter(memory -> memory.joined() != Integer.MAX_VALUE)
            .mapToInt(Memory::generation)
            .max()
            .orElse(Integer.MAX_VALUE);
    // A file from a generation that is still to come was written before Kafka deleted the group.
    Arrays.setAll(
        memories,
        m ->
            memories[m].generation() > latest
                ? memories[m].recountedAfter(Integer.MAX_VALUE)
                : memories[m]);
  }

  /** Returns the last generation, up to the given one, that no member spent away on a restart. */
  int attendedByAll(int atMost) {
    int generation = atMost;
    for (long before = Long.MAX_VALUE; generation < before; ) {
      before = generation;
      for (Memory memory : memories) {
        generation = memory.lastAttended(generation);
      }
    }
    return generation;
  }

  /** Returns how many of Kafka's partitions were held, which is quicker than finding out which. */
  long heldIn(int generation) {
    long held = 0;
    for (Memory memory : memories) {
      for (Batch batch : memory.batches()) {
        held += batch.covers(generation) ? batch.size() : 0;
      }
    }
    return held;
  }

  /** Returns whether a member came in a generation, or got or lost anything. */
  boolean changedIn(int generation) {
    return Stream.of(memories).anyMatch(memory -> memory.joined() == generation)
        || batches()
            .anyMatch(batch -> batch.first() == generation || batch.last() == generation - 1);
  }

  /**
   * Returns who held each partition. A member with no memory is taken to have held what it does
   * now.
   *
   * @param withLosses whether that includes what members have lost since
   */
  int[] holdersIn(int generation, boolean withLosses) {
    int[] holders = owners.clone();
    Arrays.setAll(
        holders, p -> owners[p] != NOBODY && memories[owners[p]].isEmpty() ? owners[p] : NOBODY);
    // A member's batch also covers the generations in which it was away. So if two members remember
    // a partition, the one that got it later really held it.
    int[] since = Ints.filled(holders.length, Integer.MIN_VALUE);
    for (int m = 0; m < memories.length; m++) {
      int member = m;
      for (Batch batch : memories[m].batches()) {
        if (batch.covers(generation) && (withLosses || memories[m].isOwn(batch))) {
          problem.forEach(
              batch,
              p -> {
                if (batch.first() >= since[p] && problem.subscribes(member, problem.topicOf(p))) {
                  holders[p] = member;
                  since[p] = batch.first();
                }
              });
        }
      }
    }
    return holders;
  }

  /** Returns whether a generation was the first of two rounds: it left vacant what it revoked. */
  boolean isUnfinished(int generation, int[] holders) {
    BitSet revoked = new BitSet();
    batches()
        .filter(batch -> batch.last() == generation - 1)
        .forEach(batch -> problem.forEach(batch, revoked::set));
    return revoked.stream().anyMatch(p -> holders[p] == NOBODY);
  }

  /**
   * Partitions that did not exist yet look vacant, just like those of a member that has left. The
   * difference is that new partitions are always the highest of their topics.
   */
  boolean isOnlyNewPartitionsVacant(int[] holders) {
    boolean several = false;
    for (TopicRange topic : problem.topics) {
      for (int p = topic.start; p + 1 < topic.end(); p++) {
        if (holders[p] == NOBODY && holders[p + 1] != NOBODY) {
          return false;
        }
        several |= holders[p] == NOBODY;
      }
    }
    return several && problem.topics.size() > 1;
  }

  private Stream<Batch> batches() {
    return Stream.of(memories).flatMap(memory -> memory.batches().stream());
  }
}

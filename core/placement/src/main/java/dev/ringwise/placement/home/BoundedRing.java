package dev.ringwise.placement.home;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.transport.Transport;
import dev.ringwise.ring.SectorRing;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Consistent hashing with bounded loads (Mirrokni, Thorup and Zadimoghaddam, 2018): a partition
 * walks the ring from its position to the first member that suits it and has {@link Room}. All
 * partitions advance in step, so that one which starts far from a member does not take the place of
 * one that starts near it. Those that find no member are left for {@link Transport}.
 */
final class BoundedRing {
  /**
   * How far the partitions advance in step, in multiples of the mean distance between two points.
   */
  private static final int IN_STEP = 32;

  private final Rules rules;
  private final int[] holders;
  private final Room room;

  /** By audience: a ring, and the member that each of its nodes is. */
  private final SectorRing[] rings;

  private final int[][] members;

  /**
   * The partitions that have no member yet, each with its position and the next point to try. Those
   * of a topic are packed at the start of the topic's range.
   */
  private final int[] walker;

  private final int[] position;
  private final int[] point;
  private final int[] walking;

  private BoundedRing(Rules rules, long[] hashes, int[] holders) {
    this.rules = rules;
    this.holders = holders;
    room = new Room(rules);
    walker = new int[holders.length];
    position = new int[holders.length];
    point = new int[holders.length];
    walking = new int[rules.problem.topics.size()];
    rings = new SectorRing[rules.problem.audiences.size()];
    members = new int[rings.length][];
    SectorRing everyone = new SectorRing(hashes);
    int[] all = IntStream.range(0, rules.members).toArray();
    for (int audience = 0; audience < rings.length; audience++) {
      int each = audience;
      int[] own = Arrays.stream(all).filter(m -> rules.shares.mayHold(each, m)).toArray();
      // A few subscribers get a ring of their own points, or their partitions' walks would be long.
      boolean few = 8 * own.length < all.length;
      members[audience] = few ? own : all;
      rings[audience] =
          few ? new SectorRing(Arrays.stream(own).mapToLong(m -> hashes[m]).toArray()) : everyone;
    }
  }

  /** Finds members, in place, for the partitions that have none. */
  static void fill(Rules rules, long[] hashes, int[] holders) {
    BoundedRing ring = new BoundedRing(rules, hashes, holders);
    int topics = rules.problem.topics.size();
    IntStream.range(0, topics).forEach(ring::start);
    for (double steps = 0.25; steps <= IN_STEP; steps *= Math.sqrt(2)) {
      for (int t = 0; t < topics; t++) {
        ring.walkAll(t, (long) (steps * SectorRing.SECTOR_SIZE / rules.members));
      }
    }
    IntStream.range(0, topics).forEach(ring::finish);
  }

  private void start(int t) {
    TopicRange topic = rules.problem.topics.get(t);
    for (int p = topic.start; p < topic.end(); p++) {
      if (holders[p] == NOBODY) {
        int i = topic.start + walking[t]++;
        walker[i] = p;
        position[i] = topic.positionOf(p);
        point[i] = rings[topic.audience].pointAt(position[i]);
      } else {
        room.add(t, topic, holders[p]);
      }
    }
  }

  private void walkAll(int t, long reach) {
    TopicRange topic = rules.problem.topics.get(t);
    int kept = topic.start;
    for (int i = topic.start; i < topic.start + walking[t]; i++) {
      if (!walk(t, topic, i, reach)) {
        walker[kept] = walker[i];
        position[kept] = position[i];
        point[kept++] = point[i];
      }
    }
    walking[t] = kept - topic.start;
  }

  /**
   * Lets the remaining partitions walk as far as they need. If one finds no room, the others with
   * the same replica racks are not tried.
   */
  private void finish(int t) {
    TopicRange topic = rules.problem.topics.get(t);
    Set<Integer> blocked = new HashSet<>();
    for (int i = topic.start; i < topic.start + walking[t]; i++) {
      int kind = rules.locality.kindOf[walker[i]];
      if (!blocked.contains(kind) && !walk(t, topic, i, Long.MAX_VALUE)) {
        blocked.add(kind);
      }
    }
  }

  /**
   * Takes a walker on, up to a distance from its position, and returns whether it found a member.
   */
  private boolean walk(int t, TopicRange topic, int i, long reach) {
    SectorRing ring = rings[topic.audience];
    long limit = Math.min(reach, 2L * SectorRing.SECTOR_SIZE);
    for (;
        SectorRing.distance(position[i], ring.position(point[i])) < limit;
        point[i] = ring.next(point[i])) {
      int member = members[topic.audience][ring.node(point[i])];
      if (room.has(t, topic, member) && rules.suits(topic, walker[i], member)) {
        room.add(t, topic, member);
        holders[walker[i]] = member;
        return true;
      }
    }
    return false;
  }
}

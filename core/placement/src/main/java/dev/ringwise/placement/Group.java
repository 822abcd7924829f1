package dev.ringwise.placement;

import dev.ringwise.placement.support.Ints;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * The input of a placement. Members and topics are referred to by their index in the lists given
 * here. The order of the lists has no effect, except between members that are equal in every way.
 */
public final class Group {
  /** Stands for no member. */
  public static final int NOBODY = -1;

  /** The most members that a group may have. */
  public static final int MAX_MEMBERS = 100_000;

  /** The most partitions that a group may have, over all its topics. */
  public static final int MAX_PARTITIONS = 4_000_000;

  final List<Member> members;
  final List<Topic> topics;
  HomeCache cache = new HomeCache();

  /** By topic and partition. */
  final int[][] owners;

  /**
   * Describes a group in which nobody owns anything yet. A subscription to a topic that is not
   * listed is ignored.
   *
   * @throws IllegalArgumentException if a topic is listed twice, or a limit is passed
   */
  public Group(List<Member> members, List<Topic> topics) {
    this.members = List.copyOf(members);
    this.topics = List.copyOf(topics);
    long partitions = 0;
    Set<String> names = new HashSet<>();
    for (Topic topic : topics) {
      partitions += topic.partitions;
      if (!names.add(topic.name)) {
        throw new IllegalArgumentException("Topic " + topic.name + " is listed twice");
      }
    }
    checkLimit(members.size(), MAX_MEMBERS, "members");
    checkLimit(partitions, MAX_PARTITIONS, "partitions");
    owners = new int[topics.size()][];
    Arrays.setAll(owners, t -> Ints.filled(this.topics.get(t).partitions, NOBODY));
  }

  /** Records who owns a partition now. An owner that does not subscribe to it cannot keep it. */
  public void setOwner(int topic, int partition, int member) {
    if (member != NOBODY) {
      Objects.checkIndex(member, members.size());
    }
    owners[topic][partition] = member;
  }

  /** Returns who owns a partition now, or {@link #NOBODY}. */
  public int owner(int topic, int partition) {
    return owners[topic][partition];
  }

  /** Lets a placement reuse the work of the group's earlier ones. */
  public void setCache(HomeCache cache) {
    this.cache = Objects.requireNonNull(cache, "cache");
  }

  public List<Member> members() {
    return members;
  }

  public List<Topic> topics() {
    return topics;
  }

  private static void checkLimit(long count, int limit, String what) {
    if (count > limit) {
      throw new IllegalArgumentException(
          "The group has " + count + " " + what + ", and Ringwise places at most " + limit);
    }
  }
}

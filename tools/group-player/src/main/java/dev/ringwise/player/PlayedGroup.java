package dev.ringwise.player;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/** Kafka's side of one group. Joins and leaves take effect in the next round. */
public abstract class PlayedGroup {
  private static final int MAX_ROUNDS = 10;

  /** By name, in the order of joining. */
  public final Map<String, Participant> members = new LinkedHashMap<>();

  /** Draws the member ids, so that a run can be repeated. */
  protected final Random random;

  PlayedGroup(long seed) {
    random = new Random(seed);
  }

  /** Adds a member under a new member id. One that was expelled may still claim partitions. */
  public void join(Participant member) {
    member.memberId = newMemberId(member);
    member.generation = -1;
    members.put(member.name, member);
  }

  /** Takes a member out. It leaves, or its session runs out. */
  public void leave(String name) {
    members.remove(name);
  }

  /** A static member restarts within its session. It gets what it had, and there is no round. */
  public void restartInPlace(Participant started) {
    started.owned = requireNonNull(members.get(started.name)).owned;
    join(started);
  }

  /** Another member leads the group, or another broker coordinates it. */
  public abstract void failOver();

  /** Kafka deletes the empty group. */
  public abstract void delete();

  /**
   * Runs the assignor once, and returns whether a member asks for another round.
   *
   * @param cutShort whether another change comes before the answer has reached anybody
   */
  public abstract boolean round(Cluster cluster, boolean cutShort);

  /** Rebalances until nobody asks for another round, and returns the number of rounds. */
  public final int settle(Cluster cluster) {
    int rounds = 1;
    while (!members.isEmpty() && round(cluster, false)) {
      if (++rounds > MAX_ROUNDS) {
        throw new IllegalStateException(
            "An assignor had not settled after " + MAX_ROUNDS + " rounds");
      }
    }
    return rounds;
  }

  /** Returns each member's partitions, by name. */
  public final Map<String, List<TopicPartition>> owned() {
    Map<String, List<TopicPartition>> owned = new LinkedHashMap<>();
    members.forEach((name, member) -> owned.put(name, member.owned));
    return owned;
  }

  /** Returns the name of each partition's owner. It throws if a partition has two. */
  public final Map<TopicPartition, String> owners() {
    Map<TopicPartition, String> owners = new HashMap<>();
    for (Participant member : members.values()) {
      for (TopicPartition partition : member.owned) {
        if (owners.put(partition, member.name) != null) {
          throw new IllegalStateException(partition + " has two owners");
        }
      }
    }
    return owners;
  }

  /** Returns how many partitions each member has, in the order of their names. */
  public final List<Integer> loads() {
    return new TreeMap<>(members).values().stream().map(member -> member.owned.size()).toList();
  }

  /** Returns how many partitions have another owner than before, or have one for the first time. */
  public final long movedSince(Map<TopicPartition, String> before) {
    return owners().entrySet().stream()
        .filter(e -> !e.getValue().equals(before.get(e.getKey())))
        .count();
  }

  protected abstract String newMemberId(Participant member);
}

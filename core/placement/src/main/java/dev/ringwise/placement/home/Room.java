package dev.ringwise.placement.home;

import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.support.Counts;
import java.util.Arrays;
import java.util.List;

/**
 * Counts what members hold while the {@link BoundedRing} fills them, and says who can take more.
 *
 * <p>Each member's share of every topic, rounded down, is set aside for it from the start. Anything
 * beyond that must fit within its share of the topic, its share of the whole, and its pod's of
 * both.
 */
final class Room {
  private final Rules rules;
  private final Shares shares;

  /** By member, counting what is set aside. */
  private final int[] load;

  private final int[] podSpares;
  private int freeSpares;

  /** By topic: what each member and each pod holds, and how many are not set aside. */
  private final Counts[] held;

  private final Counts[] heldByPod;
  private final int[] free;

  Room(Rules rules) {
    this.rules = rules;
    shares = rules.shares;
    load = new int[rules.members];
    podSpares = new int[rules.pods.size()];
    freeSpares = shares.freeSpares;
    List<TopicRange> topics = rules.problem.topics;
    held = new Counts[topics.size()];
    heldByPod = new Counts[rules.pods.matter() ? topics.size() : 0];
    Arrays.setAll(held, t -> new Counts(topics.get(t).size, rules.members));
    Arrays.setAll(heldByPod, t -> new Counts(topics.get(t).size, rules.pods.size()));
    free = new int[topics.size()];
    for (int t = 0; t < free.length; t++) {
      TopicRange topic = topics.get(t);
      free[t] = topic.size;
      for (int m = 0; !shares.isThin(topic) && m < rules.members; m++) {
        free[t] -= shares.leastOfTopic(topic, m);
        addLoad(m, shares.leastOfTopic(topic, m));
      }
    }
  }

  /** Returns whether a member can take one more of a topic, and leave it spread. */
  boolean has(int t, TopicRange topic, int member) {
    int least = shares.leastOfTopic(topic, member);
    // Most walks meet members that are full, so that is tested before a count is looked up.
    if (least == 0 && !has(member)) {
      return false;
    }
    int count = held[t].get(member);
    if (count < least) {
      return true;
    }
    int pod = rules.pods.of[member];
    return free[t] > 0
        && count < shares.mostOfTopic(topic, member)
        && has(member)
        && (heldByPod.length == 0
            || heldByPod[t].get(pod) + Shares.ROUNDING < shares.ofTopicForPod(topic, pod));
  }

  /** Returns whether a member can take one more than is set aside for it. */
  boolean has(int member) {
    int pod = rules.pods.of[member];
    return load[member] < shares.least[member]
        || (load[member] < shares.most[member]
            && podSpares[pod] < (freeSpares > 0 ? shares.mostSpares : shares.fewestSpares)[pod]);
  }

  void add(int t, TopicRange topic, int member) {
    if (heldByPod.length > 0) {
      heldByPod[t].increment(rules.pods.of[member]);
    }
    if (held[t].increment(member) >= shares.leastOfTopic(topic, member)) {
      free[t]--;
      addLoad(member, 1);
    }
  }

  private void addLoad(int member, int count) {
    int pod = rules.pods.of[member];
    load[member] += count;
    if (count > 0
        && load[member] > shares.least[member]
        && podSpares[pod]++ >= shares.fewestSpares[pod]) {
      freeSpares--;
    }
  }
}

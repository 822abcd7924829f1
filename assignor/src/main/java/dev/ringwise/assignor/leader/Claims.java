package dev.ringwise.assignor.leader;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.placement.Group;
import java.util.List;
import org.apache.kafka.common.TopicPartition;

/**
 * Settles who owns each partition, and who may be given it now.
 *
 * <p>A member that is still reading outranks one that only remembers; then the later generation
 * wins. Kafka does not care who is right: while anyone else holds a partition it may not be handed
 * over, however stale that claim is. The holder is not given it either, and a member that loses a
 * partition asks for another round. Only a static holder that restarts just then does not, and its
 * partition waits for the next rebalance.
 */
final class Claims {
  private final Group group;
  private final boolean byIntent;
  private final boolean[] holds;
  private final int[] generation;

  /**
   * Gives the group its owners.
   *
   * @param byIntent whether those are the intended owners, as under {@link Pacing}. Then only
   *     generations count, as the intended owner holds nothing until it has warmed up
   */
  Claims(Group group, Catalog catalog, List<Peer> peers, boolean byIntent) {
    this.byIntent = byIntent;
    this.group = group;
    holds = new boolean[peers.size()];
    generation = new int[peers.size()];
    for (int member = 0; member < peers.size(); member++) {
      Peer peer = peers.get(member);
      holds[member] = !peer.held().isEmpty();
      generation[member] =
          byIntent && peer.data.generation != UserData.NO_GENERATION
              ? peer.data.generation
              : peer.generation();
      for (TopicPartition partition : byIntent ? peer.intended() : peer.claimed()) {
        int topic = catalog.topicOf(partition);
        if (topic >= 0 && outranks(member, group.owner(topic, partition.partition()))) {
          group.setOwner(topic, partition.partition(), member);
        }
      }
    }
  }

  /** Returns whether a member may have a partition in this round. */
  boolean isFreeFor(int member, int topic, int partition) {
    int owner = group.owner(topic, partition);
    return owner == member || owner == NOBODY || !holds[owner];
  }

  private boolean outranks(int member, int rival) {
    if (rival == NOBODY) {
      return true;
    }
    return (byIntent || holds[member] == holds[rival])
        ? generation[member] > generation[rival]
        : holds[member];
  }
}

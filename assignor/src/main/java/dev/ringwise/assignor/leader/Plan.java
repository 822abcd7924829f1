package dev.ringwise.assignor.leader;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.Placement;
import java.util.List;
import java.util.stream.Collectors;

/**
 * A placement that could not all be handed out, because some partitions had first to be revoked.
 *
 * <p>The next round finishes it instead of placing the group again. Starting from what is left, the
 * engine could choose differently: undo the spread of a new topic, or under traffic revoke again
 * and again.
 */
final class Plan {
  final Placement placement;

  private final List<String> memberIds;
  private final Catalog catalog;

  Plan(List<Peer> peers, Catalog catalog, Placement placement) {
    memberIds = idsOf(peers);
    this.catalog = catalog;
    this.placement = placement;
  }

  /**
   * Returns whether the members and topics are the same, and nothing more has to be revoked. A
   * member id ends with its consumer, so the settings are the same too.
   */
  boolean canBeFinished(List<Peer> peers, Catalog now, Group group) {
    if (!memberIds.equals(idsOf(peers)) || !catalog.isSameAs(now)) {
      return false;
    }
    for (int topic = 0; topic < catalog.names.size(); topic++) {
      for (int partition = 0; partition < catalog.size(topic); partition++) {
        int owner = group.owner(topic, partition);
        if (owner != NOBODY && owner != placement.owner(topic, partition)) {
          return false;
        }
      }
    }
    return true;
  }

  private static List<String> idsOf(List<Peer> peers) {
    return peers.stream().map(peer -> peer.memberId).collect(Collectors.toList());
  }
}

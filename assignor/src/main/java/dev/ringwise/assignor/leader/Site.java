package dev.ringwise.assignor.leader;

import dev.ringwise.assignor.wire.StateReport;
import dev.ringwise.ring.SectorRing;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;

/** The members of one {@link Pod}, as the leader sees them. They share their states. */
final class Site {
  /** The partitions that some member could be given with no wait for a load. */
  final Set<TopicPartition> ready = new HashSet<>();

  boolean isFailing;

  /** The sum of its members' weights. */
  double weight;

  /** Where its points lie on the ring. */
  final long node;

  /** Empty if it names none. */
  final String rack;

  /** How many backups it has been given in this round, and how many would be its share. */
  int backups;

  double share;

  private final Map<Site, Integer> backupsByOwner = new HashMap<>();

  private Site(Peer first) {
    node = SectorRing.hash(first.identity());
    rack = first.subscription.rackId().orElse("");
  }

  /** Returns each member's pod. A member of an older release counts as a pod of its own. */
  static Map<Peer, Site> byMember(List<Peer> peers) {
    Map<Object, Site> byKey = new HashMap<>();
    Map<Peer, Site> sites = new LinkedHashMap<>();
    for (Peer peer : peers) {
      StateReport states = peer.states();
      Site site =
          byKey.computeIfAbsent(
              states.pod == 0 ? peer : List.of(peer.data.process, states.pod),
              key -> new Site(peer));
      site.weight += peer.profile.weight;
      site.ready.addAll(peer.data.status.ready);
      site.ready.addAll(states.warm);
      site.isFailing |= !states.failing.isEmpty();
      sites.put(peer, site);
    }
    return sites;
  }

  boolean sharesRackWith(Site other) {
    return !rack.isEmpty() && rack.equals(other.rack);
  }

  /** Returns whether it has its share of backups, rounded up, plus one. */
  boolean isFull() {
    return backups > Math.ceil(share - 1e-9);
  }

  int backupsOf(Site owner) {
    return backupsByOwner.getOrDefault(owner, 0);
  }

  void countBackups(Site owner, int more) {
    backups += more;
    backupsByOwner.merge(owner, more, Integer::sum);
  }
}

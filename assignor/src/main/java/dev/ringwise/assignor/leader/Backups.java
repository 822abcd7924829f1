package dev.ringwise.assignor.leader;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.ring.SectorRing;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.apache.kafka.common.TopicPartition;

/**
 * Chooses the pods that keep a copy of each partition's state.
 *
 * <p>A backup is never on its owner's pod. Among the others, a pod is better if, in this order:
 *
 * <ol>
 *   <li>its rack has fewer copies of the partition;
 *   <li>it has fewer backups than its share, rounded up, plus one;
 *   <li>it backs up less of that owner, so that the owner's loss is spread over many pods.
 * </ol>
 *
 * <p>A backup stays where it is unless another pod is better. Each move is an improvement, so the
 * search ends, and the next round moves nothing. Between equally good pods, a new backup goes to
 * one that has the state warm, then to the one with the fewest backups, then to the next on the
 * ring.
 */
final class Backups {
  private final int count;
  private final Map<Peer, Site> sites;
  private final List<Peer> serving;
  private final List<Unit> units = new ArrayList<>();

  /** By partition: the members that were its backups, and those that have it warm as one. */
  private final Map<TopicPartition, List<Peer>> named = new HashMap<>();

  private final Map<TopicPartition, List<Peer>> warm = new HashMap<>();

  /** By the topics of a unit. */
  private final Map<List<String>, Audience> audiences = new HashMap<>();

  /** The pods that can back up some topics, each with its members that read them. */
  private static final class Audience {
    final Map<Site, List<Peer>> members = new LinkedHashMap<>();

    /** The same pods by rack. Those that name no rack are together under the empty name. */
    final Map<String, List<Site>> racks = new HashMap<>();

    int backups;
  }

  /** Partitions that move together, and the pods that are their backups so far. */
  private static final class Unit {
    final List<TopicPartition> set;
    final Site owner;

    /** Another pod that is still reading them, or else the owner. */
    final Site reader;

    final Audience audience;
    final int position;
    final List<Site> backups = new ArrayList<>(1);
    final List<Peer> warmOn = new ArrayList<>(1);

    Unit(List<TopicPartition> set, Site owner, Site reader, Audience audience) {
      this.set = set;
      this.owner = owner;
      this.reader = reader;
      this.audience = audience;
      position =
          SectorRing.positionOf(
              SectorRing.hash(SectorRing.hash(set.get(0).topic()), set.get(0).partition()));
    }

    int candidates() {
      return audience.members.size() - (audience.members.containsKey(owner) ? 1 : 0);
    }

    void add(Site site) {
      backups.add(site);
      site.countBackups(owner, 1);
    }

    void remove(Site site) {
      backups.remove(site);
      site.countBackups(owner, -1);
    }

    int copiesInRackOf(Site site) {
      int copies = site.sharesRackWith(owner) ? 1 : 0;
      for (Site backup : backups) {
        copies += site.sharesRackWith(backup) ? 1 : 0;
      }
      return copies;
    }

    /** Compares two pods that are not among the backups, by the three aims. */
    int compare(Site a, Site b) {
      int order = Integer.compare(copiesInRackOf(a), copiesInRackOf(b));
      return order != 0 ? order : compareLoads(a, b);
    }

    /**
     * Returns whether any pod is better than one that has just been taken out of the backups. It
     * judges a rack as a whole first, so that a settled group is not searched pod by pod.
     */
    boolean hasBetterThan(Site present) {
      int copies = copiesInRackOf(present);
      boolean hasNoneOfOwner = present.backupsOf(owner) == 0;
      boolean isBestInItsRack = hasNoneOfOwner && !present.isFull();
      if (copies == 0 && isBestInItsRack) {
        return false;
      }
      for (List<Site> rack : audience.racks.values()) {
        int there = copiesInRackOf(rack.get(0));
        if (there > copies || (there == copies && isBestInItsRack)) {
          continue;
        }
        for (Site site : rack) {
          // No pod backs up less than none, so only one that has room can then be better.
          boolean isBetter =
              there < copies || (hasNoneOfOwner ? !site.isFull() : compareLoads(site, present) < 0);
          if (isBetter && isCandidate(this, site)) {
            return true;
          }
        }
      }
      return false;
    }

    /** Compares two pods by the second and third aims. */
    private int compareLoads(Site a, Site b) {
      int order = Boolean.compare(a.isFull(), b.isFull());
      return order != 0
          ? order
          : Double.compare(a.backupsOf(owner) / a.weight, b.backupsOf(owner) / b.weight);
    }
  }

  /**
   * Starts with no partitions.
   *
   * @param serving the members that are neither draining nor standing by
   */
  Backups(int count, Map<Peer, Site> sites, List<Peer> serving) {
    this.count = count;
    this.sites = sites;
    this.serving = serving;
    for (Peer peer : sites.keySet()) {
      peer.states()
          .backups
          .forEach(
              partition -> named.computeIfAbsent(partition, any -> new ArrayList<>(1)).add(peer));
      peer.states()
          .warm
          .forEach(
              partition -> warm.computeIfAbsent(partition, any -> new ArrayList<>(1)).add(peer));
    }
  }

  /**
   * Adds partitions that move together, with their intended owner and the member that reads them
   * now.
   */
  void add(List<TopicPartition> set, Peer owner, Peer reader) {
    List<String> topics = new ArrayList<>(set.size());
    set.forEach(partition -> topics.add(partition.topic()));
    Audience audience = audiences.computeIfAbsent(topics, any -> audienceOf(set));
    if (!audience.members.isEmpty()) {
      Unit unit = new Unit(set, siteOf(owner), siteOf(reader), audience);
      audience.backups += Math.min(count, unit.candidates());
      having(warm, set).stream()
          .filter(peer -> siteOf(peer).ready.containsAll(peer.stateful(set)))
          .forEach(unit.warmOn::add);
      units.add(unit);
    }
  }

  /** Chooses the backups and writes them into the notices. Returns how many of them are warm. */
  int name(Function<Peer, Notice> notices) {
    for (Audience audience : audiences.values()) {
      double weight = audience.members.keySet().stream().mapToDouble(site -> site.weight).sum();
      audience
          .members
          .keySet()
          .forEach(site -> site.share += audience.backups * site.weight / weight);
    }
    units.forEach(this::keep);
    for (Unit unit : units) {
      while (unit.backups.size() < Math.min(count, unit.candidates())) {
        unit.add(best(unit));
      }
    }
    for (boolean hasMoved = true; hasMoved; ) {
      hasMoved = false;
      for (Unit unit : units) {
        hasMoved |= improve(unit);
      }
    }
    return units.stream().mapToInt(unit -> tell(unit, notices)).sum();
  }

  /** Returns how many partitions, or co-partitioned sets, have a state to back up. */
  int units() {
    return units.size();
  }

  boolean hasTooFewPods() {
    return units.stream().anyMatch(unit -> unit.candidates() < count);
  }

  private void keep(Unit unit) {
    for (Peer peer : having(named, unit.set)) {
      Site site = siteOf(peer);
      if (unit.backups.size() < count
          && isCandidate(unit, site)
          && unit.audience.members.containsKey(site)) {
        unit.add(site);
      }
    }
  }

  private boolean improve(Unit unit) {
    boolean hasMoved = false;
    for (Site present : List.copyOf(unit.backups)) {
      unit.remove(present);
      boolean moves = unit.hasBetterThan(present);
      unit.add(moves ? best(unit) : present);
      hasMoved |= moves;
    }
    return hasMoved;
  }

  private Site best(Unit unit) {
    Comparator<Site> byAims = unit::compare;
    Comparator<Site> order =
        byAims
            .thenComparing(site -> !isWarmOn(unit, site))
            .thenComparingDouble(site -> site.backups / site.weight)
            .thenComparingInt(site -> SectorRing.distanceToNode(unit.position, site.node));
    Site best = null;
    for (Site site : unit.audience.members.keySet()) {
      best =
          isCandidate(unit, site) && (best == null || order.compare(site, best) < 0) ? site : best;
    }
    return requireNonNull(best);
  }

  /** Returns how many of a unit's backups are warm. */
  private int tell(Unit unit, Function<Peer, Notice> notices) {
    int warmCount = 0;
    for (Site site : unit.backups) {
      // A pod that is still reading the partitions hears of it once it has let go.
      if (!site.equals(unit.reader)) {
        List<Peer> members = requireNonNull(unit.audience.members.get(site));
        Peer member =
            having(named, unit.set).stream()
                .filter(members::contains)
                .findFirst()
                .orElseGet(
                    () ->
                        Collections.min(
                            members,
                            Comparator.comparingInt(peer -> notices.apply(peer).backups.size())));
        notices.apply(member).backups.addAll(member.stateful(unit.set));
        warmCount += isWarmOn(unit, site) ? 1 : 0;
      }
    }
    unit.warmOn.stream()
        .filter(peer -> isCandidate(unit, siteOf(peer)) && !siteOf(peer).equals(unit.reader))
        .limit(unit.backups.size() - warmCount)
        .forEach(peer -> notices.apply(peer).retiring.addAll(peer.stateful(unit.set)));
    return warmCount;
  }

  private static boolean isCandidate(Unit unit, Site site) {
    return !site.equals(unit.owner) && !unit.backups.contains(site);
  }

  private boolean isWarmOn(Unit unit, Site site) {
    for (Peer peer : unit.warmOn) {
      if (siteOf(peer).equals(site)) {
        return true;
      }
    }
    return false;
  }

  /** Returns the members that have reported any partition of a set. */
  private static Collection<Peer> having(
      Map<TopicPartition, List<Peer>> reports, List<TopicPartition> set) {
    if (set.size() == 1) {
      return reports.getOrDefault(set.get(0), List.of());
    }
    Set<Peer> members = new LinkedHashSet<>();
    set.forEach(partition -> members.addAll(reports.getOrDefault(partition, List.of())));
    return members;
  }

  private Audience audienceOf(List<TopicPartition> set) {
    Audience audience = new Audience();
    for (Peer peer : serving) {
      if (peer.topics.names.contains(set.get(0).topic()) && !peer.stateful(set).isEmpty()) {
        audience.members.computeIfAbsent(siteOf(peer), site -> new ArrayList<>()).add(peer);
      }
    }
    for (Site site : audience.members.keySet()) {
      audience.racks.computeIfAbsent(site.rack, rack -> new ArrayList<>()).add(site);
    }
    return audience;
  }

  private Site siteOf(Peer peer) {
    return requireNonNull(sites.get(peer));
  }
}

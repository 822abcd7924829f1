package dev.ringwise.placement.transport;

import static dev.ringwise.placement.Group.NOBODY;
import static dev.ringwise.placement.support.FlowNetwork.SINK;
import static dev.ringwise.placement.support.FlowNetwork.SOURCE;
import static dev.ringwise.placement.support.FlowNetwork.UNLIMITED;

import dev.ringwise.placement.problem.Roster;
import dev.ringwise.placement.rules.Locality;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.support.FlowNetwork;
import dev.ringwise.placement.support.Ints;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Finds the best balanced placement as a minimum-cost flow, in which each aim costs more than the
 * later ones could along a chain of a thousand hand-overs.
 *
 * <p>An edge from every partition to every member would be too many. So partitions with the same
 * kind, owner and wish go as one <em>bundle</em>, which has three ways out:
 *
 * <pre>
 *           +------------- stay with the owner -------------+
 * bundle ---+------------- move as wished ------------------+-- member ------------- sink
 *           +-- kind -- audience in a rack -- subscription -+      +-- spare -- pod --+
 * </pre>
 *
 * <p>Most bundles have no reason to move. Such a bundle needs no node: its partitions start at
 * their owner, and one edge to their kind lets them leave.
 */
public final class Transport {
  private static final long HELD = 8;
  private static final long SPARE = 128;
  private static final long MOVE = 1L << 17;
  private static final long RETURN = MOVE << 11;
  private static final long REMOTE = RETURN << 11;

  /** A spare that goes to a busy member or pod could have kept another from being idle. */
  private static final long BUSY = REMOTE << 13;

  /** What refusing a wish of each strength costs. */
  private static final long[] REFUSAL = {0, 1, 2, HELD, RETURN};

  private final Rules rules;
  private final Wishes wishes;
  private final int[] owners;
  private final FlowNetwork network;
  private final int firstMember;
  private final int firstKind;

  private final int[] bundleOf;
  private final int[] bundleSize;

  /** By bundle: its node, or the complement of its one edge. */
  private final int[] bundleEntry;

  private Transport(Rules rules, int[] owners, Wishes wishes) {
    this.rules = rules;
    this.owners = owners;
    this.wishes = wishes;
    bundleOf = new int[rules.partitions];
    bundleSize = Ints.histogram(bundleOf, formBundles());
    bundleEntry = new int[bundleSize.length];
    network = new FlowNetwork(bundleSize.length + 6 * rules.members);
    firstMember = network.addNodes(rules.members);
    firstKind = network.addNodes(rules.locality.size());
    addShares();
    addRoutes();
    addBundles();
  }

  /** Returns each partition's member. Every owner must be one that may hold its partition. */
  public static int[] solve(Rules rules, int[] owners, Wishes wishes) {
    Transport transport = new Transport(rules, owners, wishes);
    if (transport.network.solve() != rules.partitions) {
      throw new IllegalStateException("The shares leave no room for some partition");
    }
    return transport.deal();
  }

  /** Numbers the bundles in the order of their first partitions, and returns how many there are. */
  private int formBundles() {
    LongInterner bundles = new LongInterner();
    for (int p = 0; p < bundleOf.length; p++) {
      long key = (long) rules.locality.kindOf[p] << 17 | (owners[p] + 1);
      key = key << 17 | (wishes.member[p] + 1);
      bundleOf[p] = bundles.idOf(key << 3 | wishes.strength[p]);
    }
    return bundles.size();
  }

  private int[] deal() {
    Dealer dealer = new Dealer(network, firstMember, rules.members);
    Splits leaving = new Splits(bundleSize.length);
    int[] placed = owners.clone();
    for (int p = 0; p < placed.length; p++) {
      int bundle = bundleOf[p];
      int entry = bundleEntry[bundle];
      if (entry >= 0) {
        placed[p] = dealer.deal(entry);
      } else if (network.flow(~entry) > 0
          && leaving.next(bundle, (int) network.flow(~entry), bundleSize[bundle])) {
        placed[p] = dealer.deal(network.target(~entry));
      }
    }
    return placed;
  }

  /**
   * All capacities into the sink add up to the partitions, so a full flow gives everyone its least.
   */
  private void addShares() {
    Shares shares = rules.shares;
    long busy = Arrays.stream(shares.least).anyMatch(least -> least == 0) ? BUSY : 0;
    long unwished = wishes.spareIsWorthAMove ? MOVE * 3 / 2 : SPARE;
    int freeSpares = network.addNodes(1);
    network.addEdge(freeSpares, SINK, shares.freeSpares, 0);
    int firstPod = network.addNodes(rules.pods.size());
    for (int pod = 0; pod < rules.pods.size(); pod++) {
      int free = shares.mostSpares[pod] - shares.fewestSpares[pod];
      network.addEdge(firstPod + pod, freeSpares, free, shares.podLeast[pod] > 0 ? busy : 0);
      network.addEdge(firstPod + pod, SINK, shares.fewestSpares[pod], 0);
    }
    for (int m = 0; m < rules.members; m++) {
      long cost = (shares.least[m] > 0 ? busy : 0) + (wishes.noSpare.test(m) ? unwished : 0);
      network.addEdge(
          firstMember + m, firstPod + rules.pods.of[m], shares.most[m] - shares.least[m], cost);
      network.addEdge(firstMember + m, SINK, shares.least[m], 0);
    }
  }

  /** Connects each kind to every member that may hold it. Both maps are by rack. */
  private void addRoutes() {
    Roster roster = rules.problem.members;
    Locality locality = rules.locality;
    List<Map<Integer, Integer>> subscriptions = new ArrayList<>();
    for (int s = 0; s < roster.subscriptions.size(); s++) {
      subscriptions.add(new TreeMap<>());
    }
    for (int m = 0; m < rules.members; m++) {
      int rack = locality.racksMatter() ? roster.rack[m] : Roster.NO_RACK;
      int node =
          subscriptions.get(roster.subscription[m]).computeIfAbsent(rack, r -> network.addNodes(1));
      network.addEdge(node, firstMember + m, UNLIMITED, 0);
    }
    List<Map<Integer, Integer>> audiences = new ArrayList<>();
    for (int audience = 0; audience < rules.problem.audiences.size(); audience++) {
      Map<Integer, Integer> byRack = new HashMap<>();
      int anyRack = byRack.computeIfAbsent(Roster.NO_RACK, r -> network.addNodes(1));
      BitSet holders = rules.shares.holders(audience);
      for (int s = holders.nextSetBit(0); s >= 0; s = holders.nextSetBit(s + 1)) {
        subscriptions
            .get(s)
            .forEach(
                (rack, node) -> {
                  network.addEdge(anyRack, node, UNLIMITED, 0);
                  if (rack != Roster.NO_RACK) {
                    network.addEdge(
                        byRack.computeIfAbsent(rack, r -> network.addNodes(1)), node, UNLIMITED, 0);
                  }
                });
      }
      audiences.add(byRack);
    }
    for (int kind = 0; kind < locality.size(); kind++) {
      int[] racks = locality.racks(kind);
      for (int i = -1; i < racks.length; i++) {
        int rack = i < 0 ? Roster.NO_RACK : racks[i];
        Integer node = audiences.get(locality.audience(kind)).get(rack);
        if (node != null && (i <= 0 || rack != racks[i - 1])) {
          network.addEdge(
              firstKind + kind, node, UNLIMITED, REMOTE * locality.remoteness(kind, rack));
        }
      }
    }
  }

  private void addBundles() {
    int[] staying = new int[rules.members];
    for (int p = 0, bundle = 0; bundle < bundleSize.length; p++) {
      if (bundleOf[p] != bundle) {
        continue;
      }
      int owner = owners[p];
      int wished = wishes.member[p];
      if (owner != NOBODY
          && (wished == NOBODY || wished == owner)
          && rules.remoteness(p, owner) == 0) {
        bundleEntry[bundle] =
            ~network.addEdge(
                firstMember + owner,
                firstKind + rules.locality.kindOf[p],
                bundleSize[bundle],
                moveCost(p) + REFUSAL[wishes.strength[p]]);
        staying[owner] += bundleSize[bundle];
      } else {
        bundleEntry[bundle] = network.addNodes(1);
        addWaysOut(bundleEntry[bundle], bundleSize[bundle], p);
      }
      bundle++;
    }
    for (int m = 0; m < rules.members; m++) {
      network.addEdge(SOURCE, firstMember + m, staying[m], 0);
    }
  }

  private void addWaysOut(int bundle, int size, int p) {
    int owner = owners[p];
    int wished = wishes.member[p];
    long refusal = REFUSAL[wishes.strength[p]];
    network.addEdge(SOURCE, bundle, size, 0);
    network.addEdge(bundle, firstKind + rules.locality.kindOf[p], size, moveCost(p) + refusal);
    if (wished != NOBODY && wished != owner) {
      network.addEdge(
          bundle, firstMember + wished, size, moveCost(p) + REMOTE * rules.remoteness(p, wished));
    }
    if (owner != NOBODY) {
      network.addEdge(
          bundle,
          firstMember + owner,
          size,
          REMOTE * rules.remoteness(p, owner) + (wished == owner ? 0 : refusal));
    }
  }

  /**
   * A partition with no owner costs one move wherever it goes, so that cost changes no choice.
   * Leaving it out saves the solver a phase.
   */
  private long moveCost(int partition) {
    return owners[partition] == NOBODY ? 0 : MOVE;
  }
}

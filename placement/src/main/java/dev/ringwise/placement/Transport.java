package dev.ringwise.placement;

import static dev.ringwise.placement.FlowNetwork.SINK;
import static dev.ringwise.placement.FlowNetwork.SOURCE;
import static dev.ringwise.placement.FlowNetwork.UNLIMITED;
import static dev.ringwise.placement.Group.NOBODY;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Finds the balanced placement that is most rack-local, then moves least, then grants the most
 * wishes. It is a minimum-cost flow in which each aim costs more than all later ones together.
 *
 * <p>An edge from every unit to every member would be too many. So units with the same kind, owner
 * and wish form a <em>lot</em>, which has three ways out, and members with the same subscription
 * and rack form a <em>team</em>:
 *
 * <pre>
 *        +---------------- stay with the owner -----------------+
 * lot ---+---------------- move as wished ----------------------+--- member --- sink
 *        +--- kind --- audience in one rack, or any --- team ---+
 * </pre>
 *
 * <p>Most lots are content where they are. Such a lot needs no node: its units start at their
 * owner, and one edge to their kind lets them leave.
 */
final class Transport {
  private final Rules rules;
  private final Wishes wishes;
  private final int[] owners;
  private final FlowNetwork network;
  private final int firstMember;
  private final int firstKind;

  private final long wishCost;
  private final long moveCost;
  private final long rackCost;

  /** Each unit's lot. */
  private final int[] lotOf;

  private final int[] lotSize;

  /** By lot: its node, or the complement of its one edge. */
  private final int[] lotEntry;

  private Transport(Rules rules, int[] owners, Wishes wishes) {
    this.rules = rules;
    this.owners = owners;
    this.wishes = wishes;
    // An improving cycle passes each member once, so it passes at most two lots for each.
    long lotsInCycle = 2L * rules.members + 1;
    wishCost = Wishes.MAX_SPARE_RANK + 1;
    moveCost = wishCost * (Wishes.MAX_STRENGTH * lotsInCycle + 1);
    rackCost = moveCost * (lotsInCycle + 1);

    lotOf = new int[rules.units];
    lotSize = Ints.histogram(lotOf, formLots());
    lotEntry = new int[lotSize.length];
    network = new FlowNetwork(lotSize.length + 5 * rules.members);
    firstMember = network.addNodes(rules.members);
    firstKind = network.addNodes(rules.kinds.size());
    addShares();
    addRoutes();
    addLots();
  }

  /** Returns each unit's member. Every owner must be one that may hold its unit. */
  static int[] solve(Rules rules, int[] owners, Wishes wishes) {
    Transport transport = new Transport(rules, owners, wishes);
    if (transport.network.solve() != rules.units) {
      throw new IllegalStateException("The shares leave no room for some partition");
    }
    return transport.deal();
  }

  /** Numbers the lots in the order of their first units, and returns how many there are. */
  private int formLots() {
    LongInterner lots = new LongInterner();
    for (int unit = 0; unit < lotOf.length; unit++) {
      long key = (long) rules.kinds.of[unit] << 20 | (owners[unit] + 1);
      lotOf[unit] = lots.idOf((key << 20 | (wishes.member[unit] + 1)) << 2 | wishes.strength[unit]);
    }
    return lots.size();
  }

  private int[] deal() {
    Dealer dealer = new Dealer(network, firstMember, rules.members);
    Splits leaving = new Splits(lotSize.length);
    int[] placed = owners.clone();
    for (int unit = 0; unit < placed.length; unit++) {
      int lot = lotOf[unit];
      int entry = lotEntry[lot];
      if (entry >= 0) {
        placed[unit] = dealer.deal(entry);
      } else if (network.flow(~entry) > 0
          && leaving.next(lot, (int) network.flow(~entry), lotSize[lot])) {
        placed[unit] = dealer.deal(network.target(~entry));
      }
    }
    return placed;
  }

  /** All capacities into the sink add up to the units, so a full flow gives everyone its least. */
  private void addShares() {
    Shares shares = rules.shares;
    int spares = network.addNodes(1);
    network.addEdge(spares, SINK, shares.spares, 0);
    for (int m = 0; m < rules.members; m++) {
      int spare = shares.most[m] - shares.least[m];
      network.addEdge(firstMember + m, spares, spare, wishes.spareRank[m]);
      network.addEdge(firstMember + m, SINK, shares.least[m], 0);
    }
  }

  /** Connects each kind to every member that may hold it. */
  private void addRoutes() {
    Roster roster = rules.problem.members;
    Kinds kinds = rules.kinds;
    List<Map<Integer, Integer>> teams = new ArrayList<>();
    for (int s = 0; s < roster.subscriptions.size(); s++) {
      teams.add(new TreeMap<>());
    }
    for (int m = 0; m < rules.members; m++) {
      int rack = kinds.racksMatter() ? roster.rack[m] : Roster.NO_RACK;
      int team = teams.get(roster.subscription[m]).computeIfAbsent(rack, r -> network.addNodes(1));
      network.addEdge(team, firstMember + m, UNLIMITED, 0);
    }

    List<Map<Integer, Integer>> hubs = new ArrayList<>();
    for (int audience = 0; audience < rules.problem.audiences.size(); audience++) {
      Map<Integer, Integer> byRack = new HashMap<>();
      int anyRack = byRack.computeIfAbsent(Roster.NO_RACK, r -> network.addNodes(1));
      BitSet holders = rules.shares.holders(audience);
      for (int s = holders.nextSetBit(0); s >= 0; s = holders.nextSetBit(s + 1)) {
        for (Map.Entry<Integer, Integer> team : teams.get(s).entrySet()) {
          network.addEdge(anyRack, team.getValue(), UNLIMITED, 0);
          if (team.getKey() != Roster.NO_RACK) {
            int hub = byRack.computeIfAbsent(team.getKey(), r -> network.addNodes(1));
            network.addEdge(hub, team.getValue(), UNLIMITED, 0);
          }
        }
      }
      hubs.add(byRack);
    }

    for (int kind = 0; kind < kinds.size(); kind++) {
      int[] racks = kinds.racks(kind);
      for (int i = -1; i < racks.length; i++) {
        int rack = i < 0 ? Roster.NO_RACK : racks[i];
        Integer hub = hubs.get(kinds.audience(kind)).get(rack);
        if (hub != null && (i <= 0 || rack != racks[i - 1])) {
          network.addEdge(
              firstKind + kind, hub, UNLIMITED, rackCost * kinds.remoteness(kind, rack));
        }
      }
    }
  }

  private void addLots() {
    int[] content = new int[rules.members];
    for (int unit = 0, lot = 0; lot < lotSize.length; unit++) {
      if (lotOf[unit] != lot) {
        continue;
      }
      int owner = owners[unit];
      int wished = wishes.member[unit];
      if (owner != NOBODY && (wished == NOBODY || wished == owner) && rackCost(unit, owner) == 0) {
        long cost = moveCost + wishCost * wishes.strength[unit];
        lotEntry[lot] =
            ~network.addEdge(
                firstMember + owner, firstKind + rules.kinds.of[unit], lotSize[lot], cost);
        content[owner] += lotSize[lot];
      } else {
        lotEntry[lot] = network.addNodes(1);
        addWaysOut(lotEntry[lot], lotSize[lot], unit);
      }
      lot++;
    }
    for (int m = 0; m < rules.members; m++) {
      network.addEdge(SOURCE, firstMember + m, content[m], 0);
    }
  }

  private void addWaysOut(int lot, int size, int unit) {
    int owner = owners[unit];
    int wished = wishes.member[unit];
    long refusal = wishCost * wishes.strength[unit];
    // A unit with no owner moves wherever it goes. Leaving that cost out saves a phase.
    long move = owner == NOBODY ? 0 : moveCost;
    network.addEdge(SOURCE, lot, size, 0);
    network.addEdge(lot, firstKind + rules.kinds.of[unit], size, move + refusal);
    if (wished != NOBODY && wished != owner) {
      network.addEdge(lot, firstMember + wished, size, move + rackCost(unit, wished));
    }
    if (owner != NOBODY) {
      long cost = rackCost(unit, owner) + (wished == owner ? 0 : refusal);
      network.addEdge(lot, firstMember + owner, size, cost);
    }
  }

  private long rackCost(int unit, int member) {
    return rackCost * rules.remoteness(unit, member);
  }
}

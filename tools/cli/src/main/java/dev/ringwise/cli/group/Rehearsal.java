package dev.ringwise.cli.group;

import dev.ringwise.assignor.traffic.Meter;
import java.util.List;

/**
 * Runs the real assignor on a live group's members, with their own memories where those can be
 * read.
 */
public final class Rehearsal {
  private final LiveGroup live;
  private final List<MemberSpec> members;
  private final RingwiseOptions options;
  private final boolean identitiesKnown;

  public Rehearsal(
      LiveGroup live, List<MemberSpec> members, RingwiseOptions options, boolean identitiesKnown) {
    this.live = live;
    this.members = members;
    this.options = options;
    this.identitiesKnown = identitiesKnown;
  }

  /** Returns what a new group of the members that are serving would get. */
  public Owners home() {
    List<MemberSpec> serving =
        staying(members).stream()
            .filter(m -> live.owners().byPartition().containsValue(m.id()) || !standsBy(m))
            .toList();
    return strategy(members, "count", (topics, withLag) -> null).settle(serving, live.cluster());
  }

  /**
   * Returns the owners after the group, as it stands, has become each of these lists of members in
   * turn.
   */
  public Owners after(List<List<MemberSpec>> stages, String balance, Meter meter) {
    Strategy strategy = strategy(stages.get(stages.size() - 1), balance, meter);
    if (live.showsSettings()) {
      strategy.resume(staying(members), live);
    } else if (live.keepsOwnersOnSwitch() || !balance.equals("count")) {
      strategy.from(members, live.owners(), live.cluster());
    }
    Owners owners = live.owners();
    for (List<MemberSpec> stage : stages) {
      owners = strategy.settle(staying(stage), live.cluster());
    }
    return owners;
  }

  /** Leaves out members that are draining, unless all are. */
  public List<MemberSpec> staying(List<MemberSpec> all) {
    List<MemberSpec> staying = all.stream().filter(m -> !live.noticeOf(m.id()).draining).toList();
    return staying.isEmpty() ? all : staying;
  }

  private boolean standsBy(MemberSpec member) {
    return live.noticeOf(member.id()).coming.isEmpty()
        && members.stream().anyMatch(other -> !other.revision().equals(member.revision()));
  }

  private Strategy strategy(List<MemberSpec> weighed, String balance, Meter meter) {
    return live.isClassic() || !balance.equals("count")
        ? Strategy.classic(Processes.ofLiveGroup(options, balance, meter), true, false, 0)
        : Strategy.onTheBroker(options.brokerAssignorFor(weighed), identitiesKnown, 0);
  }
}

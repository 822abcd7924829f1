package dev.ringwise.cli.group;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.player.BrokerGroup;
import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Participant;
import dev.ringwise.player.PlayedGroup;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.jspecify.annotations.Nullable;

/** A played group under one assignor, whose members are given as a list. */
public final class Strategy {
  private final PlayedGroup group;
  private final Function<MemberSpec, ? extends @Nullable ConsumerPartitionAssignor> assignors;
  private final boolean areStatic;
  private List<MemberSpec> present = List.of();

  private Strategy(
      PlayedGroup group,
      Function<MemberSpec, ? extends @Nullable ConsumerPartitionAssignor> assignors,
      boolean areStatic) {
    this.group = group;
    this.assignors = assignors;
    this.areStatic = areStatic;
  }

  /** Returns a classic group with no members. Its member ids are drawn from the seed. */
  public static Strategy classic(
      Function<MemberSpec, ? extends ConsumerPartitionAssignor> assignors,
      boolean cooperative,
      boolean areStatic,
      long seed) {
    return new Strategy(new ClassicGroup(cooperative, seed), assignors, areStatic);
  }

  /** Returns a group under the consumer protocol, with no members. */
  public static Strategy onTheBroker(
      ConsumerGroupPartitionAssignor assignor, boolean areStatic, long seed) {
    return new Strategy(new BrokerGroup(() -> assignor, seed), member -> null, areStatic);
  }

  /** Takes up a group that has been running for a while. */
  public Strategy from(List<MemberSpec> members, Owners owners, Cluster cluster) {
    Map<String, List<TopicPartition>> owned = owners.byMember();
    admit(members, cluster);
    // After one round, the members would look as if they had only just come.
    for (int round = 0; round < 2; round++) {
      group.members.forEach((id, member) -> member.owned = owned.getOrDefault(id, List.of()));
      if (group instanceof ClassicGroup classic) {
        classic.confirm();
      }
    }
    return this;
  }

  /**
   * Takes up a live classic group that is on Ringwise, as it will be once its hand-overs are done.
   */
  void resume(List<MemberSpec> members, LiveGroup live) {
    admit(members, live.cluster());
    int generation =
        live.joined().values().stream().mapToInt(Joined::generation).max().orElseThrow();
    ((ClassicGroup) group).resumeAfter(generation);
    for (MemberDescription described : live.description().members()) {
      Participant member = group.members.get(described.consumerId());
      Joined joined = live.joined().get(described.consumerId());
      if (member != null
          && joined != null
          && member.assignor instanceof ConsistentHashAssignor assignor) {
        member.memberId = described.consumerId();
        member.instanceId = described.groupInstanceId().orElse(null);
        member.owned = joined.notice().intended(joined.assigned());
        assignor.resume(joined.data(), Set.copyOf(member.topics), member.owned, generation);
      }
    }
  }

  /** Makes the group these members, and rebalances until nobody asks for another round. */
  public Owners settle(List<MemberSpec> members, Cluster cluster) {
    admit(members, cluster);
    group.settle(cluster);
    return new Owners(group.owners());
  }

  /** Restarts every static member within its session, which causes no rebalance. */
  public void restartInPlace(Cluster cluster) {
    present.forEach(member -> group.restartInPlace(start(member, cluster)));
  }

  private void admit(List<MemberSpec> members, Cluster cluster) {
    Set<String> ids = members.stream().map(MemberSpec::id).collect(Collectors.toSet());
    present.stream().map(MemberSpec::id).filter(id -> !ids.contains(id)).forEach(group::leave);
    members.stream()
        .filter(m -> !group.members.containsKey(m.id()))
        .forEach(m -> group.join(start(m, cluster)));
    present = members;
  }

  private Participant start(MemberSpec spec, Cluster cluster) {
    Participant member =
        new Participant(spec.id(), List.copyOf(spec.topicsIn(cluster)), assignors.apply(spec));
    member.clientId = "consumer-group-1";
    member.rack = spec.rack();
    if (areStatic) {
      // Threads share an identity. Only on the broker is the instance id the identity.
      member.instanceId = group instanceof BrokerGroup ? spec.identity() : spec.id();
    }
    return member;
  }
}

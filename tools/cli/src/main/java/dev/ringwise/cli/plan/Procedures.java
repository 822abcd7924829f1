package dev.ringwise.cli.plan;

import dev.ringwise.cli.group.LiveGroup;
import dev.ringwise.cli.group.Measures;
import dev.ringwise.cli.group.MemberSpec;
import dev.ringwise.cli.group.Owners;
import dev.ringwise.cli.group.Processes;
import dev.ringwise.cli.group.RingwiseOptions;
import dev.ringwise.cli.group.Strategy;
import dev.ringwise.cli.plan.GroupPlan.Procedure;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.RangeAssignor;
import org.apache.kafka.clients.consumer.RoundRobinAssignor;
import org.apache.kafka.clients.consumer.StickyAssignor;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.apache.kafka.coordinator.group.assignor.UniformAssignor;
import org.jspecify.annotations.Nullable;

/**
 * Plays the rolling restarts of docs/upgrading.md. A member that is not static leaves the group as
 * it restarts, so most of a switch runs under the old assignor, and that is what moves partitions.
 * Member ids are new at each start and cannot be foreseen, so the figures are estimates.
 */
final class Procedures {
  /** A larger group restarts several pods at a time. */
  private static final int MAX_STEPS = 20;

  /** A procedure is played with this many draws of member ids, and the middle result counts. */
  private static final int DRAWS = 5;

  private final Random random = new Random(0);
  private final LiveGroup live;
  private final List<MemberSpec> members;
  private final RingwiseOptions options;

  /** Who is present after each leave and each return of one roll. */
  private final List<List<MemberSpec>> roll = new ArrayList<>();

  private Owners owners = Owners.NONE;
  private int handovers;

  Procedures(LiveGroup live, List<MemberSpec> members, RingwiseOptions options) {
    this.live = live;
    this.members = members;
    this.options = options;
    Set<String> leaving =
        live.description().members().stream()
            .filter(m -> m.groupInstanceId().isEmpty())
            .map(MemberDescription::consumerId)
            .collect(Collectors.toSet());
    int[] pods = Measures.podsOf(members);
    for (int step = 0; step < MAX_STEPS; step++) {
      int away = step;
      List<MemberSpec> rest =
          IntStream.range(0, pods.length)
              .filter(m -> pods[m] % MAX_STEPS != away || !leaving.contains(members.get(m).id()))
              .mapToObj(members::get)
              .toList();
      if (rest.size() < members.size()) {
        roll.addAll(List.of(rest, members));
      }
    }
  }

  /** Returns what each procedure moves. There are none to add for static members, which stay. */
  List<Procedure> all() {
    List<Procedure> all = new ArrayList<>();
    Supplier<ConsumerPartitionAssignor> builtIn = classicBuiltIn();
    if (!roll.isEmpty() && live.isClassic() && builtIn != null) {
      all.add(measured("switch", () -> toTheClassicAssignor(builtIn)));
    }
    if (!roll.isEmpty() && (live.isClassic() || !live.isOnRingwise())) {
      all.add(
          measured(live.isClassic() ? "consumer protocol" : "switch", this::toTheBrokerAssignor));
    }
    return all;
  }

  /** The group switches when the last old member leaves. A second roll takes the old name out. */
  private void toTheClassicAssignor(Supplier<ConsumerPartitionAssignor> builtIn) {
    int last = roll.size() - 2;
    boolean cooperative = live.keepsOwnersOnSwitch();
    play(
        Strategy.classic(member -> builtIn.get(), cooperative, false, random.nextLong())
            .from(members, owners, live.cluster()),
        roll.subList(0, last));
    Strategy ours =
        Strategy.classic(
            Processes.ofLiveGroup(options, "count", (topics, withLag) -> null),
            true,
            false,
            random.nextLong());
    if (cooperative) {
      ours.from(members, owners, live.cluster());
    }
    play(ours, roll.subList(last, roll.size()));
    play(ours, roll);
  }

  /**
   * The broker takes the assignor that most members name. Classic members name none, so only their
   * first leave comes before it, and the broker does not see who took over from that member.
   */
  private void toTheBrokerAssignor() {
    int majority = live.isClassic() ? 1 : roll.size() / 2;
    ConsumerGroupPartitionAssignor old =
        live.description().partitionAssignor().equals("range")
            ? new org.apache.kafka.coordinator.group.assignor.RangeAssignor()
            : new UniformAssignor();
    play(onTheBroker(old), roll.subList(0, majority));
    play(onTheBroker(options.brokerAssignorFor(members)), roll.subList(majority, roll.size()));
  }

  /** A member that has been away returns under a new member id, so the broker does not know it. */
  private Strategy onTheBroker(ConsumerGroupPartitionAssignor assignor) {
    return Strategy.onTheBroker(assignor, false, random.nextLong())
        .from(members, owners, live.cluster());
  }

  private Procedure measured(String name, Runnable procedure) {
    List<Procedure> draws = new ArrayList<>();
    for (int draw = 0; draw < DRAWS; draw++) {
      owners = live.owners();
      handovers = 0;
      procedure.run();
      draws.add(new Procedure(name, owners.movedSince(live.owners()).size(), handovers));
    }
    draws.sort(Comparator.comparingInt(Procedure::moves));
    return draws.get(DRAWS / 2);
  }

  private void play(Strategy strategy, List<List<MemberSpec>> stages) {
    for (List<MemberSpec> present : stages) {
      Owners next = strategy.settle(present, live.cluster());
      if (!present.isEmpty()) {
        handovers += next.movedSince(owners).size();
        owners = next;
      }
    }
  }

  private @Nullable Supplier<ConsumerPartitionAssignor> classicBuiltIn() {
    return switch (live.description().partitionAssignor()) {
      case "cooperative-sticky" -> CooperativeStickyAssignor::new;
      case "sticky" -> StickyAssignor::new;
      case "range" -> RangeAssignor::new;
      case "roundrobin" -> RoundRobinAssignor::new;
      default -> null;
    };
  }
}

package dev.ringwise.cli.group;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.wire.Agreement;
import dev.ringwise.broker.ConsistentHashGroupAssignor;
import dev.ringwise.placement.Policy;
import dev.ringwise.settings.Settings;
import java.math.BigDecimal;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import picocli.CommandLine.Option;

/** The settings that apply to a whole group. */
public final class RingwiseOptions {
  @Option(
      names = "--policy",
      paramLabel = "POLICY",
      description = "ringwise.policy: sticky (the default), even or home.")
  public Policy policy = Policy.STICKY;

  @Option(
      names = "--copartition",
      description = "ringwise.copartition: keep partition n of all topics together.")
  public boolean copartition;

  /** The values of {@code ringwise.locality}. */
  public enum Locality {
    REPLICA,
    LEADER
  }

  @Option(
      names = "--locality",
      paramLabel = "LOCALITY",
      description = "ringwise.locality: replica (the default) or leader.")
  public Locality locality = Locality.REPLICA;

  /** The members' {@code ringwise.state.dir}, or empty. */
  public String stateDirectory = "";

  /** Takes a live group's settings, except for the options that the user has given. */
  public void follow(LiveGroup live, Predicate<String> isGiven) {
    Agreement agreed = live.agreement();
    // The broker's assignors carry their settings in their names.
    String assignor = live.isOnRingwise() ? live.description().partitionAssignor() : "";
    if (!isGiven.test("--policy")) {
      policy =
          assignor.contains("-home")
              ? Policy.HOME
              : assignor.contains("-even") ? Policy.EVEN : agreed.policy;
    }
    if (!isGiven.test("--locality")) {
      locality = Locality.valueOf(agreed.locality.name());
    }
    copartition |= agreed.copartition || assignor.endsWith("-copartition");
  }

  /** Returns a cluster with only the replicas that count as local. */
  public Cluster localIn(Cluster cluster) {
    return locality == Locality.LEADER ? Metadata.leadersOf(cluster) : cluster;
  }

  /** Whether the members have nothing but the client ids that Kafka generates. */
  public boolean unnamed;

  /**
   * Returns a member's assignor.
   *
   * @param thread how many consumers its process has made, this one included
   */
  public ConsumerPartitionAssignor assignorFor(
      MemberSpec member, Host host, int thread, String balance) {
    Map<String, Object> settings = new HashMap<>();
    String groupId = member.groupInGeneratedName().orElse("group");
    boolean isGenerated = member.groupInGeneratedName().isPresent();
    settings.put("group.id", groupId);
    settings.put("client.id", isGenerated ? member.identity() : "consumer-group-" + thread);
    settings.put(Settings.MEMBER_ID, unnamed || isGenerated ? "" : member.identity());
    settings.put(Settings.WEIGHT, member.weight());
    settings.put(Settings.POLICY, balance.equals("count") ? policy : Policy.STICKY);
    settings.put(Settings.LOCALITY, locality);
    settings.put(Settings.COPARTITION, copartition);
    settings.put(Settings.REVISION, member.revision());
    settings.put(Settings.STATE_DIR, stateDirectory);
    settings.put(Settings.BALANCE, balance);
    ConsistentHashAssignor assignor = new ConsistentHashAssignor(host);
    assignor.configure(settings);
    return assignor;
  }

  /** Returns the broker's assignor for the same settings. */
  public ConsumerGroupPartitionAssignor brokerAssignorFor(List<MemberSpec> members) {
    boolean home = policy == Policy.HOME;
    ConsistentHashGroupAssignor assignor;
    // A co-partitioned set has one partition of each topic, so balance makes the topics even.
    if (policy == Policy.EVEN && !copartition) {
      assignor = new ConsistentHashGroupAssignor.Even();
    } else if (copartition) {
      assignor =
          home
              ? new ConsistentHashGroupAssignor.HomeCopartition()
              : new ConsistentHashGroupAssignor.Copartition();
    } else {
      assignor = home ? new ConsistentHashGroupAssignor.Home() : new ConsistentHashGroupAssignor();
    }
    assignor.configure(
        Map.of(
            Settings.WEIGHTS,
            members.stream()
                .filter(m -> m.weight() != 1)
                .map(m -> m.identity() + ":" + BigDecimal.valueOf(m.weight()).toPlainString())
                .toList()));
    return assignor;
  }
}

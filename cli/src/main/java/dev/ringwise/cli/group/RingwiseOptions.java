package dev.ringwise.cli;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.placement.Policy;
import dev.ringwise.settings.Settings;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import picocli.CommandLine.Option;

/** The settings that apply to a whole group. */
final class RingwiseOptions {
  @Option(
      names = "--policy",
      paramLabel = "POLICY",
      description = "ringwise.policy: sticky (the default) or home.")
  Policy policy = Policy.STICKY;

  @Option(
      names = "--copartition",
      description = "ringwise.copartition: keep partition n of all topics together.")
  boolean copartition;

  ConsumerPartitionAssignor assignorFor(MemberSpec member) {
    ConsistentHashAssignor assignor = new ConsistentHashAssignor();
    assignor.configure(
        Map.of(
            Settings.MEMBER_ID,
            member.identity(),
            Settings.WEIGHT,
            member.weight(),
            Settings.POLICY,
            policy,
            Settings.COPARTITION,
            copartition));
    return assignor;
  }
}

package dev.ringwise.cli.simulate;

import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.traffic.Meter;
import dev.ringwise.cli.group.MemberSpec;
import dev.ringwise.cli.group.RingwiseOptions;
import java.nio.file.FileSystems;
import java.time.Clock;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;

/** Makes Ringwise's assignors for a simulation, with each pod in a process of its own. */
final class Processes implements Function<MemberSpec, ConsumerPartitionAssignor> {
  private record Pod(Host host, Set<String> threads) {}

  private final RingwiseOptions options;
  private final String balance;
  private final Meter meter;
  private final Map<String, Pod> byPod = new HashMap<>();
  private long started;

  /** The meter serves any {@code ringwise.balance} but {@code count}. */
  Processes(RingwiseOptions options, String balance, Meter meter) {
    this.balance = balance;
    this.options = options;
    this.meter = meter;
  }

  @Override
  public ConsumerPartitionAssignor apply(MemberSpec member) {
    Pod process = byPod.get(member.identity());
    // A thread that starts for the second time shows that its pod has restarted.
    if (process == null || process.threads().contains(member.id())) {
      process =
          new Pod(
              new Host(started++, Clock.systemUTC(), FileSystems.getDefault(), meter),
              new HashSet<>());
      byPod.put(member.identity(), process);
    }
    process.threads().add(member.id());
    return options.assignorFor(member, process.host(), process.threads().size(), balance);
  }
}

package dev.ringwise.cli.group;

import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.traffic.Meter;
import java.nio.file.FileSystems;
import java.time.Clock;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;

/** Makes Ringwise's classic assignors for a played group, each in the process of its pod. */
public final class Processes implements Function<MemberSpec, ConsumerPartitionAssignor> {
  private record Running(Host host, Set<String> threads) {}

  private final RingwiseOptions options;
  private final String balance;
  private final Meter meter;
  private final Function<MemberSpec, String> podOf;
  private final Map<String, Running> byPod = new HashMap<>();
  private long started;

  /** The meter serves any {@code ringwise.balance} but {@code count}. */
  public Processes(
      RingwiseOptions options, String balance, Meter meter, Function<MemberSpec, String> podOf) {
    this.balance = balance;
    this.options = options;
    this.meter = meter;
    this.podOf = podOf;
  }

  /** Returns the processes of a live group. Members with no known pod share one. */
  public static Processes ofLiveGroup(RingwiseOptions options, String balance, Meter meter) {
    return new Processes(options, balance, meter, member -> Objects.toString(member.pod(), ""));
  }

  @Override
  public ConsumerPartitionAssignor apply(MemberSpec member) {
    String pod = podOf.apply(member);
    Running process = byPod.get(pod);
    // A thread that starts for the second time shows that its pod has restarted.
    if (process == null || (!pod.isEmpty() && process.threads().contains(member.id()))) {
      process =
          new Running(
              new Host(started++, Clock.systemUTC(), FileSystems.getDefault(), meter),
              new HashSet<>());
      byPod.put(pod, process);
    }
    process.threads().add(member.id());
    return options.assignorFor(member, process.host(), process.threads().size(), balance);
  }
}

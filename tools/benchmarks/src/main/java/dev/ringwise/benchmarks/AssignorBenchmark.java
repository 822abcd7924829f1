package dev.ringwise.benchmarks;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.StateReport;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.player.ClassicGroup;
import dev.ringwise.player.Participant;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupSubscription;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.common.Cluster;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/**
 * The leader's {@code assign} for a fresh group, and for both cooperative rounds of a join. The
 * event {@code backups} is the first round of a join in a group that warms up and has backups, and
 * {@code settled} is a round of such a group in which nothing changes.
 */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 3, time = 3)
@Measurement(iterations = 10, time = 1)
@Fork(
    value = 1,
    jvmArgsAppend = {"-Xms3g", "-Xmx3g", "-XX:+AlwaysPreTouch"})
@SuppressWarnings("NullAway.Init") // JMH sets the fields.
public class AssignorBenchmark {
  /** See {@link Workload}. */
  @Param({
    "12/6/48",
    "450/10/300",
    "1500/500/2000",
    "1500/500/2000/sizes",
    "800/100/400/omit",
    "600/100/600/racks"
  })
  public String shape;

  @Param({"fresh", "join"})
  public String event;

  @Param({"numbered", "words"})
  public String names;

  @Param({Main.OURS, "cooperative-sticky"})
  public String who;

  private Workload workload;
  private Cluster cluster;
  private ClassicGroup group;
  private List<Map<String, ByteBuffer>> requests;
  private List<GroupSubscription> rounds;

  @Setup
  public void prepareGroup() {
    workload = new Workload(shape, names);
    cluster = workload.cluster();
    if (!event.equals("fresh")) {
      String joiner = startAgain();
      round();
      if (!event.equals("settled")) {
        add(joiner);
      }
      requests = event.equals("join") ? List.of(round(), round()) : List.of(round());
    }
  }

  /** The leader gets its subscriptions as fresh from the wire, with no string hashed yet. */
  @Setup(Level.Invocation)
  public void prepareRounds() {
    if (event.equals("fresh")) {
      startAgain();
      requests = List.of(group.joinRequests());
    }
    rounds = requests.stream().map(group::read).toList();
  }

  @Benchmark
  public Object assign(Allocation allocation) {
    return allocation.of(() -> rounds.stream().map(round -> group.assign(cluster, round)).toList());
  }

  /** Makes a group with new names, and returns the name that is left for a member that joins. */
  private String startAgain() {
    group = new ClassicGroup(true, 0);
    List<String> all = workload.newNames();
    all.subList(0, workload.members).forEach(this::add);
    return all.get(workload.members);
  }

  private void add(String name) {
    int number = group.members.size();
    ConsistentHashAssignor ours = new ConsistentHashAssignor();
    ours.configure(
        Map.of(
            "ringwise.member.id",
            name,
            "ringwise.weight",
            workload.weightOf(number),
            "ringwise.copartition",
            workload.copartition()));
    Participant member =
        workload.participant(
            number, name, who.equals(Main.OURS) ? ours : new CooperativeStickyAssignor());
    if (Set.of("backups", "settled").contains(event) && who.equals(Main.OURS)) {
      member.tamper = sent -> withWarmBackups(member, number, sent);
    }
    group.join(member);
  }

  /** Returns what a member would send if it were in a pod of its own, with all its backups warm. */
  private ByteBuffer withWarmBackups(Participant member, int number, @Nullable ByteBuffer sent) {
    List<String> topics = member.topics.stream().sorted().toList();
    UserData data = UserData.decode(sent, topics);
    StateReport states = new StateReport();
    states.pod = number + 1;
    states.backupsWanted = 1;
    states.backups =
        member.generation < 0
            ? List.of()
            : Notice.decode(group.assignmentOf(member.name).userData(), topics).backups;
    states.warm = states.backups;
    data.status =
        new Status(
            Set.of(Status.Flag.COOPERATIVE, Status.Flag.WRAPPED, Status.Flag.WARMS_UP),
            List.of(),
            states);
    return data.encode(topics, false);
  }

  /** Runs one round, and returns the requests that began it. */
  private Map<String, ByteBuffer> round() {
    Map<String, ByteBuffer> sent = group.joinRequests();
    group.finish(group.assign(cluster, group.read(sent)));
    return sent;
  }
}

package dev.ringwise.simulator;

import dev.ringwise.simulator.timed.Timing;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Stream;

/**
 * What stays the same through one history. As made, it is the README's; tests change its fields.
 */
final class Setup {
  enum Protocol {
    COOPERATIVE,
    EAGER,
    BROKER
  }

  /** How a pod gets its states. */
  enum Warmth {
    BARE,
    WARM_UP,
    MANAGED
  }

  Protocol protocol = Protocol.COOPERATIVE;
  Naming naming = Naming.GENERATED;
  int pods = 3;

  /** Every pod has each listener, on topics of these sizes. */
  List<List<Integer>> listeners = List.of(List.of(24));

  /** Of each listener in each pod. */
  int threads = 1;

  /** Of each partition, in so many of three racks; 0 for a cluster with no racks. */
  int replicas;

  boolean weights;
  boolean isStatic;
  boolean files;
  boolean revisions;
  boolean copartition;
  String policy = "sticky";
  String balance = "count";
  String locality = "replica";
  boolean equalRates;

  /** Null for rounds that take no time. Any other value needs the cooperative protocol. */
  Warmth warmth;

  final Timing timing = new Timing();
  int backups;
  int loadsAtOnce = 4;
  long catchUpMillis = 20;

  /** How many {@code PartitionStates} a managed pod has, all for the same topics. */
  int stores = 1;

  /** The topics for which managed pods have no state. */
  Set<String> stateless = Set.of();

  /** Whether {@link Settled} judges the group from its start. */
  boolean isJudged = true;

  /** Whether all pods seem to be one process, so that only their names tell them apart. */
  boolean oneProcess;

  /** If not null, it gives each pod and thread its {@code ringwise.member.id}. */
  BiFunction<Integer, Integer, String> names;

  /** If not null, it gives each pod its weight. */
  IntToDoubleFunction weightOf;

  /** How often the next change comes before the group has settled. */
  double hurry;

  /** Whether a pod's threads may start and stop in rounds of their own. */
  boolean threadByThread;

  static Setup drawn(Random random) {
    Setup setup = new Setup();
    setup.protocol =
        oneOf(random, Protocol.COOPERATIVE, Protocol.COOPERATIVE, Protocol.EAGER, Protocol.BROKER);
    setup.naming =
        oneOf(
            random,
            Naming.GENERATED,
            oneOf(random, Naming.values()),
            oneOf(random, Naming.WORDS, Naming.NUMBERED, Naming.NUMBERED_THREADS));
    setup.pods = 1 + random.nextInt(7);
    setup.threads = oneOf(random, 1, 1, 1, 2, 3);
    setup.listeners = Stream.generate(() -> topics(random)).limit(oneOf(random, 1, 1, 2)).toList();
    setup.replicas = oneOf(random, 0, 0, 0, 1, 2, 3);
    setup.hurry = oneOf(random, 0.0, 0.3, 0.8);
    setup.threadByThread = random.nextBoolean();
    setup.weights = random.nextInt(6) == 0;
    setup.isStatic = setup.naming.lasts() && random.nextBoolean();
    setup.copartition = random.nextInt(8) == 0;
    setup.policy = oneOf(random, "sticky", "sticky", "sticky", "sticky", "home", "even");
    if (setup.protocol == Protocol.BROKER) {
      setup.weights &= setup.isStatic;
      setup.copartition &= !setup.policy.equals("even");
    } else {
      setup.files = setup.naming.lasts() && random.nextBoolean();
      setup.revisions = random.nextInt(3) == 0;
      setup.locality = oneOf(random, "replica", "replica", "leader");
      setup.balance =
          setup.policy.equals("sticky")
              ? oneOf(random, "count", "count", "count", "count", "traffic", "lag")
              : "count";
    }
    return setup;
  }

  /** Half of all groups are plain ones, as most promises are made to those. */
  static Setup drawnForHistory(Random random) {
    Setup setup = drawn(random);
    if (random.nextBoolean()) {
      setup.replicas = 0;
      setup.hurry = 0;
      setup.weights = false;
      setup.policy = "sticky";
      setup.balance = "count";
      setup.revisions |= setup.protocol != Protocol.BROKER && random.nextBoolean();
    }
    return setup;
  }

  static List<Integer> topics(Random random) {
    int most = oneOf(random, 3, 12, 40);
    return Stream.generate(() -> 1 + random.nextInt(most))
        .limit(oneOf(random, 1, 1, 2, 4))
        .toList();
  }

  @SafeVarargs
  static <T> T oneOf(Random random, T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  /** Takes a shape such as {@code 6x48} or {@code 2x12+1x100}, which is topics by partitions. */
  static Setup of(String shape, int pods) {
    Setup setup = new Setup();
    setup.pods = pods;
    setup.listeners =
        List.of(
            Stream.of(shape.split("\\+"))
                .map(part -> part.split("x"))
                .flatMap(
                    sides ->
                        Collections.nCopies(Integer.parseInt(sides[0]), Integer.valueOf(sides[1]))
                            .stream())
                .toList());
    return setup;
  }

  /**
   * Numbers the pods from {@code first} and the threads from 0, in a format. They all run in one
   * process, so only these names show which are threads of one pod.
   */
  Setup numbered(String format, int first, int threadsEach) {
    naming = Naming.NUMBERED;
    names = (pod, thread) -> String.format(Locale.ROOT, format, first + pod, thread);
    threads = threadsEach;
    oneProcess = true;
    return this;
  }

  Setup named(Naming chosen) {
    naming = chosen;
    return this;
  }

  boolean hasState(String topic) {
    return warmth != Warmth.MANAGED || !stateless.contains(topic);
  }

  int membersOfAPod() {
    return threads * listeners.size();
  }

  boolean byCount() {
    return balance.equals("count");
  }

  /** Returns whether a member that restarts is known by what it held. */
  boolean remembers() {
    return protocol == Protocol.BROKER ? isStatic : files;
  }

  /** The broker sees no name but the instance id. */
  boolean hasNamesThatLast() {
    return naming.lasts() && (protocol != Protocol.BROKER || isStatic);
  }

  /** The broker has only names to tell which members are one pod. */
  boolean knowsPods() {
    return protocol != Protocol.BROKER || membersOfAPod() == 1;
  }

  @Override
  public String toString() {
    return "%s %s: %d pods of %d threads on %s, replicas %d, weights %b, static %b, files %b, revisions %b, copartition %b, %s by %s near %s, hurry %s, %s with %d backups"
        .formatted(
            protocol,
            naming,
            pods,
            threads,
            listeners,
            replicas,
            weights,
            isStatic,
            files,
            revisions,
            copartition,
            policy,
            balance,
            locality,
            hurry,
            warmth,
            backups);
  }
}

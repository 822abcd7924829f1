package dev.ringwise.broker;

import dev.ringwise.placement.Group;
import dev.ringwise.placement.HomeCache;
import dev.ringwise.placement.Member;
import dev.ringwise.placement.Placement;
import dev.ringwise.placement.Policy;
import dev.ringwise.settings.Client;
import dev.ringwise.settings.SettingWarnings;
import dev.ringwise.settings.Settings;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.common.Configurable;
import org.apache.kafka.coordinator.group.api.assignor.ConsumerGroupPartitionAssignor;
import org.apache.kafka.coordinator.group.api.assignor.GroupAssignment;
import org.apache.kafka.coordinator.group.api.assignor.GroupSpec;
import org.apache.kafka.coordinator.group.api.assignor.SubscribedTopicDescriber;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Assigns partitions on the broker so that joins and leaves move the minimum and restarted members
 * get their partitions back. {@link Placement} ranks its aims. A member's identity is its {@code
 * group.instance.id}.
 *
 * <p>Consumers can send the broker no settings, so they choose by {@code group.remote.assignor}:
 * this class is {@code consistent-hash}, and each nested class is a variant with its own name. The
 * broker setting {@code ringwise.weights}, as in {@code big-*:2,canary:0.5}, weighs instance ids.
 *
 * <p>It remembers what each instance id has held, in the heap of the coordinator's broker. It is
 * safe on all of the coordinator's threads at once.
 */
public sealed class ConsistentHashGroupAssignor
    implements ConsumerGroupPartitionAssignor, Configurable {
  /** The name of the plain variant. */
  public static final String NAME = "consistent-hash";

  private static final Logger LOG = LoggerFactory.getLogger(ConsistentHashGroupAssignor.class);

  /** The broker builds and configures its assignors again and again, so say each thing once. */
  private static final Set<String> WARNED = ConcurrentHashMap.newKeySet();

  final Memories memories = new Memories(Memories.CAPACITY);
  private final Policy policy;
  private final boolean copartition;
  private volatile WeightRules weights = WeightRules.NONE;

  /** Kafka calls this. */
  public ConsistentHashGroupAssignor() {
    this(Policy.STICKY, false);
  }

  private ConsistentHashGroupAssignor(Policy policy, boolean copartition) {
    this.policy = policy;
    this.copartition = copartition;
  }

  @Override
  public final void configure(Map<String, ?> configs) {
    Settings settings = new Settings(configs);
    SettingWarnings.in(configs, Client.BROKER).forEach(ConsistentHashGroupAssignor::warnOnce);
    weights = WeightRules.parse(settings);
  }

  @Override
  public final String name() {
    return NAME
        + (policy == Policy.STICKY ? "" : "-" + policy.name().toLowerCase(Locale.ROOT))
        + (copartition ? "-copartition" : "");
  }

  @Override
  public final GroupAssignment assign(GroupSpec spec, SubscribedTopicDescriber describer) {
    Snapshot snapshot = new Snapshot(spec, describer, weights);
    // Only a member with an instance id can return, so a group with none needs no memory.
    boolean isRemembered = snapshot.anyStatic();
    GroupMemory memory =
        isRemembered ? memories.find(snapshot).orFromTargets(snapshot) : GroupMemory.NONE;
    List<Member> members = memory.recall(snapshot);
    Group group = snapshot.toGroup(members);
    HomeCache cache = memory.cache();
    group.setCache(cache);
    Placement placement =
        Placement.orPlain(group, copartition, () -> Placement.of(group, policy, copartition));
    Fallbacks.review(placement);
    Targets targets = new Targets(snapshot, group, placement);
    if (isRemembered) {
      memories.store(memory.after(snapshot, members, targets, cache));
    }
    LOG.info("{}: {}", name(), placement);
    if (!snapshot.allStatic()) {
      warnOnce(
          "Some group has members with no group.instance.id. They have no stable identity, so they"
              + " will not get their partitions back after a restart.");
    }
    if (copartition && !placement.isEvenlyJoined()) {
      warnOnce(
          "Some co-partitioned group has topics that differ in their partition counts or"
              + " subscribers. Partition n stays together only across the topics that have it and"
              + " have the same subscribers.");
    }
    return targets.assignment;
  }

  private static void warnOnce(String message) {
    if (WARNED.add(message)) {
      LOG.warn(message);
    }
  }

  /** {@code consistent-hash-home}: always returns home, whatever that moves. */
  public static final class Home extends ConsistentHashGroupAssignor {
    /** Kafka calls this. */
    public Home() {
      super(Policy.HOME, false);
    }
  }

  /** {@code consistent-hash-even}: spends moves to keep every topic within one. */
  public static final class Even extends ConsistentHashGroupAssignor {
    /** Kafka calls this. */
    public Even() {
      super(Policy.EVEN, false);
    }
  }

  /** {@code consistent-hash-copartition}: keeps partition n of all topics together. */
  public static final class Copartition extends ConsistentHashGroupAssignor {
    /** Kafka calls this. */
    public Copartition() {
      super(Policy.STICKY, true);
    }
  }

  /**
   * {@code consistent-hash-home-copartition}: always returns home, and keeps partition n together.
   */
  public static final class HomeCopartition extends ConsistentHashGroupAssignor {
    /** Kafka calls this. */
    public HomeCopartition() {
      super(Policy.HOME, true);
    }
  }
}

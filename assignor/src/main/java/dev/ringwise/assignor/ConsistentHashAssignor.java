package dev.ringwise.assignor;

import dev.ringwise.assignor.handover.Assignors;
import dev.ringwise.assignor.handover.Handover;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.leader.Leader;
import dev.ringwise.assignor.traffic.Meter;
import dev.ringwise.assignor.traffic.TrafficMeter;
import dev.ringwise.assignor.wire.Notice;
import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.settings.Client;
import dev.ringwise.settings.SettingWarnings;
import dev.ringwise.settings.Settings;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupAssignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupSubscription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.RebalanceProtocol;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Configurable;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Assigns partitions so that joins and leaves move the minimum and restarted members get their
 * partitions back. It works under the cooperative and the eager protocol. {@link
 * dev.ringwise.placement.Placement} ranks its aims. All settings are optional:
 *
 * <ul>
 *   <li>{@code ringwise.member.id}: the identity; else {@code group.instance.id} or {@code
 *       client.id}
 *   <li>{@code ringwise.policy}: {@code sticky} (the default), {@code even} or {@code home}
 *   <li>{@code ringwise.weight}: this member's relative share, 1 by default
 *   <li>{@code ringwise.copartition}: {@code true} keeps partition n of all topics together
 *   <li>{@code ringwise.state.dir}: where the member remembers its partitions across a restart
 *   <li>{@code ringwise.revision}: text that changes with each rollout of a Deployment
 *   <li>{@code ringwise.balance}: {@code count} (the default), {@code traffic} or {@code lag}, with
 *       {@code ringwise.traffic.window.ms} and {@code ringwise.traffic.cost}
 *   <li>{@code ringwise.warmup.timeout.ms}: how long a consumer in a {@link Pod} waits for its
 *       {@link WarmUp}
 *   <li>{@code ringwise.backups}: how many other pods keep a copy of each state, 0 by default
 *   <li>{@code ringwise.rebalance.pause}: when a consumer in a {@link Pod} returns no records
 *       during a rebalance: if its batches are {@code slow} (the default), or {@code always}
 *   <li>{@code client.rack}: turns rack awareness on
 *   <li>{@code ringwise.locality}: {@code replica} (the default) or {@code leader}: whose rack is
 *       local
 * </ul>
 */
public final class ConsistentHashAssignor implements ConsumerPartitionAssignor, Configurable {
  /** The name by which the group's members agree on this assignor. */
  public static final String NAME = "consistent-hash";

  private static final Logger LOG = LoggerFactory.getLogger(ConsistentHashAssignor.class);

  private final Host host;
  private History history;
  private Leader leader;
  private Handover handover;
  private ConsumerBean memberBean;
  private ConsumerBean leaderBean;
  private boolean led;

  /** Kafka calls this. */
  public ConsistentHashAssignor() {
    this(Host.REAL);
  }

  /** For Ringwise's own simulations. */
  public ConsistentHashAssignor(Host host) {
    this.host = host;
    setUp(Map.of(), Profile.UNKNOWN, (topics, withLag) -> null);
  }

  @Override
  public void configure(Map<String, ?> configs) {
    Settings settings = new Settings(configs);
    SettingWarnings.in(configs, Client.CONSUMER).forEach(LOG::warn);
    setUp(
        configs,
        Profile.of(settings),
        Objects.requireNonNullElse(host.meter, new TrafficMeter(configs, LOG::warn)));
    Assignors.add(this, settings.text("group.id"));
  }

  private void setUp(Map<String, ?> configs, Profile profile, Meter rates) {
    Settings settings = new Settings(configs);
    history = new History(host, profile, settings, LOG::warn);
    leader = new Leader(host, rates, settings);
    handover = new Handover(configs, leader::isTrafficUneven);
    memberBean = new ConsumerBean(handover.metrics(), "member", settings);
    leaderBean = new ConsumerBean(leader.metrics(), "assignor", settings);
  }

  /**
   * For Ringwise's own tool: carries on where a member of a live group stands.
   *
   * @param sent what the member last sent, in the round that gave it {@code intended}
   */
  public void resume(
      UserData sent, Set<String> topics, List<TopicPartition> intended, int generation) {
    history.resume(sent, topics, intended, generation);
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public List<RebalanceProtocol> supportedProtocols() {
    return List.of(RebalanceProtocol.COOPERATIVE, RebalanceProtocol.EAGER);
  }

  @Override
  public ByteBuffer subscriptionUserData(Set<String> topics) {
    // The bean comes before the first assignment, so that its counters can be seen at zero.
    memberBean.show();
    return history.describe(topics, handover.status(topics));
  }

  @Override
  public GroupAssignment assign(Cluster cluster, GroupSubscription subscriptions) {
    GroupAssignment assignment = leader.assign(cluster, subscriptions);
    leaderBean.show();
    led = true;
    return assignment;
  }

  @Override
  public void onAssignment(Assignment assignment, ConsumerGroupMetadata metadata) {
    Notice notice = Notice.decode(assignment.userData(), history.topics());
    // A draining member counts as gone, and so keeps the memory with which it can come back.
    if (!notice.draining) {
      history.record(
          notice.intended(assignment.partitions()),
          metadata.generationId(),
          metadata.memberId(),
          led);
    }
    history.noteArrivals(notice.coming);
    handover.assigned(assignment.partitions(), notice, metadata);
    if (!led) {
      leaderBean.withdraw();
      leader.stepDown();
    }
    led = false;
  }
}

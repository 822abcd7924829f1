package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.WarmUp;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.host.Workers;
import dev.ringwise.settings.wrapper.ConsumerWrapper;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.config.ConfigException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The working parts of a {@link Pod}: its consumers, a {@link Ledger} for each of their groups, and
 * its {@link Drain}.
 */
public final class PodCore {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);
  private static final AtomicInteger PODS = new AtomicInteger();

  /** The longest that the last consumer's {@code close} waits for the pod's threads. */
  private static final long CLOSE_MILLIS = 5_000;

  public final Drain drain;

  /** Tells the leader which members share this pod's states. */
  final int number = PODS.incrementAndGet();

  final boolean isManaged;
  final Set<PodConsumer> consumers = new CopyOnWriteArraySet<>();

  private final List<ManagedStates<?>> states;
  private final Host host;
  private final Workers workers;
  private final @Nullable WarmUp warmUp;

  /** By group. A ledger with no managed states lasts only as long as its consumers. */
  private final Map<String, Ledger> ledgers = new ConcurrentHashMap<>();

  private final Set<String> warned = ConcurrentHashMap.newKeySet();
  private volatile boolean isReady;

  public PodCore(Host host, @Nullable WarmUp warmUp, List<ManagedStates<?>> states) {
    this.states = states;
    this.host = host;
    this.warmUp = warmUp;
    workers = host.workers.get();
    drain = new Drain(this, workers);
    isManaged = !states.isEmpty();
    states.forEach(each -> each.joinLedger(ledgerOf(each.group)));
  }

  public <K, V> Consumer<K, V> wrap(Consumer<K, V> consumer) {
    String group = Nesting.isWrapped(consumer, this) ? null : ConsumerWrapper.groupOf(consumer);
    if (group == null) {
      return consumer;
    }
    if (isManaged && !consumer.subscription().isEmpty()) {
      throw new IllegalStateException(
          "Wrap a consumer before it subscribes, or it could return records whose state is not loaded");
    }
    for (ManagedStates<?> each : states) {
      String objection = each.objectionToDefaultCommits;
      if (objection != null && each.group.equals(group)) {
        throw new ConfigException(objection);
      }
    }
    synchronized (this) {
      Ledger ledger = ledgerOf(group);
      PodConsumer wrapper = new PodConsumer(consumer, this, ledger);
      synchronized (ledger) {
        ledger.seats.add(wrapper.seat);
      }
      consumers.add(wrapper);
      return wrapper.proxy();
    }
  }

  public boolean hasJoined() {
    List<Seat> counted =
        seats().filter(seat -> seat.stage != Seat.Stage.OUTSIDE).collect(Collectors.toList());
    return !counted.isEmpty() && counted.stream().allMatch(Seat::hasJoined);
  }

  public boolean isJoining() {
    return seats()
        .anyMatch(
            seat ->
                seat.stage != Seat.Stage.NEW
                    && seat.stage != Seat.Stage.OUTSIDE
                    && !seat.hasJoined());
  }

  public boolean isReady() {
    reviewReadiness();
    for (Ledger ledger : ledgers.values()) {
      if (!isReady
          && hasJoined()
          && consumers.stream().noneMatch(consumer -> consumer.ledger.equals(ledger))
          && warned.add("idle " + ledger.group)) {
        LOG.warn(
            "The pod is not ready, because it has PartitionStates for group {} but no consumer in that group",
            ledger.group);
      }
    }
    return isReady;
  }

  /** Says once of each growing topic that a loader of the application's own has states for it. */
  void warnOfGrowth(Ledger ledger, MemberSettings settings) {
    for (String topic : settings.growing) {
      boolean hasOwnStates =
          ledger.keepers.stream()
              .anyMatch(
                  keeper ->
                      keeper instanceof ManagedStates
                          && !((ManagedStates<?>) keeper).areJournals
                          && keeper.covers(topic));
      if (hasOwnStates && warned.add("growth " + ledger.group + " " + topic)) {
        LOG.warn(
            "Group {}: ringwise.grow has a step for {}, but the states of a StateLoader do not follow their keys. A key that moves finds nothing in its new partition's state. Only a KeyedStore moves values",
            ledger.group,
            topic);
      }
    }
  }

  /** Says once why a group's hand-overs are cold, if this pod wanted more than that. */
  void warnIfCold(PodConsumer consumer) {
    String why = consumer.whyCold();
    Ledger ledger = consumer.ledger;
    if (why != null
        && (drain.hasBegun() || !ledger.keepers.isEmpty())
        && warned.add("cold " + ledger.group)) {
      LOG.warn(
          "Group {}: hand-overs are cold and a drain completes at once, because {}",
          ledger.group,
          why);
    }
  }

  /**
   * Forgets a consumer.
   *
   * @param toRemove its settings, if it is a static member that must be taken out of its group
   */
  void closed(PodConsumer consumer, @Nullable Map<String, ?> toRemove) {
    Ledger ledger = consumer.ledger;
    synchronized (this) {
      if (!consumers.remove(consumer)) {
        return;
      }
      synchronized (ledger) {
        ledger.seats.remove(consumer.seat);
        if (ledger.seats.isEmpty() && (!isManaged || ledger.keepers.isEmpty())) {
          ledgers.remove(ledger.group);
        }
      }
    }
    ledger.metrics.update(number);
    if (toRemove != null) {
      workers.start(() -> host.removeMember.accept(toRemove), () -> {});
    }
    drain.review();
    if (consumers.isEmpty()) {
      workers.rest(CLOSE_MILLIS);
    }
  }

  private void reviewReadiness() {
    if (!isReady && hasJoined() && ledgers.values().stream().allMatch(Ledger::hasLoaded)) {
      isReady = true;
    }
  }

  private Stream<Seat> seats() {
    return consumers.stream().map(consumer -> consumer.seat);
  }

  private Ledger ledgerOf(String group) {
    return ledgers.computeIfAbsent(
        group,
        name -> {
          Ledger ledger = new Ledger(name, workers, this::reviewReadiness);
          if (warmUp != null) {
            ledger.keepers.add(new WarmUps(ledger, warmUp));
          }
          return ledger;
        });
  }
}

package dev.ringwise.assignor;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.handover.ManagedStates;
import dev.ringwise.assignor.handover.PodCore;
import dev.ringwise.assignor.host.Host;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The consumers of one process. It lets them warm up before they take a partition, and hand their
 * partitions over before the process stops. It is safe on any thread.
 *
 * <pre>{@code
 * Pod pod = new Pod(states);
 * Consumer<K, V> consumer = pod.wrap(new KafkaConsumer<>(configs));
 * // On shutdown, while the consumer is still polling:
 * pod.drain(Duration.ofMinutes(1)).toCompletableFuture().join();
 * }</pre>
 *
 * <p>Warm hand-overs need {@link ConsistentHashAssignor} under the cooperative protocol, and
 * release 0.4.0 or later on every member. Otherwise hand-overs are cold, a drain completes at once,
 * and one warning says why.
 */
public final class Pod {
  private static final Duration YEAR = Duration.ofDays(366);

  private final PodCore core;

  /** Makes a pod that has nothing to load. It can still drain. */
  public Pod() {
    this(Host.REAL, null);
  }

  /** Makes a pod whose consumers are given a partition only once it has been warmed up. */
  public Pod(WarmUp warmUp) {
    this(Host.REAL, requireNonNull(warmUp, "warmUp"));
  }

  /**
   * Makes a pod that manages states. Its consumers return a partition's records only once its
   * states are ready.
   *
   * @throws IllegalArgumentException if another pod has been given one of the states
   */
  public Pod(PartitionStates<?>... states) {
    this(Host.REAL, null, states);
  }

  /** For Ringwise's own simulations. */
  Pod(Host host, @Nullable WarmUp warmUp, PartitionStates<?>... states) {
    List<ManagedStates<?>> managed = new ArrayList<>();
    Stream.of(states).distinct().forEach(each -> managed.add(each.managed));
    core = new PodCore(host, warmUp, managed);
  }

  /**
   * Returns a consumer to use in place of the given one. That is the same one if it has no group,
   * or if this pod has wrapped it already.
   *
   * <p>Closing the pod's last consumer waits at most five seconds more than Kafka does, for states
   * to be closed and for static members that have drained to leave.
   *
   * @throws IllegalStateException if the pod manages states, and the consumer has subscribed
   *     already
   */
  public <K, V> Consumer<K, V> wrap(Consumer<K, V> consumer) {
    return core.wrap(consumer);
  }

  /**
   * Returns whether all of this pod's consumers are in their groups, whether or not they hold
   * anything. It is false while the pod has none. A consumer that calls {@code assign} is not
   * counted.
   */
  public boolean hasJoined() {
    return core.hasJoined();
  }

  /**
   * Returns whether a consumer has subscribed, and is not in its group. It suits the readiness
   * check of a process that may have no consumers, or some that never subscribe.
   */
  public boolean isJoining() {
    return core.isJoining();
  }

  /**
   * Returns whether this pod has joined, and has loaded what it was first given. If it manages
   * states and was given nothing, it loads one partition as a trial. Once true, this stays true.
   */
  public boolean isReady() {
    return core.isReady();
  }

  /**
   * Takes this pod out of the placement for good. Its consumers must go on polling. A static member
   * then leaves its group when it is closed.
   *
   * @return a stage that completes once others have taken over all that they can. What depends on
   *     it may run on a polling thread
   */
  public CompletionStage<Void> drain() {
    return core.drain.begin();
  }

  /**
   * Does what {@link #drain()} does, but the stage completes within the timeout. It also completes
   * if the group has not answered within a third of that time. In both cases a warning names the
   * partitions that will move cold.
   *
   * @throws IllegalArgumentException if the timeout is negative
   */
  public CompletionStage<Void> drain(Duration timeout) {
    if (timeout.isNegative()) {
      throw new IllegalArgumentException(
          "The timeout of a drain cannot be negative, but is " + timeout);
    }
    return core.drain.begin((timeout.compareTo(YEAR) < 0 ? timeout : YEAR).toMillis());
  }
}

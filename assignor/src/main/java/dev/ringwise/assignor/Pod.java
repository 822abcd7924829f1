package dev.ringwise.assignor;

import static java.util.Objects.requireNonNull;

import dev.ringwise.settings.wrapper.ConsumerWrapper;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The consumers of one process. It lets them warm up before they take a partition, and hand their
 * partitions over before the process stops. It is safe on any thread.
 *
 * <pre>{@code
 * Pod pod = new Pod(warmUp);
 * Consumer<K, V> consumer = pod.wrap(new KafkaConsumer<>(configs));
 * // On shutdown, while the consumer is still polling:
 * pod.drain().toCompletableFuture().get(1, TimeUnit.MINUTES);
 * }</pre>
 *
 * <p>This needs {@link ConsistentHashAssignor} under the cooperative protocol, and release 0.4.0 or
 * later on every member. Otherwise hand-overs are cold, a drain completes at once, and one warning
 * says why.
 */
public final class Pod {
  private static final Logger LOG = LoggerFactory.getLogger(Pod.class);

  final WarmUps warmUps;

  private final Set<PodConsumer> consumers = ConcurrentHashMap.newKeySet();
  private final Set<String> warned = ConcurrentHashMap.newKeySet();
  private final CompletableFuture<Void> drained = new CompletableFuture<>();
  private volatile boolean draining;

  /** Makes a pod that has nothing to load. It can still drain. */
  public Pod() {
    warmUps = new WarmUps(null);
  }

  /** Makes a pod whose consumers are given a partition only once it has been warmed up. */
  public Pod(WarmUp warmUp) {
    warmUps = new WarmUps(requireNonNull(warmUp, "warmUp"));
  }

  /**
   * Returns a consumer to use in place of the given one. That is the same one if it has no group.
   */
  public <K, V> Consumer<K, V> wrap(Consumer<K, V> consumer) {
    String group = ConsumerWrapper.groupOf(consumer);
    if (group == null) {
      return consumer;
    }
    PodConsumer wrapper = new PodConsumer(consumer, this, group);
    consumers.add(wrapper);
    return wrapper.proxy();
  }

  /**
   * Returns whether all of this pod's consumers have joined their groups, whether or not they hold
   * anything. It is false while the pod has none. A consumer that calls {@code assign} is not
   * counted.
   */
  public boolean hasJoined() {
    List<PodConsumer> counted =
        consumers.stream().filter(PodConsumer::wantsToJoin).collect(Collectors.toList());
    return !counted.isEmpty() && counted.stream().allMatch(PodConsumer::hasJoined);
  }

  /**
   * Returns whether a consumer has subscribed, and is not in its group yet. It suits the readiness
   * check of a process that may have no consumers, or some that never subscribe.
   */
  public boolean isJoining() {
    return consumers.stream().anyMatch(PodConsumer::isJoining);
  }

  /**
   * Takes this pod out of the placement for good. Its consumers must go on polling.
   *
   * @return a stage that completes once others have taken over all that they can. What depends on
   *     it may run on a polling thread
   */
  public CompletionStage<Void> drain() {
    draining = true;
    review();
    return drained.minimalCompletionStage();
  }

  boolean isDraining() {
    return draining;
  }

  /** Completes the drain if no consumer is still handing over. */
  void review() {
    if (draining && consumers.stream().allMatch(PodConsumer::hasDrained)) {
      drained.complete(null);
    }
  }

  void closed(PodConsumer consumer) {
    consumers.remove(consumer);
    review();
  }

  /** Says once why a group's hand-overs are cold, if this pod wanted more than that. */
  void warnOfColdHandOvers(String group, String why) {
    if ((draining || warmUps.isWanted()) && warned.add(group)) {
      LOG.warn(
          "Group {}: hand-overs are cold and a drain completes at once, because {}", group, why);
    }
  }
}

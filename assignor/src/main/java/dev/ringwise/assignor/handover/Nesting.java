package dev.ringwise.assignor.handover;

import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.clients.consumer.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a pod from wrapping a consumer twice. Proxies of any kind may lie between the two wrappers,
 * so they find each other by the calls that pass through both.
 */
final class Nesting {
  /** The pods whose wrappers a probing call has passed. */
  private static final ThreadLocal<@Nullable List<PodCore>> PASSED = new ThreadLocal<>();

  /**
   * The pod whose wrapper is passing on a call of {@code subscribe}. The Spring Boot starter's
   * proxy wraps its consumer only then, which is inside any wrapper that the application has added.
   */
  static final ThreadLocal<@Nullable PodCore> SUBSCRIBING = new ThreadLocal<>();

  private Nesting() {}

  /** Returns whether the calls of a consumer pass through a wrapper of this pod already. */
  static boolean isWrapped(Consumer<?, ?> consumer, PodCore pod) {
    if (pod.equals(SUBSCRIBING.get())) {
      return true;
    }
    List<PodCore> passed = new ArrayList<>();
    PASSED.set(passed);
    try {
      consumer.subscription();
    } finally {
      PASSED.remove();
    }
    return passed.contains(pod);
  }

  /** A call of {@code subscription} is passing through a wrapper of this pod. */
  static void passing(PodCore pod) {
    List<PodCore> passed = PASSED.get();
    if (passed != null) {
      passed.add(pod);
    }
  }
}

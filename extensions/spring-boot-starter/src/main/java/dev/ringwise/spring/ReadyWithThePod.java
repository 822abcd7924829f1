package dev.ringwise.spring;

import dev.ringwise.assignor.Pod;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.availability.ApplicationAvailabilityBean;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.AvailabilityState;
import org.springframework.boot.availability.ReadinessState;

/**
 * Spring Boot's record of availability, except that it refuses traffic until the pod is ready. An
 * application that has neither managed states nor a consumer with Ringwise's assignor is left
 * alone. Later rebalances and restarts of listeners change nothing.
 */
final class ReadyWithThePod extends ApplicationAvailabilityBean {
  private static final Logger LOG = LoggerFactory.getLogger(RingwiseAutoConfiguration.class);

  private final Pod pod;
  private final ConsumerWrapping consumers;
  private final boolean hasStates;
  private final AtomicBoolean hasLogged = new AtomicBoolean();
  private volatile boolean isReady;

  ReadyWithThePod(Pod pod, ConsumerWrapping consumers, boolean hasStates) {
    this.pod = pod;
    this.consumers = consumers;
    this.hasStates = hasStates;
  }

  @Override
  @SuppressWarnings("unchecked") // The state that is replaced is a ReadinessState too.
  public <S extends AvailabilityState> @Nullable AvailabilityChangeEvent<S> getLastChangeEvent(
      Class<S> type) {
    AvailabilityChangeEvent<S> last = super.getLastChangeEvent(type);
    if (last == null || !last.getState().equals(ReadinessState.ACCEPTING_TRAFFIC)) {
      return last;
    }
    isReady = isReady || pod.isReady() || !isWorthWaitingFor();
    if (isReady) {
      return last;
    }
    if (!hasLogged.getAndSet(true)) {
      LOG.info(
          "The application is not ready until its consumers have joined their groups and loaded their states. ringwise.readiness.enabled=false turns this off");
    }
    return new AvailabilityChangeEvent<>(this, (S) ReadinessState.REFUSING_TRAFFIC);
  }

  private boolean isWorthWaitingFor() {
    return hasStates || (consumers.usesOurAssignor() && (pod.isJoining() || pod.hasJoined()));
  }
}

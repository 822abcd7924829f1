package dev.ringwise.spring;

import dev.ringwise.assignor.Pod;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.availability.ApplicationAvailabilityBean;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.AvailabilityState;
import org.springframework.boot.availability.ReadinessState;

/**
 * Spring Boot's record of availability, except that it refuses traffic until the consumers that
 * started with the application have joined their groups. Later rebalances and restarts of listeners
 * change nothing.
 */
final class ReadyOnceJoined extends ApplicationAvailabilityBean {
  private final Pod pod;
  private volatile boolean hasJoined;

  ReadyOnceJoined(Pod pod) {
    this.pod = pod;
  }

  @Override
  @SuppressWarnings("unchecked") // The state that is replaced is a ReadinessState too.
  public <S extends AvailabilityState> @Nullable AvailabilityChangeEvent<S> getLastChangeEvent(
      Class<S> type) {
    AvailabilityChangeEvent<S> last = super.getLastChangeEvent(type);
    if (last == null || !last.getState().equals(ReadinessState.ACCEPTING_TRAFFIC)) {
      return last;
    }
    hasJoined = hasJoined || !pod.isJoining();
    return hasJoined
        ? last
        : new AvailabilityChangeEvent<>(this, (S) ReadinessState.REFUSING_TRAFFIC);
  }
}

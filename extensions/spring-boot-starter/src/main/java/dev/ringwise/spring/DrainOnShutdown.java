package dev.ringwise.spring;

import dev.ringwise.assignor.Pod;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationListener;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.event.ContextClosedEvent;

/**
 * Drains the pod when the application shuts down. It is in the first phase to stop, so the listener
 * containers are still polling. Spring waits for it for at most {@code
 * spring.lifecycle.timeout-per-shutdown-phase}.
 */
final class DrainOnShutdown implements SmartLifecycle, ApplicationListener<ContextClosedEvent> {
  private final Pod pod;
  private final ApplicationContext context;
  private volatile boolean running;
  private volatile boolean closing;

  DrainOnShutdown(Pod pod, ApplicationContext context) {
    this.pod = pod;
    this.context = context;
  }

  @Override
  public void onApplicationEvent(ContextClosedEvent event) {
    closing |= event.getApplicationContext().equals(context);
  }

  @Override
  public boolean supportsAsyncExecution() {
    return false;
  }

  @Override
  public int getPhase() {
    return Integer.MAX_VALUE;
  }

  @Override
  public void start() {
    running = true;
  }

  @Override
  public boolean isRunning() {
    return running;
  }

  @Override
  public void stop() {
    running = false;
  }

  /** A drain is for good, so a context that is only stopped or paused does not drain. */
  @Override
  public void stop(Runnable done) {
    stop();
    if (closing) {
      pod.drain().thenRun(done);
    } else {
      done.run();
    }
  }
}

package dev.ringwise.spring;

import dev.ringwise.assignor.Pod;
import java.time.Duration;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationListener;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.core.PriorityOrdered;

/**
 * Drains the pod when the application shuts down. It is the first to hear of that, and holds the
 * news back until the drain has ended. Listeners go on working meanwhile, so they need the whole
 * application, and Spring's schedulers and executors stop as soon as they hear.
 */
final class DrainOnShutdown implements ApplicationListener<ContextClosedEvent>, PriorityOrdered {
  private final Pod pod;
  private final ApplicationContext context;
  private final Duration timeout;

  DrainOnShutdown(Pod pod, ApplicationContext context, Duration timeout) {
    this.pod = pod;
    this.context = context;
    this.timeout = timeout;
  }

  @Override
  public void onApplicationEvent(ContextClosedEvent event) {
    if (event.getApplicationContext().equals(context)) {
      pod.drain(timeout).toCompletableFuture().join();
    }
  }

  @Override
  public boolean supportsAsyncExecution() {
    return false;
  }

  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }
}

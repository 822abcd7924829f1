package dev.ringwise.store.kafka;

import static java.util.Objects.requireNonNull;

import dev.ringwise.store.KeyedStore;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.apache.kafka.common.errors.RetriableException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What is wrong with a running store. Each problem is logged when it appears, and once a minute
 * while it lasts.
 */
final class Problems {
  private static final Logger LOG = LoggerFactory.getLogger(KeyedStore.class);
  private static final long REPEAT_NANOS = TimeUnit.MINUTES.toNanos(1);

  /** By the job that has met them. */
  private final Map<Object, String> present = new ConcurrentHashMap<>();

  private final Map<Object, Long> loggedAt = new HashMap<>();

  void met(Object job, Exception problem) {
    Throwable cause =
        problem instanceof ExecutionException ? requireNonNull(problem.getCause()) : problem;
    String text = String.valueOf(cause.getMessage());
    boolean isNew = !text.equals(present.put(job, text)) && !(cause instanceof RetriableException);
    Long last = loggedAt.get(job);
    if (isNew || last == null || System.nanoTime() - last > REPEAT_NANOS) {
      loggedAt.put(job, System.nanoTime());
      if (cause instanceof RetriableException) {
        LOG.warn("The store is waiting for the brokers: {}", cause.toString());
      } else {
        LOG.error("{}", cause.getMessage(), cause.getCause());
      }
    }
  }

  void solved(Object job) {
    present.remove(job);
    loggedAt.remove(job);
  }

  List<String> all() {
    return present.values().stream().distinct().sorted().collect(Collectors.toList());
  }
}

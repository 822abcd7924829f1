package dev.ringwise.assignor.handover;

import java.lang.reflect.Method;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalLong;

/** Finds the timeout among the arguments of a consumer's call. Times are in nanoseconds. */
final class Timeouts {
  /** Kafka's own timeout for a {@code close} that names none. */
  private static final Duration CLOSE = Duration.ofSeconds(30);

  /** A longer timeout would overflow. */
  private static final Duration CENTURY = Duration.ofDays(36_500);

  private Timeouts() {}

  static OptionalLong of(Object[] arguments) {
    Object last = arguments.length == 0 ? null : arguments[arguments.length - 1];
    return last instanceof Duration
        ? OptionalLong.of(nanos((Duration) last))
        : OptionalLong.empty();
  }

  static long ofClose(Object[] arguments) {
    if (!hasCloseOptions(arguments)) {
      return of(arguments).orElse(nanos(CLOSE));
    }
    try {
      Object timeout = arguments[0].getClass().getMethod("timeout").invoke(arguments[0]);
      return nanos(((Optional<?>) timeout).map(Duration.class::cast).orElse(CLOSE));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("CloseOptions has no timeout", e);
    }
  }

  /**
   * Does for {@code close} what {@link #shorten} does. The application's options stay as they are.
   */
  static void shortenClose(Object[] arguments, long since) {
    long timeout = ofClose(arguments);
    if (!hasCloseOptions(arguments) || timeout == 0) {
      shorten(arguments, since);
      return;
    }
    try {
      Class<?> type = arguments[0].getClass();
      Method operation = type.getMethod("groupMembershipOperation");
      Object copy = type.getMethod("timeout", Duration.class).invoke(null, rest(timeout, since));
      arguments[0] =
          type.getMethod("withGroupMembershipOperation", operation.getReturnType())
              .invoke(copy, operation.invoke(arguments[0]));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("CloseOptions cannot be copied", e);
    }
  }

  /**
   * Takes the time since a {@link System#nanoTime} off a call's timeout, if it has one that is
   * positive.
   */
  static void shorten(Object[] arguments, long since) {
    long timeout = of(arguments).orElse(0);
    if (timeout > 0) {
      arguments[arguments.length - 1] = rest(timeout, since);
    }
  }

  /** From Kafka 4.1 the argument may be {@code CloseOptions}, which older clients cannot load. */
  private static boolean hasCloseOptions(Object[] arguments) {
    return arguments.length > 0 && arguments[0] != null && !(arguments[0] instanceof Duration);
  }

  private static Duration rest(long timeout, long since) {
    return Duration.ofNanos(Math.max(0, timeout - (System.nanoTime() - since)));
  }

  private static long nanos(Duration timeout) {
    return timeout.isNegative()
        ? 0
        : (timeout.compareTo(CENTURY) < 0 ? timeout : CENTURY).toNanos();
  }
}

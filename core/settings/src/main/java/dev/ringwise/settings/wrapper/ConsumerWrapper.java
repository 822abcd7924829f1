package dev.ringwise.settings.wrapper;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.time.Duration;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.errors.InvalidGroupIdException;
import org.jspecify.annotations.Nullable;

/**
 * Stands between an application and its consumer, and passes every call on. It is a proxy, because
 * the methods of {@code Consumer} differ between the Kafka versions that one jar must serve.
 *
 * <p>A long poll is cut into slices, so that a wrapper can act on news from other threads.
 */
public abstract class ConsumerWrapper implements InvocationHandler {
  /** The longest time for which the real consumer polls before the wrapper has a turn. */
  public static final Duration SLICE = Duration.ofMillis(100);

  protected final Consumer<?, ?> consumer;

  protected ConsumerWrapper(Consumer<?, ?> consumer) {
    this.consumer = consumer;
  }

  /** Returns a consumer's group id, or null if it has none. */
  public static @Nullable String groupOf(Consumer<?, ?> consumer) {
    try {
      return consumer.groupMetadata().groupId();
    } catch (InvalidGroupIdException e) {
      return null;
    }
  }

  /** Returns the consumer that the application is to use. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  public final <K, V> Consumer<K, V> proxy() {
    return (Consumer<K, V>)
        Proxy.newProxyInstance(
            Consumer.class.getClassLoader(), new Class<?>[] {Consumer.class}, this);
  }

  @Override
  @SuppressWarnings("ReferenceEquality")
  public final @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] given)
      throws Throwable {
    Object[] arguments = given == null ? new Object[0] : given;
    switch (method.getName()) {
      case "poll":
        return poll(method, arguments[0]);
      case "equals":
        return proxy == arguments[0];
      default:
        return intercept(method, arguments);
    }
  }

  /** Handles any call but {@code poll}. It passes the call on with {@link #call}. */
  protected abstract @Nullable Object intercept(Method method, Object[] arguments) throws Throwable;

  /** Runs one slice of a poll, which is due to end at a {@link System#nanoTime}. */
  protected abstract ConsumerRecords<?, ?> pollSlice(long deadline, RealPoll real) throws Throwable;

  /** Polls the real consumer until a {@link System#nanoTime}, or once if that has passed. */
  public interface RealPoll {
    ConsumerRecords<?, ?> until(long deadline) throws Throwable;
  }

  /** Calls the real consumer, and throws just what it throws. */
  protected final @Nullable Object call(Method method, Object... arguments) throws Throwable {
    try {
      return method.invoke(consumer, arguments);
    } catch (InvocationTargetException e) {
      throw requireNonNull(e.getCause());
    }
  }

  /** Before Kafka 4 the timeout may be a number of milliseconds. */
  private @Nullable Object poll(Method method, Object timeout) throws Throwable {
    boolean inMillis = timeout instanceof Long;
    Duration left = inMillis ? Duration.ofMillis((Long) timeout) : (Duration) timeout;
    if (left.isNegative()) {
      return call(method, timeout);
    }
    while (true) {
      long start = System.nanoTime();
      long deadline = start + (left.compareTo(SLICE) < 0 ? left : SLICE).toNanos();
      ConsumerRecords<?, ?> records =
          pollSlice(
              deadline,
              until -> {
                long millis = Math.max(0, (until - System.nanoTime() + 999_999) / 1_000_000);
                return (ConsumerRecords<?, ?>)
                    requireNonNull(
                        call(method, inMillis ? (Object) millis : Duration.ofMillis(millis)));
              });
      long end = System.nanoTime();
      left = left.minusNanos(end - start);
      // An empty answer that comes early has news of its own, such as a position that has advanced.
      boolean cameEarly = deadline - end > 2_000_000;
      if (!records.isEmpty() || cameEarly || left.isNegative() || left.isZero()) {
        return records;
      }
    }
  }
}

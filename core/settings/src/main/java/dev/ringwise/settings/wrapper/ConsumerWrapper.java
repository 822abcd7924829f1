package dev.ringwise.settings.wrapper;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.InvalidGroupIdException;
import org.apache.kafka.common.errors.WakeupException;
import org.jspecify.annotations.Nullable;

/**
 * Stands between an application and its consumer, and passes every call on. It is a proxy, because
 * the methods of {@code Consumer} differ between the Kafka versions that one jar must serve.
 *
 * <p>A long poll is cut into slices, so that a wrapper can act on news from other threads. The
 * application's rebalance listener is wrapped too, so that a wrapper hears of a partition before
 * the application does, and of its loss afterwards.
 */
public abstract class ConsumerWrapper implements InvocationHandler {
  /** The longest time for which the real consumer polls before the wrapper has a turn. */
  public static final Duration SLICE = Duration.ofMillis(100);

  protected final Consumer<?, ?> consumer;
  protected final Pauses pauses;

  /** The partitions whose revocation a wakeup or an interrupt has cut short. */
  private final Set<TopicPartition> halfRevoked = new HashSet<>();

  protected ConsumerWrapper(Consumer<?, ?> consumer) {
    this.consumer = consumer;
    pauses = new Pauses(consumer);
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
      case "pause":
        pauses.pause(partitions(arguments[0]));
        return null;
      case "resume":
        pauses.resume(partitions(arguments[0]));
        return null;
      case "paused":
        return pauses.paused();
      case "subscribe":
      case "unsubscribe":
      case "assign":
        changeRole(method, arguments);
        return null;
      default:
        return intercept(method, arguments);
    }
  }

  /** The group has given these partitions to the consumer. The application hears of it next. */
  protected abstract void assigned(Collection<TopicPartition> partitions);

  /**
   * The consumer is about to give partitions up in good order. The application hears of it next.
   */
  protected void revoking() {}

  /**
   * The application has heard that these partitions are leaving the consumer.
   *
   * @param lost whether another member may be reading them already
   */
  protected abstract void released(Collection<TopicPartition> partitions, boolean lost);

  /**
   * The application has called {@code subscribe}, {@code unsubscribe} or {@code assign}.
   *
   * @param wantsGroup whether the consumer now wants to be in its group
   * @param added the partitions that it has assigned to itself
   */
  protected abstract void roleChanged(boolean wantsGroup, Set<TopicPartition> added);

  /** Passes on a call of {@code subscribe}, whose last argument is the wrapper's own listener. */
  protected void subscribe(Method method, Object... arguments) throws Throwable {
    call(method, arguments);
  }

  /** The application is about to unsubscribe, or to assign partitions to itself. */
  protected void unsubscribing() {}

  /** Handles any call that this class does not. It passes the call on with {@link #call}. */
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

  @SuppressWarnings("unchecked")
  protected static Collection<TopicPartition> partitions(Object argument) {
    return (Collection<TopicPartition>) argument;
  }

  private void changeRole(Method method, Object[] arguments) throws Throwable {
    boolean isSubscribe = method.getName().equals("subscribe");
    // To Kafka, subscribing to no topics is unsubscribing.
    boolean subscribes =
        isSubscribe
            && !(arguments[0] instanceof Collection && ((Collection<?>) arguments[0]).isEmpty());
    if (subscribes) {
      Object application = arguments.length > 1 ? arguments[1] : null;
      subscribe(
          Consumer.class.getMethod(
              "subscribe", method.getParameterTypes()[0], ConsumerRebalanceListener.class),
          arguments[0],
          new Listener((ConsumerRebalanceListener) application));
      roleChanged(true, Set.of());
      return;
    }
    unsubscribing();
    Set<TopicPartition> before = new HashSet<>(consumer.assignment());
    Throwable failure = null;
    try {
      call(method, arguments);
    } catch (Throwable e) {
      failure = e;
    }
    // A listener that throws does not keep the consumer from unsubscribing.
    Set<TopicPartition> after = new HashSet<>(consumer.assignment());
    if (failure == null || !after.equals(before)) {
      release(Pauses.without(before, after), false);
      roleChanged(false, Pauses.without(after, before));
    }
    if (failure != null) {
      throw failure;
    }
  }

  private void release(Collection<TopicPartition> partitions, boolean lost) {
    partitions.forEach(halfRevoked::remove);
    pauses.forget(partitions);
    released(partitions, lost);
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

  /** Keeps the wrapper in step with rebalances, whatever the application's own listener throws. */
  private final class Listener implements ConsumerRebalanceListener {
    private final Optional<ConsumerRebalanceListener> application;

    Listener(@Nullable ConsumerRebalanceListener application) {
      this.application = Optional.ofNullable(application);
    }

    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
      // In an eager round Kafka does not repeat a revocation, and has just dropped the partitions.
      Set<TopicPartition> dropped = Pauses.without(halfRevoked, consumer.assignment());
      halfRevoked.clear();
      if (!dropped.isEmpty()) {
        release(dropped, true);
      }
      assigned(partitions);
      application.ifPresent(listener -> listener.onPartitionsAssigned(partitions));
    }

    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
      List<TopicPartition> leaving = List.copyOf(partitions);
      boolean areKept = false;
      try {
        revoking();
        application.ifPresent(listener -> listener.onPartitionsRevoked(partitions));
      } catch (WakeupException | InterruptException e) {
        // Kafka keeps the partitions, and calls the listener again in the next poll or in close.
        areKept = true;
        halfRevoked.addAll(leaving);
        throw e;
      } finally {
        if (!areKept) {
          release(leaving, false);
        }
      }
    }

    @Override
    public void onPartitionsLost(Collection<TopicPartition> partitions) {
      List<TopicPartition> leaving = List.copyOf(partitions);
      try {
        application.ifPresent(listener -> listener.onPartitionsLost(partitions));
      } finally {
        release(leaving, true);
      }
    }
  }
}

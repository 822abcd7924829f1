package dev.ringwise.spring;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.WakeupException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.aop.support.AopUtils;
import org.springframework.kafka.listener.ErrorHandlingUtils;

/**
 * Ends Spring's retries of a batch once the batch can no longer be processed here.
 *
 * <p>Spring polls between its retries, and then replays the whole batch. If a poll has taken one of
 * the batch's partitions away, every replay fails for want of that partition's state. Spring then
 * gives up and commits the batch, so the records of the partitions that stayed are lost too.
 *
 * <p>Such a poll therefore throws a {@link WakeupException}. Spring answers by seeking back to the
 * start of the batch, and commits nothing. It would stop seeking at the first partition that has
 * left, so those seeks are ignored. Calls that do not come from Spring's retries pass unchanged.
 */
final class BatchRetries implements InvocationHandler {
  private static final Logger LOG = LoggerFactory.getLogger(RingwiseAutoConfiguration.class);

  private final Consumer<?, ?> consumer;
  private final boolean commitsItself;
  private final Predicate<TopicPartition> lacksState;

  /** The first offset of each partition in the last batch. */
  private final Map<TopicPartition, Long> batch = new HashMap<>();

  /** The partitions that have left since the last batch was read, even if they have come back. */
  private final Set<TopicPartition> departed = new HashSet<>();

  private boolean isPollingForARetry;

  private BatchRetries(
      Consumer<?, ?> consumer, boolean commitsItself, Predicate<TopicPartition> lacksState) {
    this.consumer = consumer;
    this.commitsItself = commitsItself;
    this.lacksState = lacksState;
  }

  /**
   * Returns a consumer to use in place of one that has yet to subscribe.
   *
   * @param commitsItself whether the consumer has auto-commit
   * @param lacksState whether a partition is without its state, as it is during a reload
   */
  @SuppressWarnings("unchecked")
  static <K, V> Consumer<K, V> guard(
      Consumer<K, V> consumer, boolean commitsItself, Predicate<TopicPartition> lacksState) {
    return (Consumer<K, V>)
        Proxy.newProxyInstance(
            Consumer.class.getClassLoader(),
            new Class<?>[] {Consumer.class},
            new BatchRetries(consumer, commitsItself, lacksState));
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] given)
      throws Throwable {
    Object[] arguments = given == null ? new Object[0] : given;
    return switch (method.getName()) {
      case "poll" ->
          Duration.ZERO.equals(arguments[0]) && !batch.isEmpty() && isCalledByARetry()
              ? pollBetweenRetries()
              : remember((ConsumerRecords<?, ?>) requireNonNull(call(method, arguments)));
      // During a poll, a seek comes from a rebalance listener, which knows what is assigned.
      case "seek" ->
          departed.contains(arguments[0]) && !isPollingForARetry && isCalledByARetry()
              ? null
              : call(method, arguments);
      case "subscribe" ->
          arguments.length > 1 && arguments[1] instanceof ConsumerRebalanceListener listener
              ? call(method, arguments[0], new Departures(listener))
              : call(method, arguments);
      default -> call(method, arguments);
    };
  }

  private ConsumerRecords<?, ?> remember(ConsumerRecords<?, ?> records) {
    if (!records.isEmpty()) {
      batch.clear();
      departed.clear();
      for (TopicPartition partition : records.partitions()) {
        // An interceptor may have left a partition with no records.
        List<? extends ConsumerRecord<?, ?>> its = records.records(partition);
        if (!its.isEmpty()) {
          batch.put(partition, its.get(0).offset());
        }
      }
    }
    return records;
  }

  private ConsumerRecords<?, ?> pollBetweenRetries() {
    // Auto-commit takes a poll to mean that the last batch is done. The next owner of a partition
    // would then miss the batch's records, so the poll is made from the start of the batch.
    Map<TopicPartition, Long> positions = new HashMap<>();
    if (commitsItself) {
      staying().forEach(partition -> positions.put(partition, consumer.position(partition)));
      positions.keySet().forEach(each -> consumer.seek(each, requireNonNull(batch.get(each))));
    }
    ConsumerRecords<?, ?> records;
    isPollingForARetry = true;
    try {
      records = consumer.poll(Duration.ZERO);
    } finally {
      isPollingForARetry = false;
      positions.keySet().removeAll(departed);
      positions.forEach(consumer::seek);
    }
    List<TopicPartition> gone =
        batch.keySet().stream().filter(lacksState.or(departed::contains)).toList();
    if (!gone.isEmpty()) {
      LOG.info(
          "Ending the retries of a batch, because {} have left this consumer or are loading their states. The batch's records will be read again",
          gone);
      throw new WakeupException();
    }
    return records;
  }

  private List<TopicPartition> staying() {
    return consumer.assignment().stream()
        .filter(partition -> batch.containsKey(partition) && !departed.contains(partition))
        .toList();
  }

  private @Nullable Object call(Method method, Object... arguments) throws Throwable {
    return AopUtils.invokeJoinpointUsingReflection(consumer, method, arguments);
  }

  /** Spring gives a consumer no other sign that it is retrying a batch. */
  private static boolean isCalledByARetry() {
    String retries = ErrorHandlingUtils.class.getName();
    return StackWalker.getInstance()
        .walk(frames -> frames.anyMatch(frame -> frame.getClassName().equals(retries)));
  }

  /** Notes which partitions of the batch leave, and passes every call on. */
  private final class Departures implements ConsumerRebalanceListener {
    private final ConsumerRebalanceListener application;

    Departures(ConsumerRebalanceListener application) {
      this.application = application;
    }

    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
      application.onPartitionsAssigned(partitions);
    }

    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
      partitions.stream().filter(batch::containsKey).forEach(departed::add);
      application.onPartitionsRevoked(partitions);
    }

    @Override
    public void onPartitionsLost(Collection<TopicPartition> partitions) {
      partitions.stream().filter(batch::containsKey).forEach(departed::add);
      application.onPartitionsLost(partitions);
    }
  }
}

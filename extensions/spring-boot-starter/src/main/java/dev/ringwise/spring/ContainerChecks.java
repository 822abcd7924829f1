package dev.ringwise.spring;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.handover.Internals;
import dev.ringwise.assignor.handover.ManagedStates;
import dev.ringwise.settings.Settings;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.DirectFieldAccessor;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.context.SmartLifecycle;
import org.springframework.kafka.config.KafkaListenerEndpointRegistry;
import org.springframework.kafka.core.ConsumerFactory;
import org.springframework.kafka.listener.AbstractMessageListenerContainer;
import org.springframework.kafka.listener.ContainerProperties;
import org.springframework.kafka.listener.DelegatingMessageListener;
import org.springframework.kafka.listener.adapter.AsyncRepliesAware;
import org.springframework.kafka.support.TopicPartitionOffset;
import org.springframework.kafka.transaction.KafkaAwareTransactionManager;

/**
 * Looks at each listener container just before the first one starts. It gives a transactional
 * container the setting that it needs, and objects to a container that would harm states. It sees
 * the containers of {@code @KafkaListener} methods and those that are beans.
 */
final class ContainerChecks implements SmartLifecycle {
  private static final Logger LOG = LoggerFactory.getLogger(RingwiseAutoConfiguration.class);

  private final ListableBeanFactory beans;
  private final DeclaredStates states;
  private final ConsumerWrapping consumers;
  private volatile boolean isRunning;

  ContainerChecks(ListableBeanFactory beans, DeclaredStates states, ConsumerWrapping consumers) {
    this.beans = beans;
    this.states = states;
    this.consumers = consumers;
  }

  @Override
  public void start() {
    List<AbstractMessageListenerContainer<?, ?>> containers = new ArrayList<>();
    Stream.<Object>concat(
            beans.getBeansOfType(KafkaListenerEndpointRegistry.class).values().stream()
                .flatMap(registry -> registry.getListenerContainers().stream()),
            beans
                .getBeansOfType(AbstractMessageListenerContainer.class, false, false)
                .values()
                .stream())
        .forEach(
            each -> {
              if (each instanceof AbstractMessageListenerContainer<?, ?> container) {
                containers.add(container);
              }
            });
    containers.forEach(container -> check(container, containers));
    if (!containers.isEmpty()) {
      states.all.forEach(declared -> checkThatItIsRead(Internals.of(declared), containers));
    }
    isRunning = true;
  }

  @Override
  public void stop() {
    isRunning = false;
  }

  @Override
  public boolean isRunning() {
    return isRunning;
  }

  @Override
  public int getPhase() {
    return Integer.MIN_VALUE;
  }

  private void check(
      AbstractMessageListenerContainer<?, ?> container,
      List<AbstractMessageListenerContainer<?, ?>> all) {
    ContainerProperties properties = container.getContainerProperties();
    Object transactions = transactionManager(properties);
    for (var declared : states.of(container.getGroupId())) {
      ManagedStates<?> managed = Internals.of(declared);
      List<String> topics = topicsRead(properties, managed);
      if (topics.isEmpty()) {
        continue;
      }
      if (managed.areJournals) {
        checkForAStore(container, topics, all);
      }
      if (properties.isAsyncAcks() || repliesLater(properties.getMessageListener())) {
        LOG.warn(
            "The listener container {} is asynchronous, and reads {}, whose partitions have states. A hand-over does not wait for work that goes on after the listener has returned, so the next owner may miss that work's changes. Use the states only before the listener returns",
            container.getListenerId(),
            topics);
      }
    }
    if (transactions instanceof KafkaAwareTransactionManager
        && setting(container, Settings.REBALANCE_PAUSE) == null) {
      // Other containers may share these properties.
      Properties own = (Properties) properties.getKafkaConsumerProperties().clone();
      own.setProperty(Settings.REBALANCE_PAUSE, "always");
      properties.setKafkaConsumerProperties(own);
    }
    String group = container.getGroupId();
    if (group != null && hasAutoCommit(container)) {
      consumers.groupsWithAutoCommit.add(group);
    }
  }

  private static void checkForAStore(
      AbstractMessageListenerContainer<?, ?> container,
      List<String> topics,
      List<AbstractMessageListenerContainer<?, ?>> all) {
    String id = container.getListenerId();
    String reads =
        "The listener container %s reads %s, which is the topic of a KeyedStore"
            .formatted(id, topics);
    if (transactionManager(container.getContainerProperties()) != null) {
      throw new IllegalStateException(
          reads
              + ", and it is transactional. A record that the store has applied is skipped and its function is not run, so what the function sends cannot be part of a transaction, and an abort does not undo the change. Give this listener a container with no transaction manager");
    }
    if (hasAutoCommit(container)
        && String.valueOf(setting(container, "group.protocol"))
            .trim()
            .equalsIgnoreCase("consumer")) {
      throw new IllegalStateException(
          reads
              + ", and it has auto-commit under group.protocol=consumer. Kafka can commit a batch there before the listener has seen it, so a crash would lose its changes. Set enable.auto.commit=false");
    }
    if (id != null && all.stream().anyMatch(other -> id.equals(other.getMainListenerId()))) {
      LOG.warn(
          "{}, and it has retry topics. The store cannot apply a record from another topic, so a record that fails once never changes its key's value. Retry with the container's error handler instead",
          reads);
    }
  }

  /**
   * If no container reads the topics at all, the application may yet make one, so that gets only a
   * warning.
   */
  private static void checkThatItIsRead(
      ManagedStates<?> managed, List<AbstractMessageListenerContainer<?, ?>> containers) {
    List<String> groups =
        containers.stream()
            .filter(container -> !topicsRead(container.getContainerProperties(), managed).isEmpty())
            .map(container -> String.valueOf(container.getGroupId()))
            .distinct()
            .toList();
    if (groups.contains(managed.group)) {
      return;
    }
    String problem =
        "A %s is for the topics %s in the group %s, but no listener subscribes to them in that group, so a listener that uses it would fail on every record"
            .formatted(
                managed.areJournals ? "KeyedStore" : "PartitionStates",
                managed.topics(),
                managed.group);
    if (managed.areJournals && !groups.isEmpty()) {
      throw new IllegalStateException(
          problem
              + ". The topic's listeners are in "
              + groups
              + ". Spring takes a listener's id for its group, unless it has idIsGroup = false");
    }
    if (managed.areJournals
        && containers.stream()
            .anyMatch(container -> assignsItself(container.getContainerProperties(), managed))) {
      throw new IllegalStateException(
          problem + ". A listener with topicPartitions is in no group, so name its topics instead");
    }
    LOG.warn(problem);
  }

  /** Returns those of the states' topics that a container subscribes to. */
  private static List<String> topicsRead(ContainerProperties properties, ManagedStates<?> states) {
    Pattern pattern = properties.getTopicPattern();
    if (pattern != null) {
      return states.topics().stream().filter(pattern.asMatchPredicate()).toList();
    }
    String[] named = properties.getTopics();
    return named == null ? List.of() : Stream.of(named).filter(states::covers).toList();
  }

  private static boolean assignsItself(ContainerProperties properties, ManagedStates<?> states) {
    TopicPartitionOffset[] assigned = properties.getTopicPartitions();
    return assigned != null && Stream.of(assigned).anyMatch(each -> states.covers(each.getTopic()));
  }

  private static boolean hasAutoCommit(AbstractMessageListenerContainer<?, ?> container) {
    return ConsumerWrapping.isTrue(setting(container, "enable.auto.commit"));
  }

  @SuppressWarnings("removal") // A container still heeds the older property.
  private static @Nullable Object transactionManager(ContainerProperties properties) {
    Object ofKafka = properties.getKafkaAwareTransactionManager();
    return ofKafka != null ? ofKafka : properties.getTransactionManager();
  }

  /** That is a method that returns a future or a Mono, or a suspending function of Kotlin. */
  private static boolean repliesLater(@Nullable Object listener) {
    return listener instanceof DelegatingMessageListener<?> outer
        ? repliesLater(outer.getDelegate())
        : listener instanceof AsyncRepliesAware aware && aware.isAsyncReplies();
  }

  /** Returns a setting of a container's consumers. The container's own overrides its factory's. */
  private static @Nullable Object setting(
      AbstractMessageListenerContainer<?, ?> container, String name) {
    Properties overrides = container.getContainerProperties().getKafkaConsumerProperties();
    Object own = overrides.getOrDefault(name, overrides.getProperty(name));
    if (own != null) {
      return own;
    }
    // A container shows its factory only to subclasses.
    Object factory = new DirectFieldAccessor(container).getPropertyValue("consumerFactory");
    return ((ConsumerFactory<?, ?>) requireNonNull(factory)).getConfigurationProperties().get(name);
  }
}

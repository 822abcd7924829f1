package dev.ringwise.spring;

import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.handover.Assignors;
import dev.ringwise.growth.GrowthGate;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.wrapper.ConsumerWrapper;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.clients.consumer.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.kafka.config.AbstractKafkaListenerContainerFactory;
import org.springframework.kafka.core.ConsumerFactory;
import org.springframework.kafka.core.ConsumerPostProcessor;

/**
 * Makes every consumer factory wrap its consumers, whether it is a bean or is inside a container
 * factory that is.
 */
final class ConsumerWrapping implements BeanPostProcessor {
  /** A container may turn auto-commit on for itself, which its factory's properties do not show. */
  final Set<String> groupsWithAutoCommit = ConcurrentHashMap.newKeySet();

  private final @Nullable ObjectProvider<Pod> pod;
  private final ObjectProvider<DeclaredStates> states;
  private final boolean isGated;
  private volatile boolean usesOurAssignor;

  /** The pod is null if consumers are to have none. */
  ConsumerWrapping(
      @Nullable ObjectProvider<Pod> pod, ObjectProvider<DeclaredStates> states, boolean isGated) {
    this.states = states;
    this.pod = pod;
    this.isGated = isGated;
  }

  private record Wrapper<K, V>(ConsumerWrapping owner, ConsumerFactory<K, V> factory)
      implements ConsumerPostProcessor<K, V> {
    @Override
    public Consumer<K, V> apply(Consumer<K, V> consumer) {
      Map<String, Object> settings = factory.getConfigurationProperties();
      boolean hasGate = owner.isGated && settings.containsKey(Settings.GROW);
      return hasGate || owner.pod != null
          ? SameType.as(
              consumer,
              hasGate ? GrowthGate.wrap(consumer, settings) : consumer,
              gated -> owner.joinPod(gated, settings))
          : consumer;
    }
  }

  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    if (bean instanceof ConsumerFactory<?, ?> factory) {
      addTo(factory);
    } else if (bean instanceof AbstractKafkaListenerContainerFactory<?, ?, ?> containers
        && containers.getConsumerFactory() != null) {
      addTo(containers.getConsumerFactory());
    }
    return bean;
  }

  <K, V> void addTo(ConsumerFactory<K, V> factory) {
    if (factory.getPostProcessors().stream().noneMatch(Wrapper.class::isInstance)) {
      factory.addPostProcessor(new Wrapper<>(this, factory));
    }
  }

  /** Returns whether a consumer that lists Ringwise's assignor has subscribed. */
  boolean usesOurAssignor() {
    return usesOurAssignor;
  }

  static boolean isTrue(@Nullable Object setting) {
    return Boolean.parseBoolean(String.valueOf(setting).trim());
  }

  private <K, V> Consumer<K, V> joinPod(Consumer<K, V> consumer, Map<String, Object> settings) {
    String group = ConsumerWrapper.groupOf(consumer);
    // The factory's properties cannot tell, because a listener may override them.
    if (Assignors.existFor(group)) {
      usesOurAssignor = true;
    }
    if (pod == null || group == null) {
      return consumer;
    }
    DeclaredStates declared = states.getObject();
    return BatchRetries.guard(
        pod.getObject().wrap(consumer),
        isTrue(settings.get("enable.auto.commit")) || groupsWithAutoCommit.contains(group),
        partition -> declared.isMissingFor(group, partition));
  }
}

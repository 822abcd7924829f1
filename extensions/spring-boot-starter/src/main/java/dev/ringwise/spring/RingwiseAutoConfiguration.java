package dev.ringwise.spring;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.WarmUp;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionStage;
import org.apache.kafka.common.TopicPartition;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.availability.ApplicationAvailabilityAutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.availability.ApplicationAvailability;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cloud.stream.binder.kafka.config.ClientFactoryCustomizer;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.kafka.core.ConsumerFactory;

/**
 * Gives a service managed states and stores, warm hand-over, the growth gate, a drain on shutdown,
 * readiness and metrics. It does not set the assignor, because a running group has to switch in two
 * steps.
 */
@AutoConfiguration(before = ApplicationAvailabilityAutoConfiguration.class)
@ConditionalOnClass(ConsumerFactory.class)
public final class RingwiseAutoConfiguration {
  private RingwiseAutoConfiguration() {}

  @Bean
  static ConsumerWrapping ringwiseConsumerWrapping(
      ObjectProvider<Pod> pod, ObjectProvider<DeclaredStates> states, Environment environment) {
    return new ConsumerWrapping(
        environment.getProperty("ringwise.pod.enabled", Boolean.class, true) ? pod : null,
        states,
        environment.getProperty("ringwise.gate.enabled", Boolean.class, true));
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnBooleanProperty(name = "ringwise.pod.enabled", matchIfMissing = true)
  static final class OfThePod {
    @Bean
    DeclaredStates ringwiseStates(ListableBeanFactory beans) {
      return new DeclaredStates(beans);
    }

    @Bean
    ContainerChecks ringwiseContainerChecks(
        ListableBeanFactory beans, DeclaredStates states, ConsumerWrapping consumers) {
      return new ContainerChecks(beans, states, consumers);
    }

    /** A WarmUp may need the pod itself, so the pod finds its WarmUp late. */
    @Bean
    @ConditionalOnMissingBean
    Pod ringwisePod(ListableBeanFactory beans, DeclaredStates states) {
      List<String> names = List.of(beans.getBeanNamesForType(WarmUp.class, true, false));
      PartitionStates<?>[] managed = states.all.toArray(PartitionStates<?>[]::new);
      if (managed.length > 0 && !names.isEmpty()) {
        throw new IllegalStateException(
            "A pod has either states, from PartitionStates or a KeyedStore, or a WarmUp. Remove the WarmUp bean "
                + names);
      }
      ObjectProvider<WarmUp> warmUp = beans.getBeanProvider(WarmUp.class);
      return names.isEmpty()
          ? new Pod(managed)
          : new Pod(
              new WarmUp() {
                @Override
                public CompletionStage<?> start(String groupId, TopicPartition partition) {
                  return warmUp.getObject().start(groupId, partition);
                }

                @Override
                public void cancel(String groupId, TopicPartition partition) {
                  warmUp.getObject().cancel(groupId, partition);
                }
              });
    }

    /**
     * Two WarmUp beans, of which neither is primary, fail the start and not the first hand-over.
     */
    @Bean
    SmartInitializingSingleton ringwiseWarmUpCheck(ObjectProvider<WarmUp> warmUp) {
      return warmUp::getIfAvailable;
    }

    @Bean
    @ConditionalOnBooleanProperty(name = "ringwise.drain.enabled", matchIfMissing = true)
    DrainOnShutdown ringwiseDrain(Pod pod, ApplicationContext context) {
      return new DrainOnShutdown(
          pod,
          context,
          Binder.get(context.getEnvironment())
              .bind("spring.lifecycle.timeout-per-shutdown-phase", Duration.class)
              .orElseGet(() -> Duration.ofSeconds(30)));
    }

    @Bean
    @ConditionalOnMissingBean(ApplicationAvailability.class)
    @ConditionalOnBooleanProperty(name = "ringwise.readiness.enabled", matchIfMissing = true)
    ReadyWithThePod ringwiseAvailability(
        Pod pod, ConsumerWrapping consumers, DeclaredStates states) {
      return new ReadyWithThePod(pod, consumers, !states.all.isEmpty());
    }
  }

  /** Spring Cloud Stream makes consumer factories that are not beans. */
  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(ClientFactoryCustomizer.class)
  static final class OfCloudStream {
    @Bean
    ClientFactoryCustomizer ringwiseBinderWrapping(ConsumerWrapping consumers) {
      return new ClientFactoryCustomizer() {
        @Override
        public void configure(ConsumerFactory<?, ?> factory) {
          consumers.addTo(factory);
        }
      };
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(MeterBinder.class)
  @ConditionalOnBooleanProperty(name = "ringwise.metrics.enabled", matchIfMissing = true)
  static final class OfMetrics {
    @Bean
    JmxMeters ringwiseMeters() {
      return new JmxMeters();
    }
  }
}

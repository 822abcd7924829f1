package dev.ringwise.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.MemberMXBean;
import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.WarmUp;
import dev.ringwise.growth.GrowthGateMXBean;
import dev.ringwise.settings.jmx.Beans;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import javax.management.JMException;
import javax.management.ObjectName;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.MockConsumer;
import org.apache.kafka.clients.consumer.RangeAssignor;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.availability.ApplicationAvailabilityAutoConfiguration;
import org.springframework.boot.availability.ApplicationAvailability;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.ReadinessState;
import org.springframework.boot.json.BasicJsonParser;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.kafka.config.ConcurrentKafkaListenerContainerFactory;
import org.springframework.kafka.core.ConsumerFactory;
import org.springframework.kafka.core.DefaultKafkaConsumerFactory;

/** The wiring. No broker answers here, so a consumer that subscribes never joins. */
class RingwiseAutoConfigurationTest {
  private static final List<String> SWITCHES =
      List.of("pod", "gate", "drain", "readiness", "metrics");

  private static final String OURS = ConsistentHashAssignor.class.getName();

  private final ApplicationContextRunner runner =
      new ApplicationContextRunner()
          .withConfiguration(
              AutoConfigurations.of(
                  RingwiseAutoConfiguration.class, ApplicationAvailabilityAutoConfiguration.class));

  /** Makes mock consumers, and post-processes them as Spring's own factory does real ones. */
  static final class Factory extends DefaultKafkaConsumerFactory<String, String> {
    MockConsumer<String, String> last;

    Factory(Map<String, Object> settings) {
      super(settings);
    }

    @Override
    protected Consumer<String, String> createRawConsumer(Map<String, Object> settings) {
      last = new MockConsumer<>("earliest");
      return last;
    }
  }

  record Loader(Consumer<String, String> reader) implements WarmUp {
    @Override
    public CompletionStage<?> start(String groupId, TopicPartition partition) {
      return CompletableFuture.completedFuture(true);
    }
  }

  @Configuration(proxyBeanMethods = false)
  static class WithStates {
    @Bean
    PartitionStates<Consumer<String, String>> states(Factory factory) {
      Consumer<String, String> reader = factory.createConsumer();
      return new PartitionStates<>("g", List.of("t"), partition -> reader);
    }
  }

  @Configuration(proxyBeanMethods = false)
  static class WithALoader {
    @Bean
    Loader loader(Factory factory) {
      return new Loader(factory.createConsumer());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"nothing", "pod", "gate", "drain", "readiness", "metrics"})
  void eachSwitch_turnsOffItsOwnPart(String off) {
    withRealFactory(OURS)
        .withPropertyValues("ringwise." + off + ".enabled=false")
        .run(
            context -> {
              try (Consumer<?, ?> consumer =
                  context.getBean(ConsumerFactory.class).createConsumer(off + "-off", "")) {
                assertThat(consumer).isInstanceOf(KafkaConsumer.class);
                consumer.subscribe(List.of("t"));
                AvailabilityChangeEvent.publish(context, ReadinessState.ACCEPTING_TRAFFIC);
                assertThat(context.getBean(ApplicationAvailability.class).getReadinessState())
                    .isEqualTo(
                        off.matches("pod|readiness")
                            ? ReadinessState.ACCEPTING_TRAFFIC
                            : ReadinessState.REFUSING_TRAFFIC);
                assertThat(context.containsBean("ringwiseDrain"))
                    .isEqualTo(!off.matches("pod|drain"));
                assertThat(context.containsBean("ringwiseMeters"))
                    .isEqualTo(!off.equals("metrics"));
              }
            });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void readiness_waitsOnlyIfAListenerUsesOurAssignor_whateverItsFactorySays(boolean isOurs) {
    String range = RangeAssignor.class.getName();
    Properties own = new Properties();
    own.setProperty("partition.assignment.strategy", isOurs ? OURS : range);
    withRealFactory(isOurs ? range : OURS)
        .run(
            context -> {
              try (Consumer<?, ?> consumer =
                  context
                      .getBean(ConsumerFactory.class)
                      .createConsumer("ours-" + isOurs, "", "", own)) {
                consumer.subscribe(List.of("t"));
                AvailabilityChangeEvent.publish(context, ReadinessState.ACCEPTING_TRAFFIC);
                assertThat(context.getBean(ApplicationAvailability.class).getReadinessState())
                    .isEqualTo(
                        isOurs
                            ? ReadinessState.REFUSING_TRAFFIC
                            : ReadinessState.ACCEPTING_TRAFFIC);
              }
            });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void gate_pausesANewPartition_unlessItIsOff(boolean isOn) {
    TopicPartition added = new TopicPartition("t", 1);
    withFactory(Map.of("ringwise.grow", "t:1:2:2020-01-01T00:00Z"))
        .withPropertyValues("ringwise.gate.enabled=" + isOn)
        .run(
            context -> {
              Factory factory = context.getBean(Factory.class);
              try (Consumer<String, String> consumer = factory.createConsumer()) {
                consumer.assign(List.of(added));
                assertThat(factory.last.paused().contains(added)).isEqualTo(isOn);
              }
            });
  }

  @Test
  void withNoPodAndNoGate_theConsumerIsBare() {
    withFactory(Map.of("ringwise.grow", "t:1:2:9000-01-01T00:00Z"))
        .withPropertyValues("ringwise.pod.enabled=false", "ringwise.gate.enabled=false")
        .run(
            context ->
                assertThat(context.getBean(Factory.class).createConsumer())
                    .isExactlyInstanceOf(MockConsumer.class));
  }

  @Test
  void applicationWhoseConsumersNeverSubscribe_isReady_andItsWarmUpMayUseTheFactory() {
    withFactory(Map.of())
        .withUserConfiguration(WithALoader.class)
        .run(
            context -> {
              AvailabilityChangeEvent.publish(context, ReadinessState.ACCEPTING_TRAFFIC);
              assertThat(context.getBean(ApplicationAvailability.class).getReadinessState())
                  .isEqualTo(ReadinessState.ACCEPTING_TRAFFIC);
            });
  }

  @Test
  void partitionStatesBean_mayUseTheFactory_andHoldsReadinessBackUnderAnyAssignor() {
    withFactory(Map.of())
        .withUserConfiguration(WithStates.class)
        .run(
            context -> {
              AvailabilityChangeEvent.publish(context, ReadinessState.ACCEPTING_TRAFFIC);
              assertThat(context.getBean(ApplicationAvailability.class).getReadinessState())
                  .isEqualTo(ReadinessState.REFUSING_TRAFFIC);
            });
    withFactory(Map.of())
        .withUserConfiguration(WithStates.class, WithALoader.class)
        .run(
            context ->
                assertThat(context).getFailure().hasMessageContaining("Remove the WarmUp bean"));
  }

  @Test
  void counter_isFirstSeenAtZero() throws JMException {
    MeterRegistry registry = new SimpleMeterRegistry();
    try (JmxMeters meters = new JmxMeters()) {
      meters.bindTo(registry);
      ObjectName name =
          Beans.register(
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {MemberMXBean.class},
                  (proxy, method, arguments) -> 4L),
              "type=member,group=crashed");
      FunctionCounter cold =
          registry
              .get("ringwise.member.handovers")
              .tags("group", "crashed", "kind", "cold")
              .functionCounter();

      assertThat(List.of(cold.count(), cold.count())).containsExactly(0.0, 4.0);
      Beans.unregister(name);
    }
  }

  @Test
  void twoWarmUps_failTheStart() {
    Supplier<WarmUp> warmUp = () -> new Loader(null);
    runner
        .withBean("one", WarmUp.class, warmUp)
        .withBean("two", WarmUp.class, warmUp)
        .run(context -> assertThat(context).getFailure().hasMessageContaining("one,two"));
  }

  @Test
  void factory_isWrappedOnce_evenIfOnlyContainerFactoriesHaveIt() {
    Factory factory = new Factory(Map.of());
    Supplier<Object> containers =
        () -> {
          ConcurrentKafkaListenerContainerFactory<String, String> each =
              new ConcurrentKafkaListenerContainerFactory<>();
          each.setConsumerFactory(factory);
          return each;
        };
    runner
        .withBean("one", Object.class, containers)
        .withBean("two", Object.class, containers)
        .run(context -> assertThat(factory.getPostProcessors()).hasSize(1));
  }

  @Test
  void metadata_describesEverySwitch() throws IOException {
    String metadata =
        Files.readString(Path.of("src/main/resources/META-INF/spring-configuration-metadata.json"));
    assertThat((List<?>) new BasicJsonParser().parseMap(metadata).get("properties"))
        .map(property -> String.valueOf(((Map<?, ?>) property).get("name")))
        .isEqualTo(SWITCHES.stream().map(name -> "ringwise." + name + ".enabled").toList());
  }

  @Test
  void meters_comeAndGoWithTheirBeans() throws JMException {
    MeterRegistry registry = new SimpleMeterRegistry();
    try (JmxMeters meters = new JmxMeters()) {
      meters.bindTo(registry);
      ObjectName name =
          Beans.register(
              new GrowthGateMXBean() {
                @Override
                public List<String> getHeldPartitions() {
                  return List.of("t-1", "t-2");
                }

                @Override
                public List<String> getWaitingFor() {
                  return List.of();
                }
              },
              "type=growth-gate,group=" + ObjectName.quote("a:\"b") + ",id=1");

      assertThat(
              registry.get("ringwise.gate.partitions.held").tag("group", "a:\"b").gauge().value())
          .isEqualTo(2);
      Beans.unregister(name);
      assertThat(registry.getMeters()).isEmpty();
    }
  }

  private ApplicationContextRunner withFactory(Map<String, Object> settings) {
    return runner.withBean(Factory.class, () -> new Factory(settings));
  }

  /** Its consumers are never polled, so they connect to nothing. */
  private ApplicationContextRunner withRealFactory(String assignor) {
    return runner.withBean(
        ConsumerFactory.class,
        () ->
            new DefaultKafkaConsumerFactory<>(
                Map.of(
                    "bootstrap.servers",
                    "127.0.0.1:1",
                    "partition.assignment.strategy",
                    assignor,
                    "enable.metrics.push",
                    false),
                new StringDeserializer(),
                new StringDeserializer()));
  }
}

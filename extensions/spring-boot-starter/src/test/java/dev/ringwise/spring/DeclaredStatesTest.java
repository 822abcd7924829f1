package dev.ringwise.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.handover.Internals;
import dev.ringwise.store.KeyedStore;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.serialization.Serdes;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.availability.ApplicationAvailability;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.ReadinessState;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;

/** No consumer joins a group here, so no store connects. */
class DeclaredStatesTest {
  private final ApplicationContextRunner runner =
      new ApplicationContextRunner()
          .withConfiguration(AutoConfigurations.of(RingwiseAutoConfiguration.class));

  static KeyedStore<String, Long> store(String group, String topic) {
    return new KeyedStore<>(
        "counts",
        topic,
        Serdes.String(),
        Serdes.Long(),
        Map.of("bootstrap.servers", "127.0.0.1:1", "group.id", group));
  }

  @Test
  void store_holdsReadinessBack() {
    runner
        .withBean(KeyedStore.class, () -> store("g", "t"))
        .run(context -> assertThat(readiness(context)).isEqualTo(ReadinessState.REFUSING_TRAFFIC));
  }

  @Test
  void storesAndStates_joinThePodOnceEach() {
    KeyedStore<?, ?> once = store("g", "t");
    KeyedStore<?, ?> twice = store("g", "u");
    PartitionStates<?> own = new PartitionStates<>("g", List.of("t"), partition -> partition);
    runner
        .withBean("once", KeyedStore.class, () -> once)
        .withBean("twice", KeyedStore.class, () -> twice)
        .withBean("again", PartitionStates.class, twice::states)
        .withBean("own", PartitionStates.class, () -> own)
        .run(
            context ->
                assertThat(context.getBean(DeclaredStates.class).all)
                    .containsExactlyInAnyOrder(once.states(), twice.states(), own)
                    .allMatch(states -> Internals.of(states).isInAPod()));
  }

  @Test
  void storeForTests_isLeftAlone() {
    runner
        .withBean(KeyedStore.class, () -> KeyedStore.forTest(Serdes.String(), Serdes.Long()))
        .run(context -> assertThat(readiness(context)).isEqualTo(ReadinessState.ACCEPTING_TRAFFIC));
  }

  private static ReadinessState readiness(ApplicationContext context) {
    AvailabilityChangeEvent.publish(context, ReadinessState.ACCEPTING_TRAFFIC);
    return context.getBean(ApplicationAvailability.class).getReadinessState();
  }
}

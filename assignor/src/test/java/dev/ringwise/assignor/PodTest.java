package dev.ringwise.assignor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.Proxy;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.MockConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Mistakes that an application can make. The simulator and the real-broker tests have the rest. */
class PodTest {
  private static final TopicPartition PARTITION = new TopicPartition("orders", 0);

  private final PartitionStates<String> states =
      new PartitionStates<>("billing", List.of("orders"), String::valueOf);

  @Test
  void get_saysWhyThereIsNoState() {
    assertThatThrownBy(() -> states.get(PARTITION))
        .hasMessageContaining("has not been given to a Pod");
    assertThatThrownBy(() -> states.get(new TopicPartition("order", 0)))
        .hasMessageContaining("is for the topics [orders]");

    Pod pod = new Pod(states);
    pod.wrap(new MockConsumer<>("earliest"));

    assertThatThrownBy(() -> states.get(PARTITION))
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("no open consumer of group billing");
    assertThat(pod.isReady()).isFalse();
  }

  @Test
  void badArguments_areNamed() {
    Pod pod = new Pod(states);
    MockConsumer<String, String> subscribed = new MockConsumer<>("earliest");
    subscribed.subscribe(List.of("orders"));

    assertThatThrownBy(() -> pod.wrap(subscribed)).hasMessageContaining("before it subscribes");
    assertThatThrownBy(() -> new Pod(states)).hasMessageContaining("given to a Pod already");
    assertThatThrownBy(() -> pod.drain(Duration.ofSeconds(-1))).hasMessageContaining("negative");
    assertThatThrownBy(() -> states.loadsAtOnce(0)).hasMessageContaining("loadsAtOnce");
    assertThatThrownBy(() -> states.catchUpEvery(Duration.ZERO))
        .hasMessageContaining("catchUpEvery");
    assertThatThrownBy(() -> new PartitionStates<>("billing", List.of(), String::valueOf))
        .hasMessageContaining("at least one topic");
    assertThat(pod.drain(ChronoUnit.FOREVER.getDuration())).isCompleted();
  }

  @Test
  void wrap_returnsAConsumerOfThisPodUnchanged_whateverLiesBetween() {
    Pod pod = new Pod(states);
    Consumer<String, String> once = pod.wrap(new MockConsumer<>("earliest"));
    Consumer<String, String> behindAProxy = proxyOf(method -> once);
    once.subscribe(List.of("orders"));

    assertThat(pod.wrap(once)).isSameAs(once);
    assertThat(pod.wrap(behindAProxy)).isSameAs(behindAProxy);
    assertThat(new Pod().wrap(once)).isNotSameAs(once);
  }

  /** The Spring Boot starter's proxy does this. */
  @Test
  void proxyThatWrapsOnSubscribe_insideAWrapperOfThePod_getsItsConsumerUnchanged() {
    Pod pod = new Pod(states);
    Consumer<String, String> bare = new MockConsumer<>("earliest");
    AtomicReference<Consumer<String, String>> inner = new AtomicReference<>(bare);
    Consumer<String, String> outer =
        pod.wrap(
            proxyOf(
                method ->
                    method.equals("subscribe") ? inner.updateAndGet(pod::wrap) : inner.get()));

    outer.subscribe(List.of("orders"));

    assertThat(inner.get()).isSameAs(bare);
    Consumer<String, String> another = new MockConsumer<>("earliest");
    assertThat(pod.wrap(another)).isNotSameAs(another);
  }

  @Test
  void badPause_isAConfigException() {
    assertThatThrownBy(
            () -> new ConsistentHashAssignor().configure(Map.of("ringwise.rebalance.pause", "no")))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("one of slow, always");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-1", "9", "one", "0.5"})
  void badNumberOfBackups_isAConfigException(String value) {
    assertThatThrownBy(
            () -> new ConsistentHashAssignor().configure(Map.of("ringwise.backups", value)))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("ringwise.backups");
  }

  /** Returns a consumer that passes each call to the one that is chosen for its method's name. */
  @SuppressWarnings("unchecked")
  private static Consumer<String, String> proxyOf(
      Function<String, Consumer<String, String>> target) {
    return (Consumer<String, String>)
        Proxy.newProxyInstance(
            Consumer.class.getClassLoader(),
            new Class<?>[] {Consumer.class},
            (proxy, method, arguments) -> method.invoke(target.apply(method.getName()), arguments));
  }
}

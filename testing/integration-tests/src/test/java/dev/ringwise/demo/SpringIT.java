package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ConcurrentModificationException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.kafka.core.DefaultKafkaConsumerFactory;
import org.springframework.kafka.listener.ConcurrentMessageListenerContainer;
import org.springframework.kafka.listener.ContainerProperties;
import org.springframework.kafka.listener.MessageListener;

class SpringIT {
  /** Spring adds "-0", "-1" to a client id, but every thread gets the same ringwise.member.id. */
  @ParameterizedTest
  @ValueSource(strings = {"client.id", "ringwise.member.id"})
  void listenersWithConcurrency_getTheirPartitionsBack(String identityKey) {
    try (Lane lane = TestBroker.busyLane(9)) {
      List<ConcurrentMessageListenerContainer<String, String>> pods =
          List.of(pod(lane, identityKey, "app-0"), pod(lane, identityKey, "app-1"));
      try {
        pods.forEach(ConcurrentMessageListenerContainer::start);
        List<Set<TopicPartition>> before = settled(pods);
        pods.forEach(ConcurrentMessageListenerContainer::stop);
        pods.get(1).start();
        pods.get(0).start();

        assertThat(settled(pods)).isEqualTo(before);
        assertThat(lane.drain()).isZero();
      } finally {
        pods.forEach(ConcurrentMessageListenerContainer::stop);
      }
    }
  }

  private static ConcurrentMessageListenerContainer<String, String> pod(
      Lane lane, String identityKey, String name) {
    Map<String, Object> settings =
        TestBroker.with(
            TestBroker.CONNECTION,
            "group.id",
            lane.group,
            "client.id",
            "listener",
            identityKey,
            name,
            "ringwise.policy",
            "home",
            "auto.offset.reset",
            "earliest");
    settings.putAll(Protocol.CLASSIC.settings("consistent-hash"));
    ContainerProperties properties = new ContainerProperties(lane.topic("a"), lane.topic("b"));
    properties.setMessageListener((MessageListener<String, String>) lane.ledger::received);
    properties.setPollTimeout(100);
    ConcurrentMessageListenerContainer<String, String> container =
        new ConcurrentMessageListenerContainer<>(
            new DefaultKafkaConsumerFactory<>(
                settings, StringDeserializer::new, StringDeserializer::new),
            properties);
    container.setConcurrency(3);
    return container;
  }

  /** Waits until each of the six threads has three partitions, and returns them by thread. */
  private static List<Set<TopicPartition>> settled(
      List<ConcurrentMessageListenerContainer<String, String>> pods) {
    return Lane.waitFor("six threads")
        .ignoreException(ConcurrentModificationException.class)
        .until(
            () ->
                pods.stream()
                    .flatMap(pod -> pod.getContainers().stream())
                    .map(
                        thread ->
                            Set.copyOf(
                                Objects.requireNonNullElse(
                                    thread.getAssignedPartitions(), Set.<TopicPartition>of())))
                    .toList(),
            threads ->
                threads.stream().allMatch(owned -> owned.size() == 3)
                    && threads.stream().flatMap(Set::stream).distinct().count() == 18);
  }
}

package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.partitioner.KeyMapping;
import dev.ringwise.store.KeyedStore;
import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Follows the advice that docs/store.md gives in words. */
class StoreAdviceIT {
  private static final int PARTITIONS = 3;

  private final Orders orders = new Orders(TestBroker.CONNECTION, PARTITIONS);

  @AfterEach
  void close() {
    orders.close();
  }

  @Test
  void keysPod_isTheMemberThatHasItsPartition() {
    orders.send(50);
    KeyMapping mapping = new KeyMapping(Map.of(), Clock.systemUTC());
    try (StorePod ant = podNamed("ant");
        StorePod bee = podNamed("bee")) {
      Map<String, StorePod> pods = Map.of("ant", ant, "bee", bee);
      Lane.waitFor("every key, on the pod that the group names")
          .ignoreExceptions()
          .untilAsserted(
              () -> {
                Map<Integer, String> owners = owners();
                assertThat(owners).containsValues("ant", "bee");
                assertThat(orders.truth())
                    .allSatisfy(
                        (key, value) -> {
                          int partition =
                              mapping.partition(orders.topic, key.getBytes(UTF_8), PARTITIONS);
                          assertThat(pods.get(owners.get(partition)).stores.get(0).get(key))
                              .isEqualTo(value);
                        });
              });
    }
  }

  @Test
  void storeWithANewName_isRebuiltOnceTheOffsetsAreReset() {
    orders.send(50);
    orders.send(50);
    try (StorePod pod = new StorePod(orders)) {
      StorePod.awaitExact(orders, pod);
    }

    Map<TopicPartition, OffsetAndMetadata> starts =
        IntStream.range(0, PARTITIONS)
            .boxed()
            .collect(
                Collectors.toMap(
                    p -> new TopicPartition(orders.topic, p), p -> new OffsetAndMetadata(0)));
    Lane.join(orders.admin.alterConsumerGroupOffsets(orders.lane.group, starts).all());
    orders.lane.expectStore("rebuilt");
    KeyedStore<String, Long> rebuilt = StorePod.store("rebuilt", orders.topic, orders.settings);

    try (StorePod pod = new StorePod(orders, rebuilt)) {
      StorePod.awaitExact(orders, pod);
    }
  }

  private StorePod podNamed(String name) {
    orders.settings.put("client.id", name);
    return new StorePod(orders);
  }

  private Map<Integer, String> owners() {
    Map<Integer, String> owners = new HashMap<>();
    String group = orders.lane.group;
    for (MemberDescription member :
        Lane.join(orders.admin.describeConsumerGroups(List.of(group)).all()).get(group).members()) {
      member
          .assignment()
          .topicPartitions()
          .forEach(held -> owners.put(held.partition(), member.clientId()));
    }
    return owners;
  }
}

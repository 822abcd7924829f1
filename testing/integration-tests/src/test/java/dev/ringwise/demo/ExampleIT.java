package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.demo.example.CountingService;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The example as a user would run it: each pod is a process, and is stopped with SIGTERM. */
class ExampleIT {
  private final Lane lane = new Lane(TestBroker.CONNECTION, "example");
  private final List<Jvm> started = new ArrayList<>();

  @AfterEach
  void close() {
    try (lane) {
      started.forEach(Jvm::close);
    }
  }

  @Test
  void counts_areExactThroughJoinsDrainsARolloutAndACrash() {
    lane.createTopic("clicks", 6);
    lane.createChangelog("counts", 6);
    lane.produce(Map.of(), 200, 50);
    Jvm first = start("v1");
    awaitLoads(6);
    Jvm second = start("v1");
    Jvm third = start("v1");
    awaitLoads(2, 2, 2);
    stop(third);
    awaitLoads(3, 3);

    Jvm crashing = start("v2");
    awaitLoads(0, 3, 3);
    stop(first);
    start("v2");
    awaitLoads(0, 3, 3);
    stop(second);
    awaitLoads(3, 3);
    crashing.close();
    awaitLoads(6);
    lane.stopProducing();

    Map<String, String> expected = new HashMap<>();
    read("clicks").stream()
        .collect(Collectors.groupingBy(ConsumerRecord::key))
        .forEach(
            (key, records) ->
                expected.put(key, records.size() + " " + records.get(records.size() - 1).offset()));
    assertThat(expected).hasSize(50);
    Lane.waitFor("the last counts")
        .untilAsserted(
            () ->
                assertThat(
                        read("counts").stream()
                            .collect(
                                Collectors.toMap(
                                    ConsumerRecord::key,
                                    ConsumerRecord::value,
                                    (earlier, later) -> later)))
                    .isEqualTo(expected));
    started.get(4).signal("TERM");
    assertThat(started)
        .allSatisfy(
            jvm -> {
              jvm.exitCode();
              assertThat(jvm.output()).doesNotContain("Exception in thread", "handed over cold");
            });
  }

  private Jvm start(String revision) {
    started.add(
        Jvm.main(
            Jvm.classpath(".*"),
            CountingService.class.getName(),
            TestBroker.BOOTSTRAP,
            lane.topic("clicks"),
            lane.topic("counts"),
            "group.id=" + lane.group,
            "ringwise.revision=" + revision,
            "session.timeout.ms=4000"));
    return started.get(started.size() - 1);
  }

  private static void stop(Jvm pod) {
    pod.signal("TERM");
    assertThat(pod.exitCode()).isEqualTo(143);
  }

  private void awaitLoads(Integer... loads) {
    Lane.waitFor("the group")
        .ignoreExceptions()
        .untilAsserted(
            () ->
                assertThat(TestBroker.describe(TestBroker.CONNECTION, lane.group).members())
                    .map(member -> member.assignment().topicPartitions().size())
                    .containsExactlyInAnyOrder(loads));
  }

  private List<ConsumerRecord<String, String>> read(String topic) {
    try (Consumer<String, String> reader =
        new KafkaConsumer<>(
            TestBroker.with(TestBroker.CONNECTION, "auto.offset.reset", "earliest"),
            new StringDeserializer(),
            new StringDeserializer())) {
      reader.assign(
          IntStream.range(0, 6).mapToObj(p -> new TopicPartition(lane.topic(topic), p)).toList());
      Map<TopicPartition, Long> ends = reader.endOffsets(reader.assignment());
      List<ConsumerRecord<String, String>> records = new ArrayList<>();
      while (ends.keySet().stream().anyMatch(p -> reader.position(p) < ends.get(p))) {
        reader.poll(Duration.ofMillis(100)).forEach(records::add);
      }
      return records;
    }
  }
}

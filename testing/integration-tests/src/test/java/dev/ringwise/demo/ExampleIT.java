package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.demo.example.CountingApplication;
import dev.ringwise.demo.example.CountingService;
import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The example as a user would run it: each pod is a process, and is stopped with SIGTERM. */
class ExampleIT {
  private static final String CHANGELOG = "counts-changelog";

  private final Lane lane = new Lane(TestBroker.CONNECTION, "example");
  private final List<Jvm> started = new ArrayList<>();
  @TempDir private Path directory;
  private boolean isSpring;

  @AfterEach
  void close() {
    try (lane) {
      started.forEach(Jvm::close);
    }
  }

  /** Under Spring each pod has two threads. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void counts_areExactThroughJoinsDrainsARolloutAFailingLoadAndACrash(boolean underSpring)
      throws IOException {
    isSpring = underSpring;
    lane.createTopic("clicks", 12);
    lane.expectStore("counts");
    lane.produce(Map.of(), 200, 50);
    Jvm first = start("v1");
    awaitLoads(12);
    Jvm second = start("v1");
    awaitLoads(6, 6);
    stop(first);
    awaitLoads(12);

    writeToEachPartitionOfTheChangelog("not a count");
    Jvm crashing = start("v2");
    Lane.waitFor("a load that fails")
        .until(() -> Run.live("describe", "--group", lane.group).out().contains("keep failing"));
    second.signal("TERM");
    Lane.waitFor("the drain")
        .until(() -> Run.live("describe", "--group", lane.group).out().contains("draining"));
    awaitLoads(12, 0);
    writeToEachPartitionOfTheChangelog(null);
    assertThat(second.exitCode()).isEqualTo(143);
    Jvm last = start("v2");
    awaitLoads(6, 6);
    crashing.close();
    awaitLoads(12);
    lane.stopProducing();

    Map<String, Long> expected =
        read("clicks").stream()
            .collect(Collectors.groupingBy(ConsumerRecord::key, Collectors.counting()));
    assertThat(expected).hasSize(50);
    Lane.waitFor("the last counts").untilAsserted(() -> assertThat(counts()).isEqualTo(expected));
    last.signal("TERM");
    assertThat(started)
        .allSatisfy(
            jvm -> {
              jvm.exitCode();
              assertThat(jvm.output())
                  .doesNotContain("Exception in thread", "will move cold", "There is no state");
            });
  }

  @Test
  void service_whenAnUpdateThrows_endsAndCommitsNothingThatItHasNotCounted() throws IOException {
    lane.createTopic("clicks", 12);
    lane.expectStore("counts");
    TestBroker.send(
        TestBroker.CONNECTION,
        Stream.of("before", null, "after")
            .map(key -> new ProducerRecord<>(lane.topic("clicks"), 0, key, "")));

    Jvm service = start("v1");

    assertThat(service.exitCode()).isEqualTo(1);
    assertThat(service.output()).contains("because it has no key");
    try (Admin admin = Admin.create(TestBroker.CONNECTION)) {
      assertThat(
              Lane.join(admin.listConsumerGroupOffsets(lane.group).partitionsToOffsetAndMetadata())
                  .values())
          .allMatch(commit -> commit.offset() == 0);
    }
  }

  @Test
  void counts_followTheirKeysUnderSpring_withTheStepUnderTheKeyThatTheManualNames()
      throws IOException {
    isSpring = true;
    lane.createTopic("clicks", 12);
    lane.expectStore("counts");
    sendEachKey(Map.of());
    lane.grow("clicks", 13);
    String step = lane.topic("clicks") + ":12:13:" + Instant.now();
    sendEachKey(Map.of("ringwise.grow", step));
    String key = "spring.kafka.properties.ringwise.grow";
    assertThat(Manual.ROOT.resolve("docs/growing-a-topic.md")).content().contains(key);

    start("v1", key + "=" + step, key + ".wait.ms=0");

    assertThat(read("clicks")).anyMatch(record -> record.partition() == 12);
    Lane.waitFor("the counts")
        .ignoreExceptions()
        .untilAsserted(() -> assertThat(counts().values()).hasSize(200).containsOnly(2L));
  }

  private void sendEachKey(Map<String, Object> step) {
    Map<String, Object> settings =
        TestBroker.with(
            TestBroker.CONNECTION, "partitioner.class", ConsistentHashPartitioner.class);
    settings.putAll(step);
    TestBroker.send(
        settings,
        IntStream.range(0, 200)
            .mapToObj(i -> new ProducerRecord<>(lane.topic("clicks"), "customer-" + i, "")));
  }

  /** A record that the store did not write makes loads fail, until a tombstone follows it. */
  private void writeToEachPartitionOfTheChangelog(String value) {
    TestBroker.send(
        TestBroker.CONNECTION,
        IntStream.range(0, 12)
            .mapToObj(p -> new ProducerRecord<>(lane.topic(CHANGELOG), p, "foreign", value)));
  }

  /** Returns what compaction would leave of the changelog. */
  private Map<String, Long> counts() {
    Map<String, ConsumerRecord<String, byte[]>> last = new HashMap<>();
    read(CHANGELOG).forEach(record -> last.put(record.partition() + " " + record.key(), record));
    return last.values().stream()
        .filter(record -> record.key().startsWith("customer-") && record.value() != null)
        .collect(
            Collectors.toMap(
                ConsumerRecord::key, record -> ByteBuffer.wrap(record.value()).getLong()));
  }

  /** Only the cluster, the group and a short session are not the manual's settings. */
  private Jvm start(String revision, String... moreForSpring) throws IOException {
    Path file = directory.resolve("application.properties");
    if (isSpring) {
      Files.writeString(
          file,
          Manual.block("docs/deploying.md", "properties", "spring.kafka")
              + "\n"
              + String.join("\n", moreForSpring));
      started.add(
          Jvm.main(
              List.of(
                  Jvm.classpath("ringwise-demo.*").get(0),
                  Jvm.classpath("ringwise-store.*").get(0),
                  Jvm.classpath("ringwise-producer-partitioner.*").get(0),
                  Jvm.classpathOf("boot-4")),
              CountingApplication.class.getName(),
              "--spring.config.location=" + file.toUri(),
              "--spring.main.web-application-type=none",
              "--spring.kafka.bootstrap-servers=" + TestBroker.BOOTSTRAP,
              "--spring.kafka.consumer.group-id=" + lane.group,
              "--spring.kafka.consumer.auto-offset-reset=earliest",
              "--spring.kafka.consumer.properties.session.timeout.ms=4000",
              "--topic=" + lane.topic("clicks"),
              "--POD_NAME=pod" + started.size() + "x",
              "--POD_TEMPLATE_HASH=" + revision));
    } else {
      Files.writeString(
          file,
          String.join(
              "\n",
              Manual.block("docs/warm-hand-over.md", "properties", "partition.assignment.strategy"),
              "bootstrap.servers=" + TestBroker.BOOTSTRAP,
              "group.id=" + lane.group,
              "auto.offset.reset=earliest",
              "session.timeout.ms=4000"));
      started.add(
          Jvm.main(
              Jvm.classpath(".*"),
              CountingService.class.getName(),
              file.toString(),
              lane.topic("clicks")));
    }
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
                    .containsExactlyInAnyOrderElementsOf(
                        Stream.of(loads)
                            .flatMap(
                                load -> isSpring ? Stream.of(load / 2, load / 2) : Stream.of(load))
                            .toList()));
  }

  private List<ConsumerRecord<String, byte[]>> read(String topic) {
    try (Consumer<String, byte[]> reader =
        new KafkaConsumer<>(
            TestBroker.with(TestBroker.CONNECTION, "auto.offset.reset", "earliest"),
            new StringDeserializer(),
            new ByteArrayDeserializer())) {
      reader.assign(
          reader.partitionsFor(lane.topic(topic)).stream()
              .map(info -> new TopicPartition(info.topic(), info.partition()))
              .toList());
      Map<TopicPartition, Long> ends = reader.endOffsets(reader.assignment());
      List<ConsumerRecord<String, byte[]>> records = new ArrayList<>();
      while (ends.keySet().stream().anyMatch(p -> reader.position(p) < ends.get(p))) {
        reader.poll(Duration.ofMillis(100)).forEach(records::add);
      }
      return records;
    }
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.demo.example.CountingApplication;
import dev.ringwise.demo.example.CountingService;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The example as a user would run it: each pod is a process, and is stopped with SIGTERM. */
class ExampleIT {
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
  void counts_areExactThroughJoinsDrainsARolloutAFailingStoreAndACrash(boolean underSpring)
      throws IOException {
    isSpring = underSpring;
    lane.createTopic("clicks", 12);
    lane.createChangelog("counts", 12);
    lane.produce(Map.of(), 200, 50);
    Jvm first = start("v1");
    awaitLoads(12);
    Jvm second = start("v1");
    awaitLoads(6, 6);
    stop(first);
    awaitLoads(12);

    Runnable repair = corruptTheChangelog();
    Jvm crashing = start("v2");
    Lane.waitFor("a load that fails")
        .until(() -> Run.live("describe", "--group", lane.group).out().contains("keep failing"));
    second.signal("TERM");
    Lane.waitFor("the drain")
        .until(() -> Run.live("describe", "--group", lane.group).out().contains("draining"));
    awaitLoads(12, 0);
    repair.run();
    assertThat(second.exitCode()).isEqualTo(143);
    Jvm last = start("v2");
    awaitLoads(6, 6);
    crashing.close();
    awaitLoads(12);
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
    last.signal("TERM");
    assertThat(started)
        .allSatisfy(
            jvm -> {
              jvm.exitCode();
              assertThat(jvm.output())
                  .doesNotContain("Exception in thread", "will move cold", "There is no state");
            });
  }

  /** Puts a record that no load can read into each partition. Returns what deletes it again. */
  private Runnable corruptTheChangelog() {
    TestBroker.send(
        TestBroker.CONNECTION,
        IntStream.range(0, 12)
            .mapToObj(p -> new ProducerRecord<>(lane.topic("counts"), p, "corrupt", "corrupt")));
    Map<TopicPartition, RecordsToDelete> corrupt =
        read("counts").stream()
            .filter(record -> record.key().equals("corrupt"))
            .collect(
                Collectors.toMap(
                    record -> new TopicPartition(record.topic(), record.partition()),
                    record -> RecordsToDelete.beforeOffset(record.offset() + 1)));
    return () -> {
      Lane.waitFor("a later count of every key")
          .until(
              () ->
                  read("counts").stream()
                          .filter(
                              record ->
                                  record.offset()
                                      >= corrupt
                                          .get(
                                              new TopicPartition(
                                                  record.topic(), record.partition()))
                                          .beforeOffset())
                          .map(ConsumerRecord::key)
                          .distinct()
                          .count()
                      == 50);
      try (Admin admin = Admin.create(TestBroker.CONNECTION)) {
        Lane.join(admin.deleteRecords(corrupt).all());
      }
    };
  }

  /** Only the cluster, the group and a short session are not the manual's settings. */
  private Jvm start(String revision) throws IOException {
    Path file = directory.resolve("application.properties");
    if (isSpring) {
      Files.writeString(file, Manual.block("docs/deploying.md", "properties", "spring.kafka"));
      started.add(
          Jvm.main(
              List.of(Jvm.classpath("ringwise-demo.*").get(0), Jvm.classpathOf("boot-4")),
              CountingApplication.class.getName(),
              "--spring.config.location=" + file.toUri(),
              "--spring.main.web-application-type=none",
              "--spring.kafka.bootstrap-servers=" + TestBroker.BOOTSTRAP,
              "--spring.kafka.consumer.group-id=" + lane.group,
              "--spring.kafka.consumer.auto-offset-reset=earliest",
              "--spring.kafka.consumer.properties.session.timeout.ms=4000",
              "--topic=" + lane.topic("clicks"),
              "--changelog=" + lane.topic("counts"),
              "--POD_NAME=pod" + started.size() + "x",
              "--POD_TEMPLATE_HASH=" + revision));
    } else {
      Files.writeString(
          file,
          String.join(
              "\n",
              Manual.block("README.md", "properties", "partition.assignment.strategy"),
              "bootstrap.servers=" + TestBroker.BOOTSTRAP,
              "group.id=" + lane.group,
              "auto.offset.reset=earliest",
              "session.timeout.ms=4000"));
      started.add(
          Jvm.main(
              Jvm.classpath(".*"),
              CountingService.class.getName(),
              file.toString(),
              lane.topic("clicks"),
              lane.topic("counts")));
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

  private List<ConsumerRecord<String, String>> read(String topic) {
    try (Consumer<String, String> reader =
        new KafkaConsumer<>(
            TestBroker.with(TestBroker.CONNECTION, "auto.offset.reset", "earliest"),
            new StringDeserializer(),
            new StringDeserializer())) {
      reader.assign(
          IntStream.range(0, 12).mapToObj(p -> new TopicPartition(lane.topic(topic), p)).toList());
      Map<TopicPartition, Long> ends = reader.endOffsets(reader.assignment());
      List<ConsumerRecord<String, String>> records = new ArrayList<>();
      while (ends.keySet().stream().anyMatch(p -> reader.position(p) < ends.get(p))) {
        reader.poll(Duration.ofMillis(100)).forEach(records::add);
      }
      return records;
    }
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.demo.FaultyTransactions.Fault;
import dev.ringwise.demo.recipes.Counts;
import dev.ringwise.demo.recipes.CountsLoader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The recipe of docs/transactions.md on the page's own settings, with each pod in a process. */
class TransactionsIT {
  private static final int PARTITIONS = 4;

  @TempDir private Path directory;
  private final Lane lane = new Lane(TestBroker.CONNECTION, "test");
  private final String topic = lane.topic("orders");
  private final Admin admin = Admin.create(TestBroker.CONNECTION);
  private final List<Jvm> pods = new ArrayList<>();

  @BeforeEach
  void createTopics() {
    lane.createTopic("orders", PARTITIONS);
    NewTopic changelog = new NewTopic(topic + "-changelog", PARTITIONS, (short) 1);
    changelog.configs(Map.of("cleanup.policy", "compact"));
    NewTopic output = new NewTopic(topic + "-counts", PARTITIONS, (short) 1);
    Lane.join(admin.createTopics(List.of(changelog, output)).all());
  }

  @AfterEach
  void close() {
    pods.forEach(Jvm::close);
    admin.close();
    lane.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "boot-4", "boot-3"})
  void abortsAndARollout_sendEachCountOnceAndInOrder(String form) throws IOException {
    Soak.onlyIf(form.equals("boot-3"));
    Jvm old = start(form, "old");
    lane.produce(Map.of(), 200, 40);
    old.awaitOutput("Injected");
    Jvm fresh = start(form, "fresh");
    for (Fault fault : Fault.of(form)) {
      old.awaitOutput("Injected " + fault);
      fresh.awaitOutput("Injected " + fault);
    }
    old.signal("TERM");
    assertThat(old.exitCode()).as(old::output).isEqualTo(143);
    long before = faultsOf(fresh);
    Lane.waitFor("two more faults").until(() -> faultsOf(fresh) >= before + 2);
    lane.stopProducing();
    Lane.waitFor("the last commit").until(() -> committed() == lane.ledger.acknowledgedCount());
    fresh.signal("TERM");
    assertThat(fresh.exitCode()).as(fresh::output).isEqualTo(143);

    Map<String, List<String>> expected = new TreeMap<>();
    read(topic)
        .forEach(
            (key, values) ->
                expected.put(
                    key,
                    IntStream.rangeClosed(1, values.size()).mapToObj(Integer::toString).toList()));
    assertThat(expected).isNotEmpty();
    // A commit shows in the offsets and in the output at slightly different times.
    Lane.waitFor("every count")
        .atMost(Duration.ofSeconds(20))
        .untilAsserted(() -> assertThat(read(topic + "-counts")).isEqualTo(expected));
    for (Jvm pod : pods) {
      assertThat(pod.lines()).noneMatch(line -> line.startsWith("Offsets refused"));
      if (!form.equals("plain")) {
        // This is the one failure that Spring keeps from its AfterRollbackProcessor.
        assertThat(pod.lines()).anyMatch(line -> line.contains("fenced during transaction"));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"true, 8", "false, 1"})
  void load_waitsForAnOpenTransaction_andHasItOnlyIfItCommits(boolean commits, String next)
      throws Exception {
    TopicPartition partition = new TopicPartition(topic, 0);
    Map<String, Object> settings =
        TestBroker.with(TestBroker.CONNECTION, "transactional.id", topic);
    try (var owner = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
        CountsLoader loader = new CountsLoader(TestBroker.CONNECTION)) {
      owner.initTransactions();
      owner.beginTransaction();
      owner.send(new ProducerRecord<>(topic + "-changelog", 0, "alice", "7 41")).get();
      FutureTask<Counts> load = new FutureTask<>(() -> loader.load(partition));
      new Thread(load).start();
      Lane.waitFor("the load to wait").during(Duration.ofSeconds(1)).until(() -> !load.isDone());
      if (commits) {
        owner.commitTransaction();
      } else {
        owner.abortTransaction();
      }

      Counts counts = load.get();
      loader.close(partition, counts);
      assertThat(counts.add(new ConsumerRecord<>(topic, 0, 42, "alice", "")).get(1).value())
          .isEqualTo(next);
    }
  }

  private Jvm start(String form, String name) throws IOException {
    String podName = lane.group + "-" + name;
    boolean isPlain = form.equals("plain");
    String ofThePage =
        Manual.block(
            "docs/transactions.md", "properties", isPlain ? "transactional.id" : "spring.");
    String ofTheTest =
        """
        bootstrap.servers=%1$s
        group.id=%2$s
        auto.offset.reset=earliest
        heartbeat.interval.ms=300
        spring.kafka.bootstrap-servers=%1$s
        spring.kafka.consumer.group-id=%2$s
        spring.kafka.consumer.auto-offset-reset=earliest
        spring.kafka.consumer.heartbeat-interval=300ms
        spring.lifecycle.timeout-per-shutdown-phase=120s
        logging.level.org.apache.kafka=warn
        """
            .formatted(TestBroker.BOOTSTRAP, lane.group);
    Path file =
        Files.writeString(
            directory.resolve(name), ofThePage.replace("${POD_NAME}", podName) + ofTheTest);
    Jvm pod =
        Jvm.main(
            isPlain ? Jvm.classpath(".*") : List.of(Jvm.testClasses(), Jvm.classpathOf(form)),
            FaultyTransactions.class.getName(),
            form,
            podName,
            topic,
            file.toString());
    pods.add(pod);
    return pod;
  }

  private static long faultsOf(Jvm pod) {
    return pod.lines().stream().filter(line -> line.startsWith("Injected")).count();
  }

  private long committed() {
    return Lane.join(admin.listConsumerGroupOffsets(lane.group).partitionsToOffsetAndMetadata())
        .values()
        .stream()
        .mapToLong(OffsetAndMetadata::offset)
        .sum();
  }

  /** Returns the committed values of each key, in order. */
  private static Map<String, List<String>> read(String topic) {
    Map<String, List<String>> values = new TreeMap<>();
    List<TopicPartition> partitions =
        IntStream.range(0, PARTITIONS).mapToObj(i -> new TopicPartition(topic, i)).toList();
    Map<String, Object> settings =
        TestBroker.with(
            TestBroker.CONNECTION, "isolation.level", "read_committed", "fetch.max.wait.ms", 10);
    try (var reader =
        new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer())) {
      reader.assign(partitions);
      reader.seekToBeginning(partitions);
      Map<TopicPartition, Long> ends = reader.endOffsets(partitions);
      while (partitions.stream().anyMatch(each -> reader.position(each) < ends.get(each))) {
        for (ConsumerRecord<String, String> record : reader.poll(Duration.ofMillis(100))) {
          values.computeIfAbsent(record.key(), key -> new ArrayList<>()).add(record.value());
        }
      }
    }
    return values;
  }
}

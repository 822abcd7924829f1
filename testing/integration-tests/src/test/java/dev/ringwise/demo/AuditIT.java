package dev.ringwise.demo;

import static dev.ringwise.demo.Run.live;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.producer.Sample;
import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.io.IOException;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;

class AuditIT {
  private static final String RINGWISE =
      "partitioner.class=" + ConsistentHashPartitioner.class.getName();

  private final Lane lane = new Lane(TestBroker.CONNECTION, "audit");
  private final String topic = lane.topic("orders");

  @BeforeEach
  void createTopic() {
    lane.createTopic("orders", 6);
  }

  @AfterEach
  void close() {
    lane.close();
  }

  @Test
  void topicsLife_fromEmptyThroughAdoptionAndGrowthToAMixture() throws IOException {
    assertThat(audit(RINGWISE).out()).contains("The topic is empty", "would move none");
    TestBroker.send(
        TestBroker.CONNECTION,
        IntStream.range(0, 50).mapToObj(i -> new ProducerRecord<>(topic, "keyless")));
    assertThat(audit().out()).contains("have no keys");

    write(300);
    String adopt = "ringwise.adopt=" + topic + ":6";
    assertThat(audit().out())
        .contains("Kafka's default (murmur2) over 6 partitions", "100.0%", "  " + adopt + "\n");
    assertThat(audit(RINGWISE, adopt).exitCode()).isZero();
    assertThat(audit(RINGWISE).exitCode()).isEqualTo(1);
    Run misspelt = audit(RINGWISE, adopt.replace("orders", "Orders"));
    assertThat(misspelt.exitCode()).isEqualTo(1);
    assertThat(misspelt.err()).contains("but not " + topic, "would send", "Give it the settings");
    assertThat(live("locate", "--topic", topic, "--producer-property", RINGWISE, "k").err())
        .contains("WARNING", "Kafka's default");

    lane.grow("orders", 8);
    Lane.waitFor("the new count")
        .until(() -> audit().out().contains("ringwise.pin=" + topic + ":6"));
    assertThat(audit("acks=all").exitCode()).isEqualTo(1);
    assertThat(
            audit(RINGWISE, adopt, "ringwise.grow=" + topic + ":6:8:9000-01-01T00:00:00Z")
                .exitCode())
        .isZero();
    Run alone = audit(RINGWISE, adopt, "ringwise.grow=" + topic + ":6:8:" + Instant.now());
    assertThat(alone.exitCode()).isEqualTo(1);
    assertThat(alone.out()).contains("step to 8 partitions is past");
    write(300, RINGWISE, adopt);
    assertThat(audit(RINGWISE, adopt).out())
        .contains("adopted at 6 from murmur2", "has grown", "would move none")
        .doesNotContain("MIXTURE");

    write(100, RINGWISE);
    assertThat(live("audit", "--topic", topic, "--json").json().get("mixture").asBoolean())
        .isTrue();
    assertThat(audit(RINGWISE, adopt).exitCode()).isEqualTo(1);
    try (Admin admin = Admin.create(TestBroker.CONNECTION)) {
      assertThat(Lane.join(admin.listGroups().all()))
          .noneMatch(group -> group.groupId().contains("audit"));
    }
  }

  @Test
  void forgottenDefaultProducer_afterAGrowth_isNotTakenForTheNewMapping() {
    write(300);
    lane.grow("orders", 8);
    Lane.waitFor("the new count").until(() -> audit().out().contains("8 partitions"));
    write(100);
    Run forgotten = audit("acks=all");
    assertThat(forgotten.exitCode()).isEqualTo(1);
    assertThat(forgotten.out())
        .contains("MIXTURE", "That moved keys", "taken to use Kafka's default")
        .doesNotContain("ringwise.adopt", "would move none");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void locate_followsTheTopicsOwnMapping_andAStrayRecordCanBeExcused(boolean ours) {
    String producer = ours ? RINGWISE : "acks=all";
    assertThat(live("locate", "--topic", topic, "k").exitCode()).isEqualTo(1);
    write(300, producer);
    StringBuilder sent = new StringBuilder();
    Sample.read(
            CommandLine.populateCommand(
                new Connection(), "--bootstrap-server", TestBroker.BOOTSTRAP),
            topic,
            1)
        .records
        .forEach(
            record ->
                sent.append(new String(record.key(), UTF_8))
                    .append('\t')
                    .append(record.partition())
                    .append('\n'));
    String[] locate =
        Stream.concat(
                Stream.of("locate", "--topic", topic),
                sent.toString().lines().map(line -> line.replaceFirst("\t.*", "")))
            .toArray(String[]::new);
    assertThat(live(locate).out()).hasLineCount(6).isEqualTo(sent.toString());

    String ofTheFirstPartition = locate[3];
    TestBroker.send(
        TestBroker.CONNECTION,
        Stream.of(new ProducerRecord<>(topic, 5, ofTheFirstPartition, "by hand")));
    assertThat(live(locate).err()).contains("no mapping to follow: 1 of 301");
    assertThat(audit(producer).exitCode()).isEqualTo(1);
    Run excused =
        live("audit", "--topic", topic, "--producer-property", producer, "--allow-strays", "1");
    assertThat(excused.exitCode()).isZero();
    assertThat(excused.out())
        .containsPattern("partition 5, offset \\d+, key " + ofTheFirstPartition)
        .contains("Settings for")
        .doesNotContain("MIXTURE");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "ringwise.layout=balanced",
        "ringwise.layout=ketama",
        "ringwise.adopt=%s:4",
        "ringwise.adopt=%s:6:crc32",
        "ringwise.pin=%s:5"
      })
  void plan_withNoProducersSettings_printsSettingsThatMoveNoKey(String setting) throws IOException {
    write(
        300,
        setting.isEmpty() ? new String[0] : new String[] {RINGWISE, setting.replace("%s", topic)});

    Run plan = live("plan", "--topic", topic, "--partitions", "8", "--json");

    assertThat(plan.err()).doesNotContain("WARNING");
    String[] printed =
        plan.json().get("growSettings").properties().stream()
            .map(each -> each.getKey() + "=" + each.getValue().asText())
            .toArray(String[]::new);
    assertThat(audit(printed).out()).contains("would move none");
  }

  @Test
  void plan_forAProducerThatTheRecordsContradict_warns() {
    write(300, RINGWISE);

    assertThat(live("plan", "--topic", topic, "--partitions", "8", "--old-hash", "murmur2").err())
        .contains("WARNING", "They follow Ringwise over 6 partitions");
  }

  @Test
  void oneKey_givesNoVerdict_andPassesNoProducer() {
    TestBroker.send(
        TestBroker.CONNECTION,
        IntStream.range(0, 200).mapToObj(i -> new ProducerRecord<>(topic, "only", "")));
    Run run = audit("acks=all");
    assertThat(run.exitCode()).isEqualTo(1);
    assertThat(run.out()).contains("1 distinct keys", "too few").doesNotContain("%", "Settings");
  }

  @Test
  void largeCompressedRecords_fitASmallHeap() {
    String value = "x".repeat(800_000);
    TestBroker.send(
        TestBroker.with(TestBroker.CONNECTION, "compression.type", "lz4"),
        IntStream.range(0, 600)
            .mapToObj(
                i ->
                    new ProducerRecord<>(
                        topic,
                        null,
                        "k" + i,
                        value,
                        List.of(new RecordHeader("trace", new byte[1])))));
    assertThat(
            new Jvm(
                    List.of(
                        "-Xmx128m",
                        "-jar",
                        Jvm.TOOL.toString(),
                        "audit",
                        "--timeout",
                        "60",
                        "--bootstrap-server",
                        TestBroker.BOOTSTRAP,
                        "--topic",
                        topic))
                .succeeds())
        .contains("Kafka's default", "100.0%");
  }

  @Test
  void keysBehindTransactionMarkers_areFound() throws IOException {
    try (KafkaProducer<String, String> producer =
        new KafkaProducer<>(
            TestBroker.with(TestBroker.CONNECTION, "transactional.id", topic),
            new StringSerializer(),
            new StringSerializer())) {
      producer.initTransactions();
      producer.beginTransaction();
      assertThat(
              IntStream.range(0, 120)
                  .mapToObj(i -> producer.send(new ProducerRecord<>(topic, "k" + i, "")))
                  .toList())
          .hasSize(120);
      producer.commitTransaction();
    }
    JsonNode audit =
        Lane.waitFor("the markers")
            .until(
                () -> live("audit", "--topic", topic, "--records", "5", "--json").json(),
                json -> json.get("keyedRecords").asInt() == 30);
    assertThat(audit.at("/mappings/0/mapping").asText()).startsWith("Kafka's default");
  }

  private void write(int keys, String... properties) {
    Map<String, Object> settings = new HashMap<>(TestBroker.CONNECTION);
    Stream.of(properties)
        .map(property -> property.split("=", 2))
        .forEach(pair -> settings.put(pair[0], pair[1]));
    TestBroker.send(
        settings,
        IntStream.range(0, keys).mapToObj(i -> new ProducerRecord<>(topic, "key-" + i, "")));
  }

  private Run audit(String... properties) {
    return live(
        Stream.concat(
                Stream.of("audit", "--topic", topic),
                Stream.of(properties).map(property -> "--producer-property=" + property))
            .toArray(String[]::new));
  }
}

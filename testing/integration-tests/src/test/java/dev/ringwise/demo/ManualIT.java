package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import dev.ringwise.partitioner.KeyMapping;
import dev.ringwise.settings.Settings;
import java.io.IOException;
import java.io.StringReader;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.function.IntBinaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the manual shows is run, here or by the test of the code that it quotes. */
class ManualIT {
  private static final String EXAMPLE = "demo/src/main/java/dev/ringwise/demo/example/";

  @ParameterizedTest
  @CsvSource({
    "store.md, new Pod, " + EXAMPLE + "CountingService",
    "store.md, @Bean, " + EXAMPLE + "CountingApplication",
    "warm-hand-over.md, drainOnSigterm, " + EXAMPLE + "CountingService",
    "store.md, forTest, extensions/store/src/test/java/dev/ringwise/store/KeyedStoreTest",
    "key-mapping.md, KeyMapping, testing/integration-tests/src/test/java/dev/ringwise/demo/ManualIT"
  })
  void pagesCode_isCodeThatATestRuns(String page, String text, String file) throws IOException {
    assertThat(Files.readString(Manual.ROOT.resolve(file + ".java")))
        .containsIgnoringWhitespaces(Manual.block("docs/" + page, "java", text));
  }

  @Test
  void readmesStore_runsAsItIsShown_andCountsOnAfterAKill(@TempDir Path directory)
      throws IOException {
    Path source =
        Files.writeString(
            directory.resolve("Readme.java"),
            """
        import dev.ringwise.assignor.*;
        import dev.ringwise.store.*;
        import java.time.*;
        import java.util.*;
        import org.apache.kafka.clients.consumer.*;
        import org.apache.kafka.common.serialization.*;

        class Readme {
          public static void main(String[] args) throws Exception {
            Properties settings = new Properties();
            settings.load(new java.io.StringReader(args[0]));
            %s
          }
        }
        """
                .formatted(Manual.block("README.md", "java", "KeyedStore")));
    String settings =
        Manual.block("README.md", "properties", "partition.assignment.strategy")
            + String.join(
                "\n",
                "bootstrap.servers=" + TestBroker.BOOTSTRAP,
                "group.id=readme",
                "auto.offset.reset=earliest",
                "session.timeout.ms=4000");
    try (Admin admin = Admin.create(TestBroker.CONNECTION)) {
      Lane.join(admin.createTopics(List.of(new NewTopic("orders", 3, (short) 1))).all());
    }

    for (int run = 1; run <= 2; run++) {
      TestBroker.send(
          TestBroker.CONNECTION, Stream.of(new ProducerRecord<>("orders", "alice", "")));
      try (Jvm service =
          Jvm.main(
              Jvm.classpath("(kafka-clients|slf4j-api|hash4j|ringwise).*"),
              source.toString(),
              settings)) {
        service.awaitOutput("alice " + run);
        assertThat(service.output()).doesNotContain("alice " + (run + 1));
      }
    }
  }

  @Test
  void keyMapping_namesThePartitionThatAProducerUses_withTheAdvisedTimeouts() throws IOException {
    try (Lane lane = new Lane(TestBroker.CONNECTION, "manual")) {
      String topic = lane.topic("a");
      int partitions = 12;
      lane.createTopic("a", partitions);
      Properties advised = new Properties();
      advised.load(
          new StringReader(
              Manual.block("docs/growing-a-topic.md", "properties", "delivery.timeout.ms")));
      Map<String, Object> producerSettings =
          TestBroker.with(
              Settings.asMap(advised),
              "bootstrap.servers",
              TestBroker.BOOTSTRAP,
              "partitioner.class",
              ConsistentHashPartitioner.class,
              "ringwise.adopt",
              topic + ":8");

      KeyMapping mapping = new KeyMapping(producerSettings, Clock.systemUTC());
      int partition = mapping.partition(topic, "alice".getBytes(UTF_8), partitions);

      try (KafkaProducer<String, String> producer =
          new KafkaProducer<>(producerSettings, new StringSerializer(), new StringSerializer())) {
        assertThat(producer.send(new ProducerRecord<>(topic, "alice", "")))
            .succeedsWithin(Duration.ofSeconds(30))
            .extracting(RecordMetadata::partition)
            .isEqualTo(partition);
      }
      Settings read = new Settings(producerSettings);
      assertThat(read.integer("ringwise.grow.wait.ms", 0))
          .isEqualTo(
              read.integer("max.block.ms", 0) + read.integer("delivery.timeout.ms", 0) + 5_000);
    }
  }

  /** A schema registry's serializer starts a key with a zero and the schema's id. */
  @Test
  void newSchemaId_movesAboutElevenKeysInTwelve() {
    KeyMapping mapping = new KeyMapping(Map.of(), Clock.systemUTC());
    IntBinaryOperator partition =
        (id, key) ->
            mapping.partition(
                "a", ByteBuffer.allocate(9).put((byte) 0).putInt(id).putInt(key).array(), 12);

    assertThat(
            IntStream.range(0, 1_000)
                .filter(key -> partition.applyAsInt(1, key) != partition.applyAsInt(2, key))
                .count())
        .isBetween(880L, 950L);
  }

  @Test
  void configMap_hasThePagesProperties() throws IOException {
    assertThat(Files.readString(Manual.ROOT.resolve("deploy/config.yaml")))
        .containsIgnoringWhitespaces(
            Manual.block("docs/deploying.md", "properties", "spring.kafka"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"README.md", "docs/deploying.md", "docs/warm-hand-over.md"})
  void everySetOfConsumerSettings_namesTheClassicProtocol(String page) throws IOException {
    assertThat(Manual.blocks(page, "properties"))
        .filteredOn(block -> !block.startsWith("partitioner"))
        .isNotEmpty()
        .allMatch(block -> block.contains("group.protocol=classic"));
  }
}

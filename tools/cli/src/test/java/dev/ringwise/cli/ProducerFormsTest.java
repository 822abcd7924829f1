package dev.ringwise.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.cli.producer.ProducerOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.kafka.clients.producer.internals.BuiltInPartitioner;
import org.apache.kafka.common.serialization.IntegerSerializer;
import org.apache.kafka.common.serialization.LongSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The forms in which people keep a producer's settings. All commands read them alike. */
class ProducerFormsTest {
  @TempDir private Path directory;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a.properties | spring.kafka.producer.properties.partitioner.class=OURS | Ringwise",
        "a.properties | spring.kafka.properties[partitioner.class]=OURS;spring.kafka.properties.ringwise.adopt=t:6 | adopted at 6",
        "a.properties | producer.partitioner.class=Other;producer.override.partitioner.class=OURS | Ringwise",
        "a.properties | spring.kafka.consumer.properties.ringwise.grow=t:1:2:2020-01-01T00:00Z;partitioner.rack.aware=true | Kafka's default",
        "a.conf | partitioner=consistent_random | librdkafka with crc32",
        "a.yml | common: &common;  ringwise.adopt: t:6;  partitioner.class: Other;spring.kafka.producer.properties:;  <<: *common;  partitioner.class: OURS | adopted at 6",
        "a.yml | spring.kafka:;  consumer.properties: &a {ringwise.adopt: 't:6'};  admin.properties: &b {ringwise.adopt: 't:3', partitioner.class: OURS};  producer.properties: {<<: [*a, *b]} | adopted at 6",
        "a.yml | spring.kafka:;  consumer.properties: &all {ringwise.adopt: 't:6', partitioner.class: OURS};  producer.properties: *all | adopted at 6",
        "a.conf | partitioner=fnv1a | librdkafka with fnv1a",
        "a.txt | {\"partitioner.class\": \"OURS\", \"ringwise.adopt\": [\"t:6\"]} | adopted at 6",
        "a.json | {\"name\": \"x\", \"config\": {\"producer.override.partitioner.class\": \"OURS\"}} | Ringwise",
        "a.yml | spring.kafka:;  producer:;    properties:;      \"[partitioner.class]\": OURS | Ringwise"
      })
  void knownForm_isUnderstood(String name, String text, String mapping) throws IOException {
    Run run = locate(name, text);
    assertThat(run.exitCode()).as(run.err()).isZero();
    assertThat(run.err()).contains("assumed", mapping);
  }

  /**
   * The key 42 is on another of 1,000 partitions for each serializer, so the answer shows which was
   * read.
   */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a.yml | spring.profiles.active: prod;spring.kafka.producer.key-serializer: INT;---;spring.config.activate.on-profile: prod;spring.kafka.producer.key-serializer: LONG",
        "a.yml | spring.config.activate.onProfile: dev;spring.kafka.producer.properties.partitioner.class: OURS;---;spring.kafka.producer.keySerializer: LONG",
        "a.yml | spring.profiles: {active: eu, group.eu: [prod]};---;spring.config.activate.on-profile: 'prod & !dev';spring.kafka.producer.key_serializer: LONG;---",
        "a.properties | spring.kafka.producer.key-serializer=LONG;#---;spring.config.activate.on-profile=dev;spring.kafka.producer.key-serializer=INT",
        "a.properties | spring.kafka.producer.key-serializer=LONG;spring.kafka.properties.key.serializer=INT",
        "a.properties | spring.kafka.producer.key-serializer=INT;spring.kafka.producer.properties[key.serializer]=LONG",
        "a.env | SPRING_KAFKA_PRODUCER_KEY_SERIALIZER=LONG",
        "a.env | export SPRING_KAFKA_PRODUCER_KEYSERIALIZER=\"LONG\"",
        "a.properties | mp.messaging.outgoing.t.key.serializer=LONG;mp.messaging.outgoing.u.key.serializer=INT",
        "a.properties | mp.messaging.outgoing.out.topic=t;%prod.mp.messaging.outgoing.out.key.serializer=LONG;%dev.mp.messaging.outgoing.out.key.serializer=INT",
        "a.yaml | mp.messaging.outgoing.t: {connector: smallrye-kafka};kafka.key.serializer: LONG",
        "a.json | // The sink;{\"key.converter\": \"org.apache.kafka.connect.converters.LongConverter\"}",
        "a.txt | /* x */ {\"key.serializer\": \"LONG\"}"
      })
  void keySerializer_isTheOneThatTheFrameworkWouldUse(String name, String text) throws IOException {
    Run run = Run.of("locate --topic t --partitions 1000 42 --producer-config", write(name, text));

    assertThat(run.out())
        .as(run.err())
        .isEqualTo(
            "42\t"
                + BuiltInPartitioner.partitionForKey(new LongSerializer().serialize("t", 42L), 1000)
                + "\n");
  }

  @Test
  void profileOption_choosesADocument_andTheFileBesideIt() throws IOException {
    Path file =
        write(
            "application.yml",
            "spring.profiles.active: ${ENV};---;spring.config.activate.on-profile: eu;spring.kafka.properties.partitioner.class: OURS");
    write("application-eu.properties", "spring.kafka.properties.ringwise.adopt=t:6");

    Run.of("locate --topic t --partitions 6 k --producer-config", file).assertFails(1, "--profile");
    assertThat(
            Run.of("locate --topic t --partitions 6 k --profile eu --producer-config", file).err())
        .contains("adopted at 6");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a.properties | ''",
        "a.json | {}",
        "a.yml | # nothing",
        "a.yml | server.port: 80",
        "a.properties | spring.kafka.consumer.group-id=g"
      })
  void fileWithNoProducerSetting_getsAWarning(String name, String text) throws IOException {
    assertThat(locate(name, text).err()).contains("no producer setting at all");
    assertThat(locate("b.properties", "spring.kafka.producer.acks=all").err())
        .doesNotContain("no producer setting");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "key.converter=io.confluent.connect.avro.AvroConverter | AvroConverter",
        "key.converter=org.apache.kafka.connect.json.JsonConverter | JsonConverter",
        "MP_MESSAGING_OUTGOING_T_KEY_SERIALIZER=LONG | MP_MESSAGING",
        "{\"spec\": {\"config\": {\"key.converter\": \"LongConverter\"}}} | spec.config.key.converter",
        "{\"items\": [{\"key.converter\": \"LongConverter\"}], \"key.converter\": \"StringConverter\"} | items.0.key.converter",
        "{\"env\": [{\"name\": \"CONNECT_KEY_CONVERTER\"}]} | env.0.name",
        "default.key.serde=LongSerde | default.key.serde",
        "spring.cloud.stream.kafka.binder.producer-properties.key.serializer=LONG | binder"
      })
  void keysThatAreNotKnownToBeText_areRefusedByName(String text, String cause) throws IOException {
    locate("a.properties", text).assertFails(2, cause);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a.properties | spring.cloud.stream.bindings.out.producer.partition-key-expression=payload.id | partition-key-expression",
        "a.yml | spring.cloud.stream.bindings.out.producer.partitionKeyExtractorName: x | partitionKeyExtractorName",
        "a.json | {\"config\": {\"transforms\": \"a, r\", \"transforms.r.type\": \"io.debezium.transforms.partitions.PartitionRouting\"}} | PartitionRouting",
        "a.properties | mp.messaging.outgoing.t.partition=3 | t.partition",
        "a.properties | spring.kafka.producer.partitioner.class=OURS | producer.partitioner.class",
        "a.properties | spring.kafka.producer.ringwise.adopt=t:6 | producer.ringwise.adopt",
        "a.yml | just words | not settings",
        "a.yml | spec.config.producer.override.partitioner.class: x | spec.config.producer",
        "a.yml | spec.env: [{name: ROUTER, value: com.example.OwnPartitioner}] | spec.env.0.value",
        "a.yml | spring: &a {b: *a} | contains itself",
        "a.yml | a: 1;b: *hunter2 | not valid YAML, at line 2",
        "a.properties | partitioner.clas=x | partitioner.clas",
        "a.properties | producer.partitoner.class=x | producer.partitoner.class",
        "a.properties | partition.class=x | partition.class",
        "a.properties | spring.kafka.producer.partitioner-class=OURS | partitioner-class",
        "a.properties | mp.messaging.outgoing.x.ringwise.adopt=t:6 | mp.messaging",
        "a.env | KAFKA_PARTITIONER_CLASS=OURS | KAFKA_PARTITIONER_CLASS",
        "a.xml | <entry key=\"partitioner.class\">x</entry> | <entry",
        "a.conf | partitioner=random | partitioner=random",
        "a.conf | sasl.mechanisms=PLAIN | librdkafka",
        "a.json | {\"partitioner.class\": hunter2} | not valid JSON, at line 1",
        "a.yml | acks: all;---;partitioner.class: OURS | several documents"
      })
  void otherForm_isRefusedByName(String name, String text, String cause) throws IOException {
    locate(name, text).assertFails(1, cause);
  }

  private Run locate(String name, String text) throws IOException {
    return Run.of("locate --topic t --partitions 6 k --producer-config", write(name, text));
  }

  private Path write(String name, String text) throws IOException {
    return Files.writeString(
        directory.resolve(name),
        text.replace(';', '\n')
            .replace("OURS", ProducerOptions.RINGWISE)
            .replace("LONG", LongSerializer.class.getName())
            .replaceAll("\\bINT\\b", IntegerSerializer.class.getName()));
  }
}

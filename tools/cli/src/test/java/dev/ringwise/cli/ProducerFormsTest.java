package dev.ringwise.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.cli.producer.ProducerOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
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

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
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
    Path file =
        Files.writeString(
            directory.resolve(name),
            text.replace(';', '\n').replace("OURS", ProducerOptions.RINGWISE));
    return Run.of("locate --topic t --partitions 6 k --producer-config", file);
  }
}

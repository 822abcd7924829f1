package dev.ringwise.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.cli.producer.ProducerOptions;
import dev.ringwise.ring.PartitionRing;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import org.apache.kafka.common.utils.Utils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LocateTest {
  private static final String PROPERTIES =
      "ringwise.adopt=orders:15:crc32\npartitioner.class=" + ProducerOptions.RINGWISE + "\n";

  @TempDir private Path directory;

  @Test
  void keys_goWhereThePublishedVectorsSay() {
    int partition = PartitionRing.balanced(12).partitionFor(new byte[] {0, 0, 0, 42});
    assertThat(Run.of("locate --partitions 12 --key-format int 42").out())
        .isEqualTo("42\t" + partition + "\n");
    assertThat(Run.of("locate --partitions 12 --key-format HEX 0x0000002A").out())
        .endsWith("\t" + partition + "\n");
    assertThat(Run.of("locate --partitions 1000 --key-format long -- -1").out())
        .isEqualTo(
            Run.of("locate --partitions 1000 --key-format hex ffffffffffffffff")
                .out()
                .replace("ffffffffffffffff", "-1"));
  }

  /** A stored format: fields may be added, and nothing here may change. */
  @Test
  void json_hasTheReleasedFields() {
    assertThat(Run.of("locate --partitions 1 --json é").out())
        .isEqualTo(
            "{\"version\":1,\"keys\":[{\"key\":\"\\u00E9\",\"partition\":0}],\"keysRead\":1,"
                + "\"mapping\":\"Ringwise with the balanced ring over 1 partitions, not adopted\"}\n");
    assertThat(Run.of("locate --partitions 1,1000 --json a").out())
        .containsPattern("\\{\"key\":\"a\",\"from\":0,\"to\":\\d+}");
  }

  @Test
  void producerConfig_withoutRingwise_meansKafkasDefault() throws IOException {
    Path file =
        Files.writeString(
            directory.resolve("p"),
            "key.serializer=org.apache.kafka.common.serialization.IntegerSerializer");
    int expected = Utils.toPositive(Utils.murmur2(new byte[] {0, 0, 0, 7})) % 100;
    assertThat(Run.of("locate --partitions 100 7 --producer-config", file).out())
        .isEqualTo("7\t" + expected + "\n");
  }

  @Test
  void twoCounts_listOnlyTheKeysThatMove() throws IOException {
    Path file =
        Files.write(
            directory.resolve("keys"), IntStream.range(0, 4_000).mapToObj(i -> "k" + i).toList());
    Run run = Run.of("locate --partitions 12,16 --key-file", file);
    assertThat(run.out().lines())
        .hasSizeBetween(900, 1_100)
        .allMatch(line -> line.matches("k\\d+\t\\d+\t1[2-5]"));
    assertThat(run.err()).contains(run.out().lines().count() + " of 4000 keys move");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void files_inAnyEncodingAndLineEnding_giveTheSameAnswer(String charset) throws IOException {
    for (String mark : List.of("", "\ufeff")) {
      for (String ending : List.of("\n", "\r\n", "\r")) {
        Path keys =
            Files.writeString(
                directory.resolve("keys"),
                (mark + "TT0124\n\nZoë 😀").replace("\n", ending),
                Charset.forName(charset));
        Path properties =
            Files.writeString(
                directory.resolve("p"),
                (mark + PROPERTIES).replace("\n", ending),
                Charset.forName(charset));

        Run run =
            Run.of(
                "locate --topic orders --partitions 15 --key-file",
                keys,
                "--producer-config",
                properties);

        CRC32 crc = new CRC32();
        crc.update("Zoë 😀".getBytes(UTF_8));
        assertThat(run)
            .isEqualTo(
                new Run(
                    0,
                    "TT0124\t9\nZoë 😀\t" + crc.getValue() % 15 + "\n",
                    "ringwise: assumed Ringwise with the balanced ring over 15 partitions, adopted at 15 from crc32\n"));
      }
    }
  }

  @Test
  void spacesRoundAKey_countButAreMentionedOnce() throws IOException {
    Run run =
        Run.of(
            "locate --partitions 1000 --key-file",
            Files.writeString(directory.resolve("keys"), "a\nb \n c\n"));
    assertThat(run.out()).isEqualTo(Run.of("locate --partitions 1000 a", "b ", " c").out());
    assertThat(run.err())
        .containsOnlyOnce("starts or ends")
        .contains("line 2 starts or ends with a space");
  }

  @ParameterizedTest
  @ValueSource(strings = {"locate --partitions 12 k", "plan --from 12 --partitions 13"})
  void nearMisses_areWarnedOf(String command) {
    Run run =
        Run.of(
            command
                + " --topic orders --producer-property RINGWISE_PIN=orders:12 --producer-property ringwise.adopt=Orders:12 --producer-property partitioner.class="
                + ProducerOptions.RINGWISE);
    assertThat(run.err())
        .contains("Did you mean ringwise.pin?", "names topic Orders but not orders");
    assertThat(run.exitCode()).isZero();
  }

  @Test
  void growthSteps_applyFromTheirInstants() {
    String keys = IntStream.range(0, 50).mapToObj(i -> " k" + i).collect(Collectors.joining());
    String growing =
        "locate --topic a --producer-property ringwise.grow=a:12:16:2027-03-01T10:00:00Z" + keys;
    Map.of(
            " --partitions 16 --at 2027-03-01T09:59:59Z",
            "12",
            " --partitions 16 --at 2027-03-01T10:00:00Z",
            "16",
            " --partitions 12,16",
            "12,16")
        .forEach(
            (options, counts) ->
                assertThat(Run.of(growing + options).out())
                    .isNotEmpty()
                    .isEqualTo(Run.of("locate --partitions " + counts + keys).out()));
  }

  @Test
  void badFiles_nameTheCause() throws IOException {
    Path keys = Files.write(directory.resolve("keys"), new byte[] {'Z', 'o', (byte) 0xeb, '\n'});
    Run.of("locate --partitions 3 --key-file", keys).assertFails(1, "neither UTF-8 nor UTF-16");
    Run.of(
            "locate --partitions 3 --key-format int --key-file",
            Files.writeString(keys, "1\r\n\r\nx"))
        .assertFails(1, "'x' on line 3");
    Run.of("locate --partitions 3 --key-file", Files.writeString(keys, "x".repeat(1 << 21)))
        .assertFails(1, "characters long");
    Run.of("locate --partitions 3 --key-file", directory.resolve("none"))
        .assertFails(1, "no such file");
  }

  @ParameterizedTest
  @CsvSource({
    "k, 2, --partitions",
    "--partitions 0 k, 2, 1 to 100000",
    "--partitions 3 --key-format hex abc, 1, not a valid hex",
    "--partitions 3 --producer-property ringwise.pin=a:2 k, 2, --topic",
    "--partitions 3 --topic a --producer-property ringwise.pin=a:4 k, 1, it has only 3",
    "--partitions 3 --producer-property ringwise.layout=x k, 1, ringwise.layout",
    "--partitions 3 --producer-property partitioner.class= --producer-property ringwise.layout=ketama k, 1, no effect",
    "--partitions 3 --producer-property partitioner.class=my.Own k, 1, my.Own",
    "--partitions 3 --producer-property partitioner.ignore.keys=true k, 1, ignore.keys",
    "--partitions 3 --producer-property key.serializer=my.Avro k, 2, --key-format"
  })
  void badOptions_giveOneLine(String options, int exitCode, String cause) {
    Run.of("locate " + options).assertFails(exitCode, cause);
  }
}

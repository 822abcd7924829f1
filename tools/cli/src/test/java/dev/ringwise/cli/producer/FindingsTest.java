package dev.ringwise.cli.producer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FindingsTest {
  private final List<Sample.Keyed> records = new ArrayList<>();

  @ParameterizedTest
  @CsvSource({
    "murmur2, 12, balanced, 12, 12",
    "crc32, 7, balanced, 7, 7",
    "fnv1a, 48, balanced, 48, 48",
    "'', 0, balanced, 12, 12",
    "'', 0, ketama, 5, 5",
    "murmur2, 12, balanced, 16, 16",
    "crc32, 3, ketama, 9, 9",
    "murmur2, 12, balanced, 12, 24",
    "'', 0, balanced, 6, 8",
    "murmur2, 200, balanced, 300, 300",
    "murmur2, 2, balanced, 2, 2"
  })
  void oneMapping_isFound_andItsSettingsMoveNothing(
      String hash, int adopted, String layout, int used, int partitions) {
    Mapping mapping = new Mapping(hash, adopted, layout, used);
    write(mapping, 0, 1_000, 1);
    Findings findings = new Findings(Sample.of("t", partitions, records));
    assertThat(findings.found).map(Findings.Finding::mapping).containsExactly(mapping);
    assertThat(findings.misplacedBy(mapping.settings("t", partitions))).isEmpty();
    assertThat(findings.misplacedBy(Map.of()).isEmpty())
        .isEqualTo(hash.equals("murmur2") && adopted == partitions);
  }

  @ParameterizedTest
  @ValueSource(ints = {12, 16})
  void twoProducersThatDisagree_areAMixture_thatNoProducerPasses(int partitions) {
    Mapping ring = new Mapping("", 0, "balanced", partitions);
    write(Mapping.ofOldHash("murmur2", 12), 0, 1_000, 2);
    write(ring, 1, 1_003, 10);
    Findings findings = new Findings(Sample.of("t", partitions, records));
    assertThat(findings.found)
        .map(Findings.Finding::mapping)
        .containsExactlyInAnyOrder(ring, Mapping.ofOldHash("murmur2", 12));
    assertThat(findings.isMixture(0)).isTrue();
    assertThat(findings.found)
        .allMatch(
            finding ->
                !findings.misplacedBy(finding.mapping().settings("t", partitions)).isEmpty());
  }

  @Test
  void recordsFromBeforeAGrowth_doNotCountAgainstTheProducer() {
    Mapping grown = new Mapping("murmur2", 12, "balanced", 16);
    write(Mapping.ofOldHash("murmur2", 12), 0, 500, 1);
    write(grown, 500, 1_000, 1);
    Findings findings = new Findings(Sample.of("t", 16, records));
    assertThat(findings.found.get(0).mapping()).isEqualTo(grown);
    assertThat(findings.isMixture(0)).isFalse();
    assertThat(findings.misplacedBy(grown.settings("t", 16))).isEmpty();
    assertThat(findings.misplacedBy(new Mapping("murmur2", 16, "balanced", 16).settings("t", 16)))
        .isNotEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 5})
  void fewKeys_howeverOftenTheyCome_showNoMapping(int keys) {
    IntStream.range(0, 100).forEach(i -> write(Mapping.ofOldHash("murmur2", 12), 0, keys, 1));
    Findings findings = new Findings(Sample.of("t", 12, records));
    assertThat(findings.thin).isTrue();
    assertThat(findings.found).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3, 12, 100})
  void scatteredKeys_areExplainedByNothing(int partitions) {
    Random random = new Random(partitions);
    IntStream.range(0, 600)
        .forEach(
            i ->
                records.add(
                    new Sample.Keyed(("k" + i).getBytes(UTF_8), random.nextInt(partitions), i, i)));
    assertThat(new Findings(Sample.of("t", partitions, records)).found).isEmpty();
  }

  private void write(Mapping mapping, int from, int to, int step) {
    KeyRouter router =
        KeyRouter.atCount(mapping.settings("t", mapping.partitions()), "t", mapping.partitions());
    for (int i = from; i < to; i += step) {
      byte[] key = ("k" + i).getBytes(UTF_8);
      records.add(new Sample.Keyed(key, router.partitionOf(key), i, i));
    }
  }
}

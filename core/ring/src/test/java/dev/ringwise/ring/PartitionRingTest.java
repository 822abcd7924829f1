package dev.ringwise.ring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.zip.CRC32;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PartitionRingTest {
  private static final int ARCS = 64;

  /** Follows docs/key-mapping.md word for word, with none of the production code's heaps. */
  private static final class Specification {
    final List<long[]> starts = new ArrayList<>();
    final List<long[]> sizes = new ArrayList<>();
    final long[] totals = new long[10_000];

    Specification() {
      starts.add(LongStream.range(0, ARCS).map(i -> i << 26).toArray());
      sizes.add(LongStream.range(0, ARCS).map(i -> 1 << 26).toArray());
      totals[0] = 1L << 32;
    }

    void grow() {
      int k = starts.size();
      long slice = (1L << 26) / (k + 1);
      starts.add(new long[ARCS]);
      sizes.add(new long[ARCS]);
      for (int i = 0; i < ARCS; i++) {
        int donor = firstLargest(totals, k);
        int arc = firstLargest(sizes.get(donor), ARCS);
        sizes.get(donor)[arc] -= slice;
        totals[donor] -= slice;
        starts.get(k)[i] = starts.get(donor)[arc] + sizes.get(donor)[arc];
        sizes.get(k)[i] = slice;
        totals[k] += slice;
      }
    }

    static int firstLargest(long[] values, int count) {
      int best = 0;
      for (int i = 1; i < count; i++) {
        best = values[i] > values[best] ? i : best;
      }
      return best;
    }
  }

  @Test
  void balanced_upTo10000Partitions_followsTheSpecificationAndIsEven() {
    Specification spec = new Specification();
    double worst = 0;
    for (int n = 1; n <= 10_000; n++) {
      if (n > 1) {
        spec.grow();
      }
      worst = Math.max(worst, spec.totals[Specification.firstLargest(spec.totals, n)] * n / 0x1p32);
      assertThat(spec.totals[n - 1] * n / 0x1p32)
          .as("moved over the minimum")
          .isBetween(0.999, 1.0);
      if (n <= 130 || n % 1_000 == 0) {
        PartitionRing ring = PartitionRing.balanced(n);
        for (int arc = 0; arc < n * ARCS; arc++) {
          long start = spec.starts.get(arc / ARCS)[arc % ARCS];
          long last = start + spec.sizes.get(arc / ARCS)[arc % ARCS] - 1;
          assertThat(ring.partitionAt(start))
              .isEqualTo(ring.partitionAt(last))
              .isEqualTo(arc / ARCS);
        }
        assertThat(ring.shares()[0]).isEqualTo(spec.totals[0] / 0x1p32);
      }
    }
    System.out.printf(Locale.ROOT, "fullest over mean, at worst: %.5f%n", worst);
    assertThat(worst).isLessThanOrEqualTo(1.01);
  }

  @Test
  void balanced_atTheLimit_isEvenAndBeyondItIsRefused() {
    double[] shares = PartitionRing.balanced(PartitionRing.MAX_PARTITIONS).shares();
    assertThat(Arrays.stream(shares).max().orElseThrow() * shares.length).isLessThan(1.01);
    assertThatThrownBy(() -> PartitionRing.balanced(100_001)).hasMessageContaining("1 to 100000");
    assertThatThrownBy(() -> PartitionRing.ketama(0)).hasMessageContaining("not 0");
  }

  @ParameterizedTest
  @CsvSource({"1, 2", "12, 13", "12, 16", "100, 150", "1000, 1100"})
  void balanced_onGrowth_movesTheMinimumToNewPartitionsOnly(int from, int to) {
    PartitionRing before = PartitionRing.balanced(from);
    PartitionRing after = PartitionRing.balanced(to);
    int[] moved =
        Keys.bytes(500_000).stream()
            .filter(key -> before.partitionFor(key) != after.partitionFor(key))
            .mapToInt(after::partitionFor)
            .toArray();
    assertThat(Arrays.stream(moved).min()).hasValue(from);
    assertThat(moved.length / 5e5 / (1 - (double) from / to)).isBetween(0.98, 1.02);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 13, 25, 1_000})
  void ketama_isTheKetamaRingOfDecimalNames(int count) {
    List<String> names = IntStream.range(0, count).mapToObj(Integer::toString).toList();
    HashRing<String> named = HashRing.of(RingLayout.ketama(), names);
    PartitionRing ring = PartitionRing.ketama(count);
    assertThat(Keys.bytes(50_000))
        .allMatch(key -> named.nodeFor(key).equals(names.get(ring.partitionFor(key))));
    assertThat(ring.shares()[0]).isCloseTo(named.shares().get("0"), within(1e-9));
  }

  /** The mapping is a stored format. If this fails, the code is wrong, not the number. */
  @ParameterizedTest
  @CsvFileSource(files = "../../docs/vectors/checksums.csv", numLinesToSkip = 1)
  void mapping_ofAMillionKeys_isFrozen(String layout, int partitions, String checksum) {
    PartitionRing ring =
        layout.equals("ketama")
            ? PartitionRing.ketama(partitions)
            : PartitionRing.balanced(partitions);
    CRC32 crc = new CRC32();
    Keys.text(1_000_000)
        .forEach(
            key -> crc.update((ring.partitionFor(key.getBytes(UTF_8)) + "\n").getBytes(UTF_8)));
    assertThat("%08x".formatted(crc.getValue())).isEqualTo(checksum);
  }

  @ParameterizedTest
  @CsvFileSource(files = "../../docs/vectors/balanced.csv", numLinesToSkip = 1)
  void balanced_matchesThePublishedVectors(
      String keyHex, long position, int partitions, int partition) {
    PartitionRing ring = PartitionRing.balanced(partitions);
    assertThat(ring.partitionFor(HexFormat.of().parseHex(keyHex))).isEqualTo(partition);
    assertThat(ring.partitionAt(position)).isEqualTo(partition);
  }
}

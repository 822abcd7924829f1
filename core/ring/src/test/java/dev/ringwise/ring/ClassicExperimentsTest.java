package dev.ringwise.ring;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Prints the tables of docs/rings.md, and checks what they are meant to show. */
class ClassicExperimentsTest {
  private static final List<byte[]> KEYS = Keys.bytes(100_000);

  @Test
  void sharesOnFiveNodes_andKeysThatStayAroundFifty() {
    Map<String, IntFunction<Function<byte[], Object>>> rings = new LinkedHashMap<>();
    rings.put("balanced", n -> PartitionRing.balanced(n)::partitionFor);
    rings.put("standard", named(RingLayout.standard()));
    rings.put("ketama", named(RingLayout.ketama()));
    rings.put("weighted ketama", named(RingLayout.weightedKetama()));
    rings.put("groupcache", named(RingLayout.groupcache()));
    rings.put("murmur shards", named(RingLayout.murmurShards()));
    rings.put(
        "modulo", n -> key -> Long.remainderUnsigned(RingLayout.standard().positionOf(key), n));
    rings.forEach(
        (name, ring) -> {
          Collection<Long> counts =
              KEYS.stream()
                  .collect(Collectors.groupingBy(ring.apply(5), Collectors.counting()))
                  .values();
          double grown = percentStaying(ring.apply(50), ring.apply(51));
          double shrunk = percentStaying(ring.apply(50), ring.apply(49));
          System.out.printf(
              Locale.ROOT,
              "| %s | %.1f to %.1f%% | %.1f%% | %.1f%% |%n",
              name,
              Collections.min(counts) / 1e3,
              Collections.max(counts) / 1e3,
              grown,
              shrunk);
          assertThat(List.of(grown, shrunk))
              .allMatch(stay -> name.equals("modulo") ? stay < 3 : stay > 93);
        });
  }

  @Test
  void evenness_improvesWithPoints() {
    double before = Double.MAX_VALUE;
    for (int points : new int[] {1, 10, 50, 160, 1_000, 10_000}) {
      double standard = fullestOverMean(RingLayout.standard(points));
      System.out.printf(
          Locale.ROOT,
          "| %d | %.2f | %s | %.2f | %.2f |%n",
          points,
          standard,
          points == 160
              ? String.format(Locale.ROOT, "%.2f", fullestOverMean(RingLayout.ketama()))
              : "",
          fullestOverMean(RingLayout.groupcache(points, GroupcacheLayout::crc32)),
          fullestOverMean(RingLayout.murmurShards(points)));
      assertThat(standard).isLessThan(before);
      before = standard;
    }
  }

  /** Returns the mean over five rings of ten nodes. */
  private static double fullestOverMean(RingLayout layout) {
    return IntStream.range(0, 5)
        .mapToObj(i -> HashRing.of(layout, Keys.servers(50).subList(10 * i, 10 * i + 10)))
        .collect(Collectors.averagingDouble(ring -> 10 * Collections.max(ring.shares().values())));
  }

  private static IntFunction<Function<byte[], Object>> named(RingLayout layout) {
    return n -> HashRing.of(layout, Keys.servers(n))::nodeFor;
  }

  private static double percentStaying(Function<byte[], Object> a, Function<byte[], Object> b) {
    return KEYS.stream().filter(key -> a.apply(key).equals(b.apply(key))).count() / 1e3;
  }
}

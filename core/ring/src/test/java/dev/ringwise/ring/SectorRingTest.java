package dev.ringwise.ring;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SectorRingTest {
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 7, 64, 300})
  void walk_meetsEveryNodeInOrderOfDistance_withinTwoSectors(int nodes) {
    long[] hashes =
        IntStream.range(0, nodes).mapToLong(n -> SectorRing.hash("node-" + n)).toArray();
    SectorRing ring = new SectorRing(hashes);
    IntStream.concat(
            IntStream.of(0, Integer.MAX_VALUE), new Random(1).ints(100, 0, Integer.MAX_VALUE))
        .forEach(
            position -> {
              Map<Integer, Integer> met = new LinkedHashMap<>();
              for (int point = ring.pointAt(position);
                  met.size() < nodes;
                  point = ring.next(point)) {
                met.putIfAbsent(
                    ring.node(point), SectorRing.distance(position, ring.position(point)));
              }
              assertThat(List.copyOf(met.values()))
                  .isSorted()
                  .allMatch(d -> d < 2 * SectorRing.SECTOR_SIZE);
              met.forEach(
                  (node, distance) ->
                      assertThat(SectorRing.distanceToNode(position, hashes[node]))
                          .isEqualTo(distance));
            });
  }
}

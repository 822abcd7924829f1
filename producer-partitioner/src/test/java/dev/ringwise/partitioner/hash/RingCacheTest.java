package dev.ringwise.partitioner.hash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.ring.PartitionRing;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RingCacheTest {
  private final List<Integer> built = new CopyOnWriteArrayList<>();
  private final RingCache cache =
      new RingCache(
          count -> {
            built.add(count);
            return PartitionRing.balanced(count);
          },
          1_000);

  @Test
  void get_fromManyThreads_buildsOnce() {
    assertThat(IntStream.range(0, 1_000).parallel().mapToObj(i -> cache.get(900)).distinct())
        .hasSize(1);
    assertThat(built).containsExactly(900);
  }

  @Test
  void get_beyondCapacity_dropsTheOldest() {
    IntStream.of(400, 500, 400, 300, 500, 300, 400)
        .forEach(count -> assertThat(cache.get(count).partitions()).isEqualTo(count));
    assertThat(built).containsExactly(400, 500, 300, 400);
  }
}

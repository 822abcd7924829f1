package dev.ringwise.placement;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

class MemoryBoundTest {
  @Test
  void memory_staysSmall_howeverMuchComesAndGoes() {
    Random random = new Random(1);
    Memory memory = Memory.NONE;
    for (int generation = 1; generation < 500; generation++) {
      memory =
          (generation % 9 == 0 ? memory.restarted() : memory)
              .after(
                  generation,
                  Map.of("a", random.ints(0, 1_000).distinct().limit(10).sorted().toArray()));
      assertThat(memory.settled().batches().stream().mapToInt(Batch::size).sum())
          .isLessThanOrEqualTo(9 * 10 + 16);
      assertThat(memory.held()).isEqualTo(10);
      assertThat(memory.runs().length).isLessThanOrEqualTo(2 * Memory.MAX_RUNS);
    }
  }
}

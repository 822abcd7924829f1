package dev.ringwise.store.table;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * The store's real rules on a simulated log. {@code -Dhistories=N} plays more, from the seed {@code
 * -Dfrom=N} on.
 */
class SimulationTest {
  private static final long FROM = Long.getLong("from", 0);
  private static final long HISTORIES =
      Long.getLong("histories", Boolean.getBoolean("ringwise.soak") ? 50_000 : 5_000);

  @Test
  void anyHistory_endsWithEveryValueExact_inMemoryAndAfterCompaction() {
    assertThat(failures(null).limit(10)).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void leavingOutAnyRule_makesAHistoryFail(Rule rule) {
    Optional<String> first = failures(rule).findFirst();

    System.out.println("without " + rule + ": " + first);
    assertThat(first).isPresent();
  }

  private static Stream<String> failures(Rule omitted) {
    return LongStream.range(FROM, FROM + HISTORIES)
        .boxed()
        .flatMap(
            seed ->
                new Cluster(seed, omitted)
                    .play().stream().limit(1).map(fault -> "-Dfrom=" + seed + ": " + fault));
  }
}

package dev.ringwise.placement;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NumberingTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "w-10 w-9 w-8                        | w-8 w-9 w-10",
        "w-01 w-04                           | w-01 _ _ w-04",
        "w-100 w-200 w-400                   | w-100 w-200 _ w-400",
        "a-1-0 a-1-1 a-3-1                   | a-1-0 a-1-1 _ _ _ a-3-1",
        "pod-0 pod-0 pod-1 pod-1             | pod-0 pod-0 pod-1 pod-1",
        "s3-0.eu-1 s3-1.eu-1                 | s3-0.eu-1 s3-1.eu-1",
        "w0@10.0.0.9 w1@10.0.7.3             | w0@10.0.0.9 w1@10.0.7.3",
        "w-0 w-1 w-2 laptop                  | w-0 w-1 w-2 laptop",
        "w-1000000000000000000000 w-1000000000000000000002"
            + "| w-1000000000000000000000 _ w-1000000000000000000002"
      })
  void of_numberedNames_seatsThem(String given, String expected) {
    Identity[] names = sorted(given);
    Stream<String> seats =
        Arrays.stream(Numbering.of(names).seats).mapToObj(m -> m < 0 ? "_" : names[m].name);
    assertThat(seats).containsExactly(expected.split(" "));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "alice bob carol",
        "w-0 w-2147483647 w-999999999999999999",
        "zone-a-0 zone-a-1 zone-b-0",
        "ip-10-0-3-17 ip-10-0-3-201 ip-10-0-90-4"
      })
  void of_otherNames_isNull(String given) {
    assertThat(Numbering.of(sorted(given))).isNull();
  }

  private static Identity[] sorted(String names) {
    return Arrays.stream(names.split(" ")).map(Identity::new).sorted().toArray(Identity[]::new);
  }
}

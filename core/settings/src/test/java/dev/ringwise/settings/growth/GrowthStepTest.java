package dev.ringwise.settings.growth;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.settings.Settings;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.config.ConfigException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class GrowthStepTest {
  @Test
  void steps_inAnyOrderAndZone_areChained() {
    assertThat(
            parse(
                    "a:16:20:2027-03-02T11:00+01:00, b:1:2:2027-01-01T00:00:00Z, a : 12 : 16 : 2027-03-01T10:00:00Z")
                .get("a"))
        .map(GrowthStep::toString)
        .containsExactly("a:12:16:2027-03-01T10:00:00Z", "a:16:20:2027-03-02T10:00:00Z");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a:12:16 | topic:from:to:instant",
        "a:12:16:2027-03-01T10:00:00 | with a zone",
        "a:12:16:2027-03-01 | with a zone",
        "a:12:16:2027-03-01 10:00 CST | with a zone",
        "a:12:16:2027-07-01 10:00 CET | with a zone",
        "a:12:16:2027-10-31 02:30 Europe/Berlin | with a zone",
        "a:12:16:2027-02-30 10:00Z | with a zone",
        "a:12:16:+999999999-03-01T10:00:00Z | with a zone",
        "a:12:12:2027-03-01T10:00:00Z | more partitions",
        "a:12:16:2027-03-01T10:00:00Z,a:17:20:2027-03-02T10:00:00Z | from 16 partitions",
        "a:12:16:2027-03-01T10:00:00Z,a:16:20:2027-03-01T10:00:00Z | and later"
      })
  void badSteps_areRefused(String value, String rule) {
    assertThatThrownBy(() -> parse(value))
        .isInstanceOf(ConfigException.class)
        .hasMessageContainingAll("ringwise.grow", rule);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "2027-03-01 10:00:00Z",
        "2027-03-01T11:00:00+0100",
        "2027-03-01 11:00 +01",
        "2027-03-01t10:00:00.000z",
        "2027-03-01 10:00 UTC",
        "2027-03-01 05:00:00 GMT-5",
        "20270301T100000Z",
        "2027-03-01 11:00 Europe/Berlin",
        "2027-03-01T11:00+01:00[Europe/Berlin]",
        "1 Mar 2027 10:00:00 GMT"
      })
  void instant_inAnyUnambiguousSpelling_isRead(String instant) {
    assertThat(parse("a:1:2:" + instant).get("a").get(0).at).isEqualTo("2027-03-01T10:00:00Z");
  }

  private static Map<String, List<GrowthStep>> parse(String value) {
    return GrowthStep.byTopic(new Settings(Map.of(Settings.GROW, value)));
  }
}

package dev.ringwise.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.ringwise.cli.producer.ProducerOptions;
import java.io.IOException;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PlanTopicTest {
  private static final String ON_RINGWISE =
      " --producer-property partitioner.class=" + ProducerOptions.RINGWISE;

  @Test
  void growth_showsTheSharesAndTheLines() throws IOException {
    String command = "plan --topic orders --from 12 --partitions 16 --old-hash crc32";
    JsonNode plan = Run.of(command + " --json").json();

    assertThat(plan.fieldNames())
        .toIterable()
        .contains(
            "version",
            "topic",
            "from",
            "to",
            "sampledKeys",
            "minimum",
            "alreadyOnRingwise",
            "settings",
            "pinAfterwards");
    assertThat(plan.get("movedByDefault").asDouble()).isCloseTo(0.75, within(0.005));
    assertThat(plan.get("movedByRingwise").asDouble()).isCloseTo(0.25, within(0.005));
    assertThat(Run.of(command).out())
        .contains(
            " ringwise.adopt=orders:12:crc32\n",
            " ringwise.pin=orders:12 ",
            " ringwise.grow=orders:12:16:");
  }

  @Test
  void instant_givesTheLineAndTheTimetable_afterEarlierSteps() throws IOException {
    JsonNode plan =
        Run.of(
                "plan --topic a --from 16 --partitions 20 --json --at 2127-03-01T11:00+01:00"
                    + ON_RINGWISE
                    + " --producer-property ringwise.grow=a:12:16:2026-01-01T00:00:00Z")
            .json();
    assertThat(plan.at("/growSettings/ringwise.grow").asText())
        .isEqualTo("a:12:16:2026-01-01T00:00:00Z,a:16:20:2127-03-01T10:00:00Z");
    assertThat(plan.get("timetable"))
        .map(JsonNode::asText)
        .containsExactly("2127-03-01T09:50:00Z", "2127-03-01T10:00:00Z", "2127-03-01T10:04:00Z");
    assertThat(plan.get("movedByRingwise").asDouble()).isCloseTo(0.2, within(0.005));
  }

  @ParameterizedTest
  @CsvSource({"1, true", "9, true", "12, false"})
  void instantTooNearToGrowBefore_isWarnedOf(int minutes, boolean isTooNear) {
    Run run =
        Run.of(
            "plan --topic a --from 4 --partitions 5 --at",
            Instant.now().plusSeconds(60L * minutes));
    assertThat(run.exitCode()).isZero();
    assertThat(run.err().contains("give a later --at")).isEqualTo(isTooNear);
    assertThat(run.out().lines().filter(line -> line.contains("already past")))
        .hasSize(isTooNear ? 1 : 0)
        .allMatch(line -> line.startsWith("2. "));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--wait-ms 9000",
        "--producer-property ringwise.grow.wait.ms=9000",
        "--wait-ms 9000 --producer-property ringwise.grow.wait.ms=1"
      })
  void waitThatIsGiven_isInTheSettingsAndTheTimetable(String option) {
    assertThat(
            Run.of("plan --topic a --from 4 --partitions 5 --at 2127-03-01T10:00Z " + option).out())
        .contains(
            " ringwise.grow.wait.ms=9000\n",
            "the same ringwise.grow and ringwise.grow.wait.ms.",
            "From 2127-03-01T10:00:09Z");
  }

  @ParameterizedTest
  @CsvSource({
    "--wait-ms 240000, false",
    "--wait-ms 20000, true",
    "--wait-ms 20000 --producer-property max.block.ms=5000 --producer-property delivery.timeout.ms=10000, false",
    "--producer-property delivery.timeout.ms=2147483647, true",
    "--producer-property max.block.ms=9223372036854775807, true"
  })
  void waitThatARecordCanOutlast_isWarnedOf(String options, boolean isWarnedOf) {
    Run run = Run.of("plan --topic a --from 4 --partitions 5 " + options);

    assertThat(run.exitCode()).isZero();
    assertThat(run.err().contains("Lower those timeouts")).isEqualTo(isWarnedOf);
  }

  @Test
  void steps_sayWhichStateFollowsItsKeys_andWhatTheStoreNeeds() {
    String command = "plan --topic a --from 4 --partitions 5" + ON_RINGWISE;
    assertThat(Run.of(command).out())
        .contains(
            "KeyedStore follows its keys",
            "have ringwise.grow.",
            "StateLoader of your own does not")
        .doesNotContain("ringwise.layout", "ringwise.grow.wait.ms");
    assertThat(Run.of(command + " --producer-property ringwise.layout=ketama").out())
        .contains("have ringwise.grow and ringwise.layout.");
  }

  @Test
  void secondGrowth_keepsTheFirstAdoption_andOtherTopicsPins() throws IOException {
    JsonNode plan =
        Run.of(
                "plan --topic orders --from 16 --partitions 20 --json"
                    + ON_RINGWISE
                    + " --producer-property ringwise.adopt=orders:12 --producer-property ringwise.pin=other:3")
            .json();

    assertThat(plan.at("/settings/ringwise.adopt").asText()).isEqualTo("orders:12");
    assertThat(plan.at("/settings/ringwise.pin").asText()).isEqualTo("other:3,orders:16");
    assertThat(plan.get("pinAfterwards").asText()).isEqualTo("other:3");
    assertThat(plan.get("movedByRingwise").asDouble()).isCloseTo(0.2, within(0.005));
  }

  @Test
  void pinnedTopic_isPlannedFromItsPin() throws IOException {
    JsonNode plan =
        Run.of(
                "plan --topic a --from 16 --partitions 20 --json"
                    + ON_RINGWISE
                    + " --producer-property ringwise.pin=a:10")
            .json();
    assertThat(plan.get("movedByRingwise").asDouble())
        .isCloseTo(plan.get("minimum").asDouble(), within(0.005));
    assertThat(plan.get("from").asInt()).isEqualTo(10);
  }

  @ParameterizedTest
  @CsvSource({
    "plan, either --group",
    "plan --group g, --bootstrap-server",
    "plan --group g --add -1, with no sign",
    "plan --group g --from 3, --from does not go with --group",
    "plan --topic a --from 4 --partitions 5 --at 2127-03-01T10:00, with a zone",
    "plan --topic a --from 4 --partitions 5 --at 2020-03-01T10:00Z, is past",
    "simulat, Did you mean simulate?",
    "paln, Did you mean plan?",
    "plan --gruop g, Did you mean --group?",
    "plan --topic a --partitions 4, --from",
    "plan --topic a --from 4 --partitions 4, can only grow",
    "plan --topic a --from 4 --partitions 5 --add 1, --add does not go with --topic",
    "plan --topic a --from 4 --partitions 500000, 1 to 100000"
  })
  void badOptions_giveOneLine(String command, String cause) {
    Run.of(command).assertFails(2, cause);
  }
}

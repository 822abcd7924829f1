package dev.ringwise.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.ringwise.cli.group.MemberSpec;
import dev.ringwise.cli.group.Membership;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SimulateTest {
  private static final String EXAMPLE =
      "simulate --topics orders:48,payments:48 --members 10 --events +2,roll,restart,-4";

  @Test
  void example_showsWhatEachStrategyIsKnownFor() throws IOException {
    JsonNode report = Run.of(EXAMPLE + " --json").json();

    assertThat(report.findValues("minimum")).map(JsonNode::asInt).containsExactly(0, 16, 0, 0, 32);
    assertThat(column(report, "consistent-hash", "moves")).containsExactly(0, 16, 0, 0, 32);
    assertThat(column(report, "range", "moves")).containsExactly(0, 46, 0, 0, 60);
    assertThat(column(report, "cooperative-sticky", "moves"))
        .startsWith(0, 16)
        .endsWith(32)
        .filteredOn(moves -> moves > 70)
        .hasSize(2);
    assertThat(column(report, "plain-ring", "loadGap")).allMatch(gap -> gap > 1);
    assertThat(Run.of(EXAMPLE).out())
        .containsPattern("all events +consistent-hash +48 +48 +240 +1 +1");
  }

  /** A stored format: fields may be added, and nothing here may change. */
  @Test
  void json_hasTheReleasedFields() {
    assertThat(Run.of("simulate --topics a:2 --members 1 --json").out())
        .startsWith(
            """
            {"version":1,"events":[{"event":"start","members":1,"partitions":2,"minimum":0,"strategies":[\
            {"strategy":"consistent-hash","moves":0,"handovers":0,"loadGap":0,"topicGap":0,"rackLocal":null""");
  }

  @Test
  void restartWithinTheSession_movesNothingUnderAnyStrategy() throws IOException {
    JsonNode event =
        Run.of("simulate --topics a:30 --members 4 --events +1,bounce --json")
            .json()
            .at("/events/2");
    assertThat(event.findValuesAsText("strategy")).contains("uniform");
    assertThat(event.findValuesAsText("handovers")).containsOnly("0");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void deploy_movesEachPartitionOnce_unlessPodsMayBeUnavailable(int threads) throws IOException {
    JsonNode report =
        Run.of(
                "simulate --topics a:120 --members 10 --events deploy,deploy:3,deploy:25%:25% --json --threads "
                    + threads)
            .json();
    List<Integer> ours = column(report, "consistent-hash", "handovers");
    assertThat(ours).startsWith(0, 120, 120);
    assertThat(ours.get(3))
        .as("out to the old pods, and on to a new one")
        .isBetween(2 * 120, (int) (2.3 * 120));
    assertThat(column(report, "consistent-hash", "podGap")).containsOnly(0);
  }

  @Test
  void stateDirectory_makesARestartExactAfterAnyHistory() throws IOException {
    String command =
        "simulate --topics a:48,b:48 --members ant,bee,cat --threads 2 --events +dog,grow:a:50,bounce,roll,restart --json";
    assertThat(column(Run.of(command + " --state-dir").json(), "consistent-hash", "moves"))
        .endsWith(0, 0, 0);
    assertThat(column(Run.of(command).json(), "consistent-hash", "moves").get(5)).isPositive();
  }

  @Test
  void skew_addsTheTrafficStrategy() throws IOException {
    List<JsonNode> busiest =
        Run.of("simulate --topics a:48 --members 6 --skew 1 --json").json().findValues("busiest");
    assertThat(busiest.get(0).asDouble()).isGreaterThan(1.15);
    assertThat(busiest.get(busiest.size() - 1).asDouble()).isLessThan(1.15);
  }

  @Test
  void stall_addsTheLagStrategy_whichSharesTheBacklog() throws IOException {
    JsonNode report = Run.of("simulate --topics a:4 --members x,y --events stall:x --json").json();
    assertThat(column(report, "ringwise.balance=lag", "moves")).containsExactly(0, 2);
    assertThat(column(report, "consistent-hash", "moves")).containsExactly(0, 0);
  }

  @Test
  void evenPolicy_andLeaderLocality_canBeTried() throws IOException {
    JsonNode even =
        Run.of(
                "simulate --topics a:18,b:18 --members 4 --unnamed --policy even --events +7,-2 --json")
            .json();
    assertThat(column(even, "consistent-hash", "topicGap")).containsExactly(1, 1, 0);
    List<JsonNode> local =
        Run.of(
                "simulate --topics a:12 --members z@east,y@west,x@north --replicas 3 --locality leader --json")
            .json()
            .findValues("rackLocal");
    assertThat(local.get(0).asDouble()).isEqualTo(1);
    assertThat(local).anyMatch(share -> share.asDouble() < 0.5);
  }

  @Test
  void namedMembers_haveWeightsAndRacks() throws IOException {
    JsonNode report =
        Run.of(
                "simulate --topics a:12 --members x@east,y@east,z:2@west --events crash:y,-x,+w:3,grow:a:18 --json")
            .json();

    assertThat(report.at("/events/0/strategies/0/rackLocal").asDouble()).isEqualTo(1);
    assertThat(column(report, "consistent-hash", "loadGap")).containsExactly(0, 0, 0, 0, 0);
    assertThat(column(report, "consistent-hash", "moves"))
        .isEqualTo(report.findValues("minimum").stream().map(JsonNode::asInt).toList());
  }

  @ParameterizedTest
  @CsvSource({"w-09, w-10", "app-3.eu, app-4.eu", "ant, ant-0"})
  void addingByCount_continuesTheNumbering(String last, String next) {
    assertThat(Membership.add(List.of(MemberSpec.parse(last, "")), "1", 9).get(1).identity())
        .isEqualTo(next);
  }

  @Test
  void names_stayTextInThePageAndTheTerminal(@TempDir Path directory) throws IOException {
    Path page = directory.resolve("page.html");
    String name = "</script><img src=x onerror=alert(1)>/*script*/\u001b[2J";

    Run run = Run.of("simulate --topics a:6 --members 2 --html", page, "--events", "+" + name);

    assertThat(run.out()).contains("\\u001b[2J").doesNotContain("\u001b");
    assertThat(Files.readString(page))
        .contains("\\u003C/script\\u003E\\u003Cimg")
        .doesNotContain("<img", "innerHTML", "\u001b", "href=", " src=\"")
        .containsOnlyOnce("use strict");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--topics a --members 1                                | name:partitions",
        "--topics a:1,a:2 --members 1                          | listed twice",
        "--topics a:20001 --members 1                          | at most 20000 partitions",
        "--topics a:1 --members 99999999999                    | 500 members",
        "--topics a:1 --members 0                              | at least 1",
        "--topics a:1 --members x,x                            | already a member named x",
        "--topics a:1 --members x:0                            | weight of x",
        "--topics a:1 --members a:1,5,b | is ambiguous",
        "--topics a:1 --members 2 --events deploy:0 | cannot begin",
        "--topics a:1 --members 2 --threads 0 | --threads",
        "--topics a:1 --members 2 --skew NaN | --skew",
        "--topics a:1 --members 2 --events -2                  | no members",
        "--topics a:1 --members 2 --events -x                  | no member named x",
        "--topics a:1 --members 2 --events jump                | Unknown event 'jump'",
        "--topics a:3 --members 2 --events grow:a:2            | more partitions",
        "--topics a:20000 --members 500 --events roll,roll     | too large",
        "--topics a:1 --members 2 --policy nearest             | --policy",
        "--topics a:1 --members 2 --colour                     | --colour",
        "--members 2                                           | --topics"
      })
  void badOptions_giveOneLine(String options, String cause) {
    Run.of("simulate " + options).assertFails(2, cause);
  }

  @Test
  void unwritablePage_fails(@TempDir Path directory) {
    Run.of("simulate --topics a:1 --members 1 --html", directory.resolve("no/page.html"))
        .assertFails(1, "no such file or folder");
  }

  private static List<Integer> column(JsonNode report, String strategy, String field) {
    return report.findParents("strategy").stream()
        .filter(outcome -> outcome.get("strategy").asText().equals(strategy))
        .map(outcome -> outcome.get(field).asInt())
        .toList();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void unnamedMembers_joinAndLeave_withTheMinimumOfMoves(int threads) throws IOException {
    JsonNode report =
        Run.of(
                "simulate --topics a:24 --members 2 --events +1,+1,+1,+1,-1,-2 --unnamed --json --threads",
                threads)
            .json();
    assertThat(report.get("events"))
        .hasSize(7)
        .allSatisfy(
            event -> assertThat(event.at("/strategies/0/moves")).isEqualTo(event.get("minimum")));
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StreamsIT {
  @ParameterizedTest
  @ValueSource(strings = {"3.4.0", "4.4.0"})
  void sinksJoinsAndQueries_onPlainAndAdoptedTopics_missNoRow(
      String version, @TempDir Path directory) {
    Soak.onlyIf(version.equals("3.4.0"));
    List<Object> classpath =
        new ArrayList<>(Jvm.classpath("test-classes|(slf4j-api|jackson|awaitility|hamcrest).*"));
    classpath.addAll(
        List.of(
            "target/clients/kafka-clients-" + version + ".jar",
            Jvm.plugIn("streams"),
            Jvm.plugIn("producer-partitioner")));
    classpath.addAll(
        version.equals("3.4.0")
            ? List.of("target/old-streams/*")
            : Jvm.classpath("(kafka-streams|rocksdbjni).*"));
    try (Lane lane = new Lane(TestBroker.CONNECTION, "streams")) {
      for (String set : List.of("plain-", "adopted-")) {
        List.of("customers", "orders", "out", "windows")
            .forEach(topic -> lane.createTopic(set + topic, 6));
      }
      String output =
          Jvm.main(
                  classpath,
                  StreamsProbe.class.getName(),
                  TestBroker.BOOTSTRAP,
                  lane.topic(""),
                  directory.toString())
              .succeeds();
      assertThat(output.lines().filter(line -> line.startsWith("right: ")))
          .hasSize(2 * (StreamsProbe.WAYS + 1))
          .allMatch(line -> line.endsWith(" 600"));
    }
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Spring's retries lose no record and repeat none, while partitions move. */
class StarterRetriesIT {
  private static final List<String> STORIES =
      List.of(
          "BATCH",
          "BATCH+BATCH_FOR_EACH_PARTITION",
          "BATCH+AUTO_COMMIT",
          "BATCH+EAGER",
          "BATCH+PAUSED",
          "BATCH+RELOAD",
          "BATCH+STORE",
          "BATCH+STORE+AUTO_COMMIT",
          "RECORD",
          "RECORD+NO_SEEK_AFTER_ERROR",
          "RECORD+FUTURE",
          "RECORD+PAUSED",
          "RECORD+STORE",
          "RECORD+TRANSACTIONS");

  private static final String REFUSED = "RECORD+STORE+TRANSACTIONS";

  /** One process plays all the stories, since starting it takes most of the time. */
  @ParameterizedTest
  @ValueSource(strings = {"boot-3", "boot-4"})
  void everyCountIsExact_andTheStarterObjectsToWhatIsUnsafe(String version) throws IOException {
    List<Object> classpath = new ArrayList<>(List.of(Jvm.testClasses(), Jvm.classpathOf(version)));
    // The other tests of the starter use these class paths as they are, with no store.
    classpath.addAll(Jvm.classpath("ringwise-(store|producer-partitioner).*"));
    classpath.addAll(Jvm.classpath("(assertj|awaitility|hamcrest).*"));
    try (Jvm probe =
        Jvm.main(
            classpath,
            RetryProbe.class.getName(),
            Stream.concat(Stream.of(TestBroker.BOOTSTRAP, REFUSED), STORIES.stream())
                .toArray(String[]::new))) {
      probe.exitCode();
      System.out.println(probe.output());

      List<String> verdicts =
          probe.lines().stream().filter(line -> line.startsWith("verdict ")).toList();
      assertThat(verdicts.stream().skip(1))
          .containsExactlyElementsOf(
              STORIES.stream().map(story -> "verdict " + story + ": exact").toList());
      assertThat(verdicts.get(0)).contains(REFUSED, "is transactional", "does not undo the change");
      assertThat(probe.lines())
          .as("the warning for the one listener that returns a future")
          .filteredOn(line -> line.contains("is asynchronous"))
          .hasSize(1);
    }
  }
}

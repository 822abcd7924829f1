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
          "RECORD",
          "RECORD+NO_SEEK_AFTER_ERROR",
          "RECORD+PAUSED",
          "RECORD+TRANSACTIONS");

  @ParameterizedTest
  @ValueSource(strings = {"boot-3", "boot-4"})
  void inEachStory_everyCountIsExact(String version) throws IOException {
    List<Object> classpath = new ArrayList<>(List.of(Jvm.testClasses(), Jvm.classpathOf(version)));
    classpath.addAll(Jvm.classpath("(assertj|awaitility|hamcrest|ringwise-store).*"));
    try (Jvm probe =
        Jvm.main(
            classpath,
            RetryProbe.class.getName(),
            Stream.concat(Stream.of(TestBroker.BOOTSTRAP), STORIES.stream())
                .toArray(String[]::new))) {
      probe.exitCode();
      System.out.println(probe.output());

      assertThat(probe.lines().stream().filter(line -> line.startsWith("verdict ")))
          .containsExactlyElementsOf(
              STORIES.stream().map(story -> "verdict " + story + ": exact").toList());
    }
  }
}

package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.ConsistentHashAssignor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.junit.jupiter.api.Test;

/**
 * The README's first two consumer settings and no others, with each consumer in a JVM of its own.
 */
class ReadmeIT {
  private static final int PARTITIONS = 24;
  private static final List<String> ASSIGNORS =
      List.of(ConsistentHashAssignor.class.getName(), CooperativeStickyAssignor.class.getName());

  private final List<Jvm> started = new ArrayList<>();
  private final List<Jvm> live = new ArrayList<>();

  @Test
  void joinsAndLeaves_moveTheMinimum_asUnderCooperativeSticky() throws IOException {
    assertThat(Files.readString(Path.of("../../README.md")))
        .contains("partition.assignment.strategy=" + ASSIGNORS.get(0));
    List<Object> classpath =
        new ArrayList<>(Jvm.classpath("test-classes|(kafka-clients|slf4j-api).*"));
    classpath.add(Jvm.plugIn("assignor"));
    try (Lane lane = new Lane(TestBroker.CONNECTION, "readme")) {
      lane.createTopic("a", PARTITIONS);
      try {
        long minimum = 0;
        for (int members = 1; members <= 6; members++) {
          started.add(
              Jvm.main(
                  classpath,
                  ReadmeConsumer.class.getName(),
                  TestBroker.BOOTSTRAP,
                  lane.topic("a"),
                  ASSIGNORS.get(0),
                  ASSIGNORS.get(1)));
          live.add(started.get(members - 1));
          minimum += PARTITIONS / members;
          assertSettlesAfter(minimum);
        }
        live.remove(2).process.getOutputStream().close();
        assertSettlesAfter(minimum + PARTITIONS / 6);
      } finally {
        started.forEach(Jvm::close);
      }
    }
  }

  private void assertSettlesAfter(long moves) {
    for (String assignor : ASSIGNORS) {
      Lane.waitFor("a balanced group")
          .untilAsserted(
              () -> {
                List<Long> loads =
                    live.stream()
                        .map(
                            jvm ->
                                count(jvm, assignor + " gained") - count(jvm, assignor + " lost"))
                        .toList();
                assertThat(loads)
                    .allMatch(load -> Math.abs(load - (double) PARTITIONS / live.size()) < 1);
                assertThat(loads.stream().mapToLong(load -> load).sum()).isEqualTo(PARTITIONS);
              });
      assertThat(started.stream().mapToLong(jvm -> count(jvm, assignor + " gained")).sum())
          .as("%s on %d members", assignor, live.size())
          .isEqualTo(moves);
    }
  }

  private static long count(Jvm jvm, String line) {
    return jvm.lines().stream().filter(line::equals).count();
  }
}
